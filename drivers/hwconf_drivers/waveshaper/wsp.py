"""WSP text: one row for each GHz, with frequency (THz), attenuation (dB), phase (rad) and port."""

import math
from collections.abc import Iterable, Sequence

from hwconf_drivers.errors import InstrumentError, quoted
from hwconf_drivers.mask import Band, Mask, span_text
from hwconf_drivers.spec import FilterSpec

OFF_DB = 60.0
BLOCKS_ABOVE_DB = 40.0


def format_wsp(mask: Mask, spec: FilterSpec) -> str:
    """The whole band, since what HTTP does outside a partial profile is not known."""
    start = round(spec.start_ghz)
    settings = [f"{OFF_DB:.2f}\t0.00\t0"] * (round(spec.stop_ghz) - start)
    for band in mask.bands:
        setting = f"{band.attenuation_db:.2f}\t{band.phase_rad:.2f}\t{band.port}"
        for ghz in range(round(band.start_ghz), round(band.stop_ghz)):
            settings[ghz - start] = setting
    return "".join(f"{ghz / 1e3:.3f}\t{setting}\n" for ghz, setting in enumerate(settings, start))


def mask_from_rows(rows: Iterable[Sequence[float]]) -> Mask:
    """Rows of (whole GHz, dB, rad, port). Each covers the gigahertz that it begins."""
    return Mask.of(
        Band(float(ghz), ghz + 1.0, int(port), attenuation + 0.0, phase + 0.0)
        for ghz, attenuation, phase, port in rows
        if port != 0 and attenuation <= BLOCKS_ABOVE_DB
    )


def parse_read_back(text: str, spec: FilterSpec, source: str) -> Mask:
    """A unit's own profile, which must cover its band: a gap would pass for blocked."""
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        try:
            thz, attenuation, phase, port = map(float, line.split())
            if not math.isfinite(thz * 1e3 + attenuation + phase) or not (0 <= port <= 99 and port % 1 == 0):
                raise ValueError
        except ValueError:
            raise InstrumentError(
                f"{source}: line {number} of the profile is {quoted(line)}, not four WSP columns; "
                "check that this is a WaveShaper"
            ) from None
        rows.append((round(thz * 1e3), attenuation, phase, port))
    start, stop = round(spec.start_ghz), round(spec.stop_ghz)
    rows = [row for row in rows if row[0] != stop]
    if [row[0] for row in rows] not in (list(range(start, stop)), list(range(start, stop - 1))):
        raise InstrumentError(
            f"{source}: the profile has {len(rows)} rows, not one for each GHz of {span_text(start, stop)}; "
            "load a whole-band profile with the vendor's software and try again"
        )
    return mask_from_rows(rows)

"""WSP text: one row for each GHz, with frequency (THz), attenuation (dB), phase (rad) and port."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

from hwconf_drivers.errors import InstrumentError, quoted
from hwconf_drivers.mask import Band, Mask, span_text
from hwconf_drivers.spec import FilterSpec

OFF_DB = 60.0
BLOCKS_ABOVE_DB = 40.0


def format_wsp(mask: Mask, spec: FilterSpec) -> str:
    """The whole band, since what HTTP does outside a partial profile is not known."""
    start = round(spec.start_ghz)
    settings = [f"{OFF_DB:.2f}\t0.00\t0\n"] * (round(spec.stop_ghz) - start)
    for band in mask.bands:
        setting = f"{band.attenuation_db:.2f}\t{band.phase_rad:.2f}\t{band.port}\n"
        for ghz in range(round(band.start_ghz), round(band.stop_ghz)):
            settings[ghz - start] = setting
    return "".join(map(str.__add__, _frequencies(start, len(settings)), settings))


@lru_cache(maxsize=8)
def _frequencies(start_ghz: int, count: int) -> list[str]:
    return [f"{ghz / 1e3:.3f}\t" for ghz in range(start_ghz, start_ghz + count)]


def mask_from_rows(first_ghz: int, rows: Iterable[Sequence[float]]) -> Mask:
    """Rows of (dB, rad, port), one for each GHz from `first_ghz`. Each covers the gigahertz that it begins."""
    bands, ghz = [], float(first_ghz)
    for (attenuation, phase, port), run in groupby(rows):
        start, ghz = ghz, ghz + len(list(run))
        if port != 0 and attenuation <= BLOCKS_ABOVE_DB:
            bands.append(Band(start, ghz, int(port), attenuation + 0.0, phase + 0.0))
    return Mask.of(bands)


def parse_read_back(text: str, spec: FilterSpec, source: str) -> Mask:
    """A unit's own profile, which must cover its band: a gap would pass for blocked."""
    try:
        frequencies, rows = _columns(text)
    except ValueError:
        number, line = next(((n, line) for n, line in enumerate(text.splitlines(), 1) if not _is_row(line)), (1, text))
        raise InstrumentError(
            f"{source}: line {number} of the profile is {quoted(line)}, not four WSP columns; "
            "check that this is a WaveShaper"
        ) from None
    start, stop = round(spec.start_ghz), round(spec.stop_ghz)
    # Units differ on whether the top row is there.
    if abs(len(rows) - (stop - start)) > 1 or frequencies != list(range(start, start + len(rows))):
        raise InstrumentError(
            f"{source}: the profile has {len(rows)} rows, not one for each GHz of {span_text(start, stop)}; "
            "`hwconf block` loads a whole one"
        )
    return mask_from_rows(start, rows[: stop - start])


def _columns(text: str) -> tuple[list[int], list[tuple[float, ...]]]:
    """Whole GHz, and (dB, rad, port). Thousands of rows share a few settings, so each run is converted once."""
    cells = text.split()
    rows: list[tuple[float, ...]] = []
    for setting, run in groupby(zip(*(cells[column::4] for column in (1, 2, 3)), strict=True)):
        attenuation, phase, port = row = tuple(map(float, setting))
        if not math.isfinite(attenuation + phase) or port not in range(100):
            raise ValueError(setting)
        rows += [row] * len(list(run))
    thz = list(map(float, cells[::4]))
    if len(thz) != len(rows) or not math.isfinite(1e3 * sum(map(abs, thz))):
        raise ValueError(text[:20])
    return [round(value * 1e3) for value in thz], rows


def _is_row(line: str) -> bool:
    try:
        _columns(line)
    except ValueError:
        return False
    return True

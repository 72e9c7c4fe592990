"""WSP text: one row for each GHz, with frequency (THz), attenuation (dB), phase (rad) and port."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

from hwconf.core.mask import Band, Mask

OFF_DB = 60.0
BLOCKS_ABOVE_DB = 40.0


def format_wsp(mask: Mask, start_ghz: float, stop_ghz: float) -> str:
    """The whole band, since what HTTP does outside a partial profile is not known."""
    start = round(start_ghz)
    settings = [f"{OFF_DB:.2f}\t0.00\t0\n"] * (round(stop_ghz) - start)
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

"""WSP text: one row for each GHz, with frequency (THz), attenuation (dB), phase (rad) and port.

Thousands of rows share a few settings, so the work is done once for each run of equal rows.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

from hwconf.core.errors import InputError
from hwconf.core.mask import Band, Mask, span_text

OFF_DB = 60.0
BLOCKS_ABOVE_DB = 40.0
OFF_COLUMNS = f"{OFF_DB:.2f}\t0.00\t0"


def format_wsp(mask: Mask, start_ghz: float, stop_ghz: float) -> str:
    """The whole band, since what HTTP does outside a partial profile is not known.

    A band outside the range raises InputError.
    """
    start, stop = round(start_ghz), round(stop_ghz)
    runs, reached = [], start
    for band in mask.bands:
        low, high = round(band.start_ghz), round(band.stop_ghz)
        if low < start or high > stop:
            raise InputError(f"the band {span_text(low, high)} is outside the unit's {span_text(start, stop)}")
        runs.append((low - reached, OFF_COLUMNS))
        runs.append((high - low, f"{band.attenuation_db:.2f}\t{band.phase_rad:.2f}\t{band.port}"))
        reached = high
    runs.append((stop - reached, OFF_COLUMNS))
    return format_runs(start, runs)


def format_runs(first_ghz: int, runs: Sequence[tuple[int, str]]) -> str:
    """Rows from `first_ghz` on. Each run is a number of rows, and the text of their last three columns."""
    labels = frequency_labels(first_ghz, sum(count for count, _ in runs))
    parts, row = [], 0
    for count, columns in runs:
        if count > 0:
            ending = f"\t{columns}\n"
            parts.append(ending.join(labels[row : row + count]) + ending)
            row += count
    return "".join(parts)


@lru_cache(maxsize=8)
def frequency_labels(first_ghz: int, count: int) -> tuple[str, ...]:
    """The first column of `count` rows."""
    return tuple(f"{ghz / 1e3:.3f}" for ghz in range(first_ghz, first_ghz + count))


def mask_from_rows(first_ghz: int, rows: Iterable[Sequence[float]]) -> Mask:
    """Rows of (dB, rad, port), one for each GHz from `first_ghz`. Each covers the gigahertz that it begins."""
    return mask_from_runs(first_ghz, ((len(list(run)), row) for row, run in groupby(rows)))


def mask_from_runs(first_ghz: int, runs: Iterable[tuple[int, Sequence[float]]]) -> Mask:
    """Like `mask_from_rows`, from the number of rows in each run and their (dB, rad, port)."""
    bands, ghz = [], float(first_ghz)
    for count, (attenuation, phase, port) in runs:
        start, ghz = ghz, ghz + count
        if count > 0 and port != 0 and attenuation <= BLOCKS_ABOVE_DB:
            bands.append(Band(start, ghz, int(port), attenuation + 0.0, phase + 0.0))
    return Mask.of(bands)

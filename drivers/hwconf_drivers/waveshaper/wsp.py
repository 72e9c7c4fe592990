"""Reading the WSP text that a unit returns."""

import math
from itertools import groupby

from hwconf.core.errors import quoted
from hwconf.core.mask import span_text
from hwconf.core.wsp import mask_from_rows
from hwconf.instruments import FilterSpec, InstrumentError, Mask


def parse_read_back(text: str, spec: FilterSpec, source: str) -> Mask:
    """A unit's own profile, which must cover its band: a gap would pass for blocked."""
    try:
        frequencies, rows = _columns(text)
    except ValueError as error:
        number, line = next(((n, line) for n, line in enumerate(text.splitlines(), 1) if not _is_row(line)), (1, text))
        raise InstrumentError(
            f"{source}: line {number} of the profile is {quoted(line)}, not four WSP columns; "
            "check that this is a WaveShaper"
        ) from error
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

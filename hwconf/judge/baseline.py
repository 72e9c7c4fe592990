"""The level that a transmission trace would have without its gratings' reflection.

It is one smooth curve where the trace allows. Cladding modes put a shelf of loss on the short side of each
grating, and then the level is followed between the notches and carried into each notch from both sides.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hwconf.core.units import Floats
from hwconf.judge.noise import COVERAGE, COVERAGE_OF_MANY
from hwconf.judge.spectrum import Spectrum

# Levels are natural logarithms of power here, so that a small difference is a share: 0.01 is 1 %.
_NO_REFLECTION = 0.003  # of the strongest: too little to bend a baseline
_OUTLIER = 0.1  # A point this far under the smooth curve belongs to a grating that is not where it should be.
_LEAST_FOR_A_CURVE = 30  # samples; with fewer the baseline is level
_TERMS = 3  # of a parabola
_REFITS = 6
_SMOOTH = 0.01  # The smooth curve is used if the trace keeps this close to it between the notches.
_CELLS_IN_A_SLOT = 12
_WIDEST_NOTCH = 2.5  # in slot widths. A dip that is wider, where no grating was ordered, is a shelf.
_NOTCH = 0.1  # the least depth of a notch
_STRAIGHT = 0.006  # the most that the level bends over a third of a slot, once a notch's skirt has ended
_LEAST_FOR_A_SLOPE = 4  # cells
# Where in a notch the level steps is not seen. These shares of the step are in doubt at its long and its short edge.
_SHELF_DOUBT = (0.25, 0.9)  # A shelf begins on the short side, perhaps only beyond the edge.
_OTHER_DOUBT = (0.5, 0.5)
_ONSET_GHZ = 150.0  # Cladding modes take light from 1.2 nm short of where it is reflected, in standard fibre.


@dataclass(frozen=True, eq=False)
class Baseline:
    """At each sample, the power, and the share by which that may be wrong."""

    power: Floats
    error: Floats


def baseline(measured: Spectrum, scatter: Floats, reflection: Spectrum, slot_ghz: float) -> Baseline:
    """`scatter` is the noise of each sample, and `reflection` the predicted one."""
    smooth = _smooth_curve(measured, reflection.power)
    cell_ghz = max(slot_ghz / _CELLS_IN_A_SLOT, measured.step_ghz)
    cells_ghz = np.arange(measured.ghz[0] + cell_ghz / 2, measured.ghz[-1], cell_ghz, dtype=np.float64)
    power = measured.means(cells_ghz, cell_ghz)
    level = _log(power) - np.interp(cells_ghz, measured.ghz, smooth)
    cell_scatter = np.interp(cells_ghz, measured.ghz, scatter) / np.sqrt(measured.samples_in(cell_ghz))
    noise = float(np.median(cell_scatter / np.exp(np.interp(cells_ghz, measured.ghz, smooth))))
    due = reflection.means(cells_ghz, cell_ghz)
    notched = _notched(level, due, noise)
    clear = _straight(level, noise) & ~_widened(notched, 2)
    if clear.sum() < _LEAST_FOR_A_SLOPE:
        return Baseline(np.exp(smooth), np.full(len(smooth), max(_NOTCH, noise)))
    lobes = _windows(due, _CELLS_IN_A_SLOT // 3).max(axis=1)  # Side lobes move with their grating.
    departure = np.maximum(np.abs(level[clear]) - lobes[clear], 0.0)
    if departure.max() <= _SMOOTH + COVERAGE_OF_MANY * noise:
        unexplained = np.sqrt(max(np.mean(departure**2) - noise**2, 0.0))
        error = float(unexplained + COVERAGE * noise * np.sqrt(_TERMS / clear.sum()) + due[clear].min())
        return Baseline(np.exp(smooth), np.full(len(smooth), error))
    followed, errors = _followed(level, clear, notched, _ONSET_GHZ / cell_ghz)
    errors += noise + due[clear].mean()
    return Baseline(
        np.exp(smooth + np.interp(measured.ghz, cells_ghz, followed)), np.interp(measured.ghz, cells_ghz, errors)
    )


def _log(power: Floats) -> Floats:
    return np.log(np.maximum(power, 1e-9 * max(power.max(), 1e-30)))


def _smooth_curve(measured: Spectrum, reflection: Floats) -> Floats:
    """A parabola through the points that should, and do, have no grating."""
    x = (measured.ghz - measured.ghz.mean()) / np.ptp(measured.ghz)
    level = _log(measured.power)
    clear = reflection <= max(_NO_REFLECTION * reflection.max(), np.percentile(reflection, 5))
    degree = _TERMS - 1 if clear.sum() > _LEAST_FOR_A_CURVE else 0
    fit = np.full(len(x), np.median(level[clear]))
    for _ in range(_REFITS):
        usable = clear & (level - fit >= min(np.median((level - fit)[clear]), 0) - _OUTLIER)
        fit = np.polyval(np.polyfit(x[usable], level[usable], degree), x)
    return np.asarray(np.clip(fit, level.min(), level.max() + 5))


def _windows(values: Floats, reach: int) -> Floats:
    return sliding_window_view(np.pad(values, reach, mode="edge"), 2 * reach + 1)


def _widened(chosen: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    return np.asarray(_windows(chosen.astype(np.float64), reach).max(axis=1) > 0)


def _notched(level: Floats, due: Floats, noise: float) -> NDArray[np.bool_]:
    """Where a notch should be, and where the trace has one: a dip with a higher level close by on both sides."""
    reach = round(_WIDEST_NOTCH * _CELLS_IN_A_SLOT / 2)
    filled = _windows(_windows(level, reach).max(axis=1), reach).min(axis=1)
    return np.asarray((due > _NOTCH * due.max()) | (filled - level > _NOTCH + 2 * COVERAGE * noise))


def _straight(level: Floats, noise: float) -> NDArray[np.bool_]:
    around = _windows(level, 2)
    bend = around[:, 0] - 2 * level + around[:, -1]
    return np.asarray(np.abs(bend) <= _STRAIGHT + COVERAGE * np.sqrt(6) * noise)


def _followed(
    level: Floats, clear: NDArray[np.bool_], notched: NDArray[np.bool_], onset_cells: float
) -> tuple[Floats, Floats]:
    """The level itself where it is clear, a bridge over each stretch that is not, and the error of those."""
    known = np.flatnonzero(clear)
    followed = np.interp(np.arange(len(level)), known, level[known])
    errors = np.zeros(len(level))
    errors[: known[0]] = errors[known[-1] + 1 :] = np.ptp(level[known])  # These have only one side.
    for before, after in pairwise(known.tolist()):
        cells = np.arange(before + 1, after)
        if not notched[cells].any():
            followed[cells] = level[cells]
            continue
        from_below = _carried_on(level, known[(known <= before) & (known > before - _CELLS_IN_A_SLOT)], before, cells)
        from_above = _carried_on(level, known[(known >= after) & (known < after + _CELLS_IN_A_SLOT)], after, cells)
        deep = cells[level[cells] <= max(min(from_below.min(), from_above.min()) - np.log(2), level[cells].min())]
        share = np.interp(cells, [deep[0] - 0.5, deep[-1] + 0.5], [0.0, 1.0])
        is_shelf = from_above[-1] < from_below[0]  # The short side is the lower.
        doubt = np.interp(share, [0.0, 1.0], _SHELF_DOUBT if is_shelf else _OTHER_DOUBT)
        if is_shelf and deep[-1] - deep[0] > onset_cells:  # The shelf is its own.
            onset = deep[0] + min(onset_cells, (deep[-1] - deep[0]) / 2)
            share = np.interp(cells, [onset, deep[-1] + 0.5], [0.0, 1.0])
        followed[cells] = (1 - share) * from_below + share * from_above
        errors[cells] = doubt * np.abs(from_above - from_below)
    return followed, errors


def _carried_on(level: Floats, side: NDArray[np.intp], last: int, cells: NDArray[np.intp]) -> Floats:
    """The line through one side's cells, which is trusted for half a slot beyond the last and is then level."""
    if len(side) < _LEAST_FOR_A_SLOPE:
        return np.full(len(cells), level[side].mean())
    line = np.polyfit(side - last, level[side], 1)
    return np.asarray(np.polyval(line, np.clip(cells - last, -_CELLS_IN_A_SLOT / 2, _CELLS_IN_A_SLOT / 2)))

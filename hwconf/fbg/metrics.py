"""The figures that a data sheet quotes for a reflection spectrum."""

from typing import NamedTuple

import numpy as np

from hwconf.core.units import Floats, to_db


class Metrics(NamedTuple):
    """The width lies between the outermost half-maximum crossings, and the centre midway between them."""

    peak: float
    centre_nm: float
    fwhm_nm: float
    slsr_db: float


def crossing(x: Floats, y: Floats, index: int, level: float) -> float:
    """Where the line from sample `index` to the next passes `level`."""
    return float(x[index] + (level - y[index]) * (x[index + 1] - x[index]) / (y[index + 1] - y[index]))


def metrics(wavelengths_nm: Floats, power: Floats) -> Metrics | None:
    """None if the window does not hold both edges."""
    peak = float(power.max())
    above = np.flatnonzero(power >= peak / 2)
    first, last = int(above[0]), int(above[-1])
    if first == 0 or last == len(power) - 1:
        return None
    low, high = (crossing(wavelengths_nm, power, index, peak / 2) for index in (first - 1, last))
    maxima = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    lobe = float(power[maxima[(maxima < first) | (maxima > last)]].max(initial=1e-12 * peak))
    return Metrics(peak, (low + high) / 2, high - low, to_db(peak / lobe))

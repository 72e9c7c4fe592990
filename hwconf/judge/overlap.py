"""A grating whose spectrum runs into its neighbours', found by fitting the array's own model."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from hwconf.core.units import Floats
from hwconf.fbg.arrays import from_odds
from hwconf.fbg.metrics import metrics
from hwconf.judge.spectrum import Feature, Spectrum


def fit_grating(
    feature: Feature, row: Sequence[Feature], measured: Spectrum, slit_ghz: float, spacing_ghz: float
) -> tuple[float, float] | None:
    """The offset and FWHM of `feature`, one of a `row` of close gratings. None if the model does not fit.

    Each grating may move, stretch and change in strength, under a source that may slope.
    """
    near = measured.near(feature.centre_ghz, feature.width_ghz + 3 * spacing_ghz)
    x, y = measured.ghz[near], measured.power[near]
    if len(x) < 6 * len(row) or not y.max() > 0:
        return None
    step = spacing_ghz / 100
    axis = np.arange(x[0] - 2 * slit_ghz, x[-1] + 2 * slit_ghz + step, step, dtype=np.float64)

    def odds(grating: Feature, shift: float, stretch: float, strength: float) -> Floats:
        assert grating.odds is not None
        offsets = (axis - grating.centre_ghz - shift * spacing_ghz) / math.exp(stretch)
        return math.exp(strength) * np.interp(offsets, *grating.odds, left=0, right=0)

    def misfit(values: Floats) -> Floats:
        total = np.sum(
            [odds(grating, *own) for grating, own in zip(row, values[2:].reshape(-1, 3), strict=True)], axis=0
        )
        seen = gaussian_filter1d(from_odds(total), max(slit_ghz / 2.355 / step, 0.01))
        gain = np.exp(values[0] + values[1] * (x - feature.centre_ghz) / spacing_ghz)
        # A faint pull towards the design settles what the trace leaves open.
        return np.concatenate([gain * np.interp(x, axis, seen) - y / y.max(), 0.01 * values[1:]])

    reach = np.array([6, 0.5, *[0.6, 0.7, 4] * len(row)])
    fit = least_squares(misfit, np.zeros(len(reach)), bounds=(-reach, reach), loss="soft_l1", f_scale=0.03, max_nfev=60)
    own = odds(feature, *fit.x[2:].reshape(-1, 3)[row.index(feature)])
    found = metrics(axis, from_odds(own))  # on an axis in GHz, whatever its fields are called
    if found is None or np.sqrt(np.mean(fit.fun**2)) > 0.12:
        return None
    return found.centre_nm - feature.centre_ghz, found.fwhm_nm

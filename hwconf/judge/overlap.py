"""A grating whose spectrum runs into its neighbours', found by fitting the array's own model."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from hwconf.core.units import Floats
from hwconf.fbg.arrays import from_odds
from hwconf.fbg.metrics import crossing
from hwconf.judge.bounds import Estimate, estimate
from hwconf.judge.comparison import Comparison
from hwconf.judge.expectation import Feature
from hwconf.judge.noise import COVERAGE

_FWHM_IN_SIGMAS = 2.355
_STEPS_IN_A_SPACING = 100
_LEAST_SAMPLES = 6  # for each grating
# How far the fit may go. The source: the logarithm of its level, and that of its slope over one spacing.
_SOURCE_REACH = (6.0, 0.5)
# Each grating: its shift in spacings, and the logarithms of its stretch and of its strength.
_GRATING_REACH = (0.6, 0.7, 4.0)
_PULL = 0.01  # A faint pull towards the design settles what the trace leaves open.
_FIRM_PULL = 10.0
# Two gratings 10 mm apart make fringes 10 GHz apart, and the model has none. This much smoothing removes them.
_FRINGE_SIGMA_GHZ = 4.0
_MOST_SMOOTHING = 0.12  # of a slot. More would merge the gratings.
_NO_BLUR = 0.01  # samples
_OUTLIER = 0.03  # of the top. Larger misfits count for less.
_WORST_MISFIT = 0.12  # of the top, as a root mean square. Beyond it the model does not describe the part.
_MAX_EVALUATIONS = 60
_NUDGE = 1e-3
_OTHER_VIEW = "the gratings overlap, and their shape is not quite the designed one; try the other view"


def fit_grating(comparison: Comparison, feature: Feature, row: Sequence[Feature]) -> tuple[Estimate, Estimate] | None:
    """The errors in GHz of the centre and the width of `feature`, one of a `row`. None if the model does not fit."""
    spacing_ghz = comparison.expected.spacing_ghz(feature)
    near = comparison.measured.near(feature.centre_ghz, feature.width_ghz + 3 * spacing_ghz)
    ghz, power = comparison.measured.ghz[near], comparison.measured.power[near]
    if len(ghz) < _LEAST_SAMPLES * len(row) or not power.max() > 0:
        return None
    top = power.max()
    model = _Model(feature, row, ghz, spacing_ghz, comparison.widest_slit_ghz)

    sigma_ghz = min(_FRINGE_SIGMA_GHZ, _MOST_SMOOTHING * comparison.expected.plan.narrowest_ghz)
    sigma = max(sigma_ghz / comparison.measured.step_ghz, _NO_BLUR)

    pulls = np.full(1 + len(_GRATING_REACH) * len(row), _PULL)
    if comparison.view == "transmission":  # Its baseline has taken the source's slope out.
        pulls[0] = _FIRM_PULL

    def misfit(values: Floats) -> Floats:
        difference = gaussian_filter1d(model.seen(values, comparison.slit_ghz) - power / top, sigma)
        return np.concatenate([difference, pulls * values[1:]])

    reach = np.concatenate([_SOURCE_REACH, np.tile(_GRATING_REACH, len(row))])
    fit = least_squares(
        misfit,
        np.zeros(len(reach)),
        bounds=(-reach, reach),
        loss="soft_l1",
        f_scale=_OUTLIER,
        max_nfev=_MAX_EVALUATIONS,
    )
    errors, residual = model.errors_ghz(fit.x), fit.fun[: len(ghz)]
    if not np.isfinite(errors).all() or np.sqrt(np.mean(residual**2)) > _WORST_MISFIT:
        return None

    # How much each of the two errors moves for a change in each sample.
    nudged = fit.x + _NUDGE * np.eye(len(reach))
    of_samples = np.array([misfit(values) - fit.fun for values in nudged]).T
    of_errors = np.array([model.errors_ghz(values) - errors for values in nudged]).T
    of_smoothed = np.nan_to_num(of_errors) @ np.linalg.pinv(of_samples)[:, : len(ghz)]
    influence = gaussian_filter1d(of_smoothed, sigma, axis=1)

    scatter = comparison.scatter.power[near] / top
    noise = COVERAGE * np.sqrt(influence**2 @ scatter**2)
    blur = model.seen(fit.x, comparison.widest_slit_ghz) - model.seen(fit.x, comparison.slit_ghz)
    resolution = np.abs(influence @ blur)
    # A misfit of the size that is left could as well have been absorbed, and moved the result.
    unexplained = np.abs(of_smoothed) @ np.abs(residual)
    other = np.abs(influence) @ comparison.bias.power[near] / top + unexplained
    centre, width = (
        estimate(errors[n], noise=noise[n], resolution=resolution[n], other=other[n], remedy=_OTHER_VIEW)
        for n in range(2)
    )
    return centre, width


class _Model:
    """Each grating may move, stretch and change in strength, under a source that may slope."""

    def __init__(
        self, feature: Feature, row: Sequence[Feature], ghz: Floats, spacing_ghz: float, slit_ghz: float
    ) -> None:
        self._feature = feature
        self._row = row
        self._ghz = ghz
        self._spacing_ghz = spacing_ghz
        self._step_ghz = spacing_ghz / _STEPS_IN_A_SPACING
        margin_ghz = 2 * slit_ghz + self._step_ghz
        self._fine_ghz = np.arange(ghz[0] - margin_ghz, ghz[-1] + margin_ghz, self._step_ghz, dtype=np.float64)

    def seen(self, values: Floats, slit_ghz: float) -> Floats:
        total = np.sum([self._odds(grating, values) for grating in self._row], axis=0)
        blurred = gaussian_filter1d(from_odds(total), max(slit_ghz / _FWHM_IN_SIGMAS / self._step_ghz, _NO_BLUR))
        level, slope = values[:2]
        source = np.exp(level + slope * (self._ghz - self._feature.centre_ghz) / self._spacing_ghz)
        return np.asarray(source * np.interp(self._ghz, self._fine_ghz, blurred))

    def errors_ghz(self, values: Floats) -> Floats:
        """Of the feature's centre and width, were it alone. NaN if an edge has left the trace."""
        own = from_odds(self._odds(self._feature, values))
        half = float(own.max()) / 2
        first, last = np.flatnonzero(own >= half)[[0, -1]].tolist()
        if first == 0 or last == len(own) - 1:
            return np.full(2, np.nan)
        low_ghz, high_ghz = crossing(self._fine_ghz, own, first - 1, half), crossing(self._fine_ghz, own, last, half)
        centre_ghz, width_ghz = (low_ghz + high_ghz) / 2, high_ghz - low_ghz
        return np.array([centre_ghz - self._feature.centre_ghz, width_ghz - self._feature.width_ghz])

    def _odds(self, grating: Feature, values: Floats) -> Floats:
        assert grating.odds is not None
        shift, stretch, strength = values[2:].reshape(-1, 3)[self._row.index(grating)]
        offsets_ghz = (self._fine_ghz - grating.centre_ghz - shift * self._spacing_ghz) / math.exp(stretch)
        return np.asarray(math.exp(strength) * np.interp(offsets_ghz, *grating.odds, left=0, right=0))

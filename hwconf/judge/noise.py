"""The noise of a trace, read from the trace itself."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hwconf.core.units import Floats
from hwconf.judge.spectrum import Spectrum

# An uncertainty holds this many standard deviations of the noise, which chance exceeds 3 times in 1000.
COVERAGE = 3.0
# Where the highest or lowest of many samples is looked for, chance gets one more.
COVERAGE_OF_MANY = COVERAGE + 1
# The level at which a detector's noise is displayed is at most this many times its scatter.
_FLOOR_IN_SCATTERS = 5.0
_DARK = 0.15  # of the range of levels. The darkest third of a trace counts as dark, as far as it is this low.
_BRIGHT = 0.7  # of the highest level: the tops of the bands, without their edges
_LEAST_SAMPLES = 16  # Fewer give no usable estimate of a scatter.
# Percentiles of normal noise, which ignore the edges of bands. The higher also sees noise that a display has clipped.
_SIGMAS_AT_PERCENT = {68.3: 1.0, 85.0: 1.44}


@dataclass(frozen=True)
class Noise:
    """Standard deviations of one sample.

    Attributes:
        detector: The part that is there without light, in the trace's unit.
        relative: The part that is in proportion to the light.
        darkest: The level of the trace's darkest stretch.
    """

    detector: float
    relative: float
    darkest: float

    @property
    def floor(self) -> float:
        """How much of the darkest level may be the detector's own."""
        return min(self.darkest, _FLOOR_IN_SCATTERS * self.detector)

    def scatter(self, power: Floats) -> Floats:
        return np.hypot(self.detector, self.relative * power)


def noise_of(spectrum: Spectrum, stretch_ghz: float) -> Noise:
    """`stretch_ghz` is a width over which the light itself is about level."""
    level = spectrum.means(spectrum.ghz, stretch_ghz)
    ranked = np.argsort(level)
    near_the_bottom = int((level <= level.min() + _DARK * np.ptp(level)).sum())
    dark = ranked[: max(_LEAST_SAMPLES, min(near_the_bottom, len(ranked) // 3))]
    bright = ranked[-max(_LEAST_SAMPLES, int((level >= _BRIGHT * level.max()).sum())) :]
    dark_scatter, bright_scatter = _scatter(spectrum.power, dark), _scatter(spectrum.power, bright)
    dark_level, bright_level = abs(float(np.median(level[dark]))), abs(float(np.median(level[bright])))
    if bright_level <= 2 * dark_level:  # One level cannot tell the two parts apart. The detector's is the worse.
        return Noise(max(dark_scatter, bright_scatter), 0.0, spectrum.darkest(stretch_ghz))
    relative = math.sqrt(max(bright_scatter**2 - dark_scatter**2, 0.0) / (bright_level**2 - dark_level**2))
    detector = math.sqrt(max(dark_scatter**2 - (relative * dark_level) ** 2, 0.0))
    return Noise(detector, relative, spectrum.darkest(stretch_ghz))


def _scatter(power: Floats, chosen: NDArray[np.intp]) -> float:
    """From second and fourth differences, which leave little of a smooth spectrum. The smaller has less of it."""
    estimates = []
    for order in (2, 4):
        gain = math.sqrt(math.comb(2 * order, order))
        differences = np.pad(np.diff(power, order), order // 2, mode="edge") / gain
        sizes = np.percentile(np.abs(differences[chosen]), list(_SIGMAS_AT_PERCENT))
        estimates.append(float(np.max(sizes / list(_SIGMAS_AT_PERCENT.values()))))
    return min(estimates)

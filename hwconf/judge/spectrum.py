"""A sampled spectrum. The measured and the predicted one go through the same code."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hwconf.core.units import Floats


@dataclass(frozen=True, eq=False)
class Spectrum:
    ghz: Floats  # ascending
    power: Floats

    @cached_property
    def step_ghz(self) -> float:
        return float(np.median(np.diff(self.ghz)))

    @cached_property
    def _integral(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(np.diff(self.ghz) * (self.power[1:] + self.power[:-1]) / 2)])

    def at(self, ghz: float) -> float:
        return float(np.interp(ghz, self.ghz, self.power))

    def means(self, centres_ghz: Floats, width_ghz: float) -> Floats:
        """Over a stretch of that width around each centre, as far as the spectrum reaches."""
        starts = np.clip(centres_ghz - width_ghz / 2, self.ghz[0], self.ghz[-1])
        stops = np.clip(centres_ghz + width_ghz / 2, self.ghz[0], self.ghz[-1])
        areas = np.interp(stops, self.ghz, self._integral) - np.interp(starts, self.ghz, self._integral)
        return np.asarray(areas / np.maximum(stops - starts, 1e-9))

    def mean(self, centre_ghz: float, width_ghz: float) -> float:
        return float(self.means(np.array([centre_ghz]), width_ghz)[0])

    def near(self, centre_ghz: float, width_ghz: float) -> slice:
        return slice(*self.ghz.searchsorted((centre_ghz - width_ghz / 2, centre_ghz + width_ghz / 2)))

    def samples_in(self, width_ghz: float) -> float:
        return max(1.0, width_ghz / self.step_ghz)

    def darkest(self, width_ghz: float) -> float:
        """The lowest mean magnitude over any stretch of that width."""
        count = min(len(self.ghz), round(self.samples_in(width_ghz)))
        running = np.concatenate([[0.0], np.cumsum(np.abs(self.power))])
        return float(max((running[count:] - running[:-count]).min() / count, 0.0))

    def covers(self, centre_ghz: float, width_ghz: float) -> bool:
        """Whether the samples reach both ends of that stretch, and leave no hole in it."""
        inside = self.near(centre_ghz, width_ghz)
        if self.ghz[0] > centre_ghz - width_ghz / 2 or self.ghz[-1] < centre_ghz + width_ghz / 2:
            return False
        steps_ghz = np.diff(self.ghz[max(inside.start - 1, 0) : inside.stop + 1])
        return bool(steps_ghz.max() <= max(width_ghz / 4, 2 * self.step_ghz))

"""Levels and edges in a sampled spectrum. The measured and the predicted one go through the same code."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hwconf.core.units import Floats
from hwconf.fbg.metrics import crossing

# Between two bands the light must fall this low, or each would bend the other's half-maximum point.
_CLEAR_GAP = 0.3


@dataclass(frozen=True, eq=False)
class Feature:
    """A band that should be bright: one slot, or the run of slots of a merged grating."""

    slots: tuple[int, ...]
    centre_ghz: float
    width_ghz: float
    odds: tuple[Floats, Floats] | None = None  # a grating's R / (1 - R), against the offset in GHz


@dataclass(frozen=True, eq=False)
class Spectrum:
    ghz: Floats  # ascending
    power: Floats

    @cached_property
    def _running(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(np.diff(self.ghz) * (self.power[1:] + self.power[:-1]) / 2)])

    def mean(self, centre_ghz: float, width_ghz: float) -> float:
        ends = np.clip([centre_ghz - width_ghz / 2, centre_ghz + width_ghz / 2], self.ghz[0], self.ghz[-1])
        low, high = np.interp(ends, self.ghz, self._running)
        return float((high - low) / max(ends[1] - ends[0], 1e-9))

    def near(self, centre_ghz: float, width_ghz: float) -> slice:
        return slice(*self.ghz.searchsorted((centre_ghz - width_ghz / 2, centre_ghz + width_ghz / 2)))

    def noise(self) -> float:
        """The scatter from sample to sample where the trace is darkest."""
        dark = np.abs(self.power) <= np.percentile(np.abs(self.power), 60)
        steps = np.abs(np.diff(self.power))[dark[1:] | dark[:-1]]
        return float(np.median(steps))

    def floor(self, width_ghz: float) -> float:
        """The lowest mean magnitude over any stretch of that width."""
        count = max(1, min(len(self.ghz), round(width_ghz / np.median(np.diff(self.ghz)))))
        running = np.concatenate([[0.0], np.cumsum(np.abs(self.power))])
        return float(max((running[count:] - running[:-count]).min() / count, 0.0))

    def edges(self, feature: Feature, reach_ghz: float, slit_ghz: float) -> tuple[float | None, float | None]:
        """The half-maximum points. One that runs into a neighbour, or past `reach_ghz` from its place, is None."""
        ghz = feature.centre_ghz
        for _ in range(3):  # Walk onto the band, should it have moved.
            around = self.near(ghz, feature.width_ghz)
            weights = np.maximum(self.power[around], 0)
            if not weights.sum() > 0:
                return None, None
            if self.mean(ghz, feature.width_ghz / 4) >= 0.7 * np.percentile(weights, 90):
                break
            ghz = float(np.average(self.ghz[around], weights=weights))
        window = self.near(feature.centre_ghz, feature.width_ghz + 2 * reach_ghz)
        x, y = self.ghz[window], self.power[window]
        start = min(int(x.searchsorted(ghz)), len(x) - 1)
        if len(x) < 5:
            return None, None
        top = self.mean(ghz, feature.width_ghz / 4)
        if not top > 0:
            return None, None
        low, high = _half_points(x, y / top, start)
        # Again, against the slope of the top: under a sloped source the two edges have different heights.
        # A wide slit leaves no flat top to take a slope from.
        middle = ghz if low is None or high is None else (low + high) / 2
        plateau = (np.abs(x - middle) < 0.25 * feature.width_ghz) & (y > 0)
        if low is None or high is None or plateau.sum() < 4 or slit_ghz > feature.width_ghz / 4:
            return low, high
        slope = np.polyfit(x[plateau] - middle, np.log(y[plateau]), 1)[0]
        trend = np.exp(np.clip(slope * (x - middle), -1, 1))
        return _half_points(x, y / (trend * max(self.mean(middle, feature.width_ghz / 4), top / 2)), start)


def _half_points(x: Floats, y: Floats, start: int) -> tuple[float | None, float | None]:
    return _falling(x[start::-1], y[start::-1]), _falling(x[start:], y[start:])


def _falling(x: Floats, y: Floats) -> float | None:
    """The last half-maximum crossing before the first clear gap."""
    dark = np.flatnonzero(y < _CLEAR_GAP)
    if not len(dark) or not (bright := np.flatnonzero(y[: dark[0]] >= 0.5)).size:
        return None
    return crossing(x, y, int(bright[-1]), 0.5)

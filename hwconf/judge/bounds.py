"""Holding a measured value, with its uncertainty, to its limits."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from hwconf.judge.results import Check, Figure

MORE_SENSITIVE = "raise the analyser's sensitivity (its `sensitivity` setting, or a lower `video_bandwidth`)"
FINER = "sweep at a finer resolution, with more points"

# A trace decides a close case only if it resolves this share of the tolerance. If not, the figure is not judged.
_TELLING_SHARE = 0.5
_TELLING_DB = 3.0  # the same for a depth, which has a limit on one side only
_DECIMALS = {"GHz": 1, "nm": 3, "dB": 1, "": 3}
_KEPT_DECIMALS = 6


class Estimate(NamedTuple):
    """A value, the uncertainty that the trace leaves in it, and what would reduce that most."""

    value: float
    uncertainty: float
    remedy: str

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.uncertainty * abs(factor), self.remedy)


def estimate(value: float, *, noise: float, resolution: float, other: float = 0.0, remedy: str = "") -> Estimate:
    """The parts of an uncertainty are bounds and not chances, so they add. `remedy` is for the `other` part."""
    remedies = [(noise, MORE_SENSITIVE), (resolution, FINER)]
    if remedy:
        remedies.append((other, remedy))
    return Estimate(float(value), float(noise + resolution + other), max(remedies)[1])


def number_text(value: float, unit: str, sign: str = "") -> str:
    return f"{value:{sign}z.{_DECIMALS[unit]}f}"


def uncertainty_text(uncertainty: float, unit: str) -> str:
    """Rounded up, so that none reads as zero."""
    step = 10.0 ** -_DECIMALS[unit]
    return "+-" + number_text(step * max(1, math.ceil(uncertainty / step - 1e-6)), unit)


@dataclass(frozen=True)
class Bound:
    """A figure of some slots, and its limits. Each method gives the check for one outcome."""

    figure: Figure
    part: str
    slots: tuple[int, ...]
    low: float | None = None
    high: float | None = None
    unit: str = ""

    def passed(self) -> Check:
        return self._check("pass", "")

    def failed(self, reason: str) -> Check:
        return self._check("fail", reason)

    def not_judged(self, reason: str) -> Check:
        return self._check("not judged", reason)

    def judged(self, found: Estimate, accuracy: float = 0.0) -> Check:
        """`accuracy` is the analyser's own. No better sweep reduces it, so it only ever flags a verdict."""
        uncertainty = found.uncertainty + accuracy
        clearance = min(
            math.inf if self.low is None else found.value - self.low,
            math.inf if self.high is None else self.high - found.value,
        )
        marginal = abs(clearance) <= uncertainty
        verdict: Literal["pass", "fail", "not judged"] = "pass" if clearance >= 0 else "fail"
        reason = ""
        if marginal and found.uncertainty > self._telling:
            verdict, reason = "not judged", f"{self.figure} too uncertain for the limit; {found.remedy}"
        elif marginal:
            reason = f"{self._reading(found.value)}, which is within its uncertainty of the limit"
        elif verdict == "fail":
            reason = self._reading(found.value)
        return self._check(verdict, reason, found.value, uncertainty, marginal)

    @property
    def _telling(self) -> float:
        if self.low is None or self.high is None:
            return _TELLING_DB
        return _TELLING_SHARE * (self.high - self.low) / 2

    def _reading(self, value: float) -> str:
        unit = self.unit
        if self.figure == "reflectivity":
            return f"reflectivity {value:.3f} (limits {self.low:g}-{self.high:g})"
        if self.high is None:
            depth = f"only {value:.1f} dB down (at least {self.low:.1f})"
            return f"side lobes {depth}" if self.figure == "side lobes" else depth
        error = f"{number_text(value, unit, '+')} {unit} (limit {number_text(self.high, unit)} {unit})"
        if self.figure == "matching":
            return f"the decoder is off its encoder by {error}"
        return f"{self.figure} off by {error}"

    def _check(
        self,
        verdict: Literal["pass", "fail", "not judged"],
        reason: str,
        value: float | None = None,
        uncertainty: float | None = None,
        marginal: bool = False,
    ) -> Check:
        value, low, high, uncertainty = (
            None if number is None else round(float(number), _KEPT_DECIMALS)
            for number in (value, self.low, self.high, uncertainty)
        )
        return Check(
            self.figure, self.part, self.slots, verdict, reason, value, low, high, uncertainty, self.unit, marginal
        )

"""What a trace should show: the tap that it was taken at, its bright bands, and their limits."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from hwconf.judge.spectrum import Feature
from hwconf.optics.path import Tap
from hwconf.plan import Plan

View: TypeAlias = Literal["reflection", "transmission"]
VIEWS: tuple[View, ...] = ("reflection", "transmission")


@dataclass(frozen=True)
class Limits:
    offset_ghz: float
    width_ghz: float
    level_db: float
    extinction_db: float
    reflectivity: tuple[float, float] | None = None


@dataclass(frozen=True)
class Expectation:
    """For gratings in transmission, the features are notches and the tap is still that of the reflection."""

    title: str
    plan: Plan
    tap: Tap
    features: tuple[Feature, ...]
    limits: Limits
    view: View | None = None
    spells_inverse: bool = False  # a transmissive coder's gratings are its zeros
    notes: tuple[str, ...] = ()

"""What a trace should show: the tap that it was taken at, its bright bands, and their limits."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from hwconf.core.units import Floats, ghz_per_nm, thz_to_nm
from hwconf.optics.path import Tap
from hwconf.plan import Plan

View: TypeAlias = Literal["reflection", "transmission"]
VIEWS: tuple[View, ...] = ("reflection", "transmission")


@dataclass(frozen=True)
class Limits:
    """Of one feature. `reflectivity` is the least and the greatest, and None for a filter's slot."""

    centre_ghz: float
    width_ghz: float
    matching_ghz: float
    reflectivity: tuple[float, float] | None = None

    @property
    def edge_ghz(self) -> float:
        """The furthest that an edge can be from its place within these limits."""
        return self.centre_ghz + self.width_ghz / 2


@dataclass(frozen=True, eq=False)
class Feature:
    """What should be bright: a filter's slot, or a grating, which if merged covers a run of slots."""

    slots: tuple[int, ...]
    centre_ghz: float
    width_ghz: float
    limits: Limits
    odds: tuple[Floats, Floats] | None = None  # a grating's R / (1 - R), against the offset in GHz

    @property
    def ghz_per_nm(self) -> float:
        return ghz_per_nm(thz_to_nm(self.centre_ghz / 1e3))

    def gap_ghz(self, other: "Feature") -> float:
        """Between the facing edges of the two."""
        return abs(self.centre_ghz - other.centre_ghz) - (self.width_ghz + other.width_ghz) / 2


@dataclass(frozen=True)
class Expectation:
    """For gratings in transmission, the features are notches and the tap is still that of the reflection.

    Attributes:
        part: The coder or port, in a few words.
        level_db: How far a lit slot may be from the others.
        depth_db: The least depth of a dark slot, and for gratings of a side lobe.
        open_response: What a filter's port passes when it is open.
        view: For gratings, None leaves it to the trace.
        spells_inverse: A transmissive coder's gratings are its zeros.
    """

    title: str
    part: str
    plan: Plan
    tap: Tap
    features: tuple[Feature, ...]
    level_db: float
    depth_db: float
    open_response: float = 1.0
    of_gratings: bool = False
    view: View | None = None
    spells_inverse: bool = False
    notes: tuple[str, ...] = ()

    @property
    def bright_slots(self) -> set[int]:
        return {number for feature in self.features for number in feature.slots}

    def spacing_ghz(self, feature: Feature) -> float:
        return self.plan.spacing_ghz(self.plan.slots[feature.slots[0] - 1])

"""The outcome of holding a trace against a design."""

from dataclasses import asdict, dataclass, field
from typing import Literal

from hwconf.core.units import Floats


@dataclass(frozen=True)
class SlotCheck:
    """A figure is None where it does not apply or could not be measured.

    Offsets are measured less wanted. Widths are FWHM, with the analyser's broadening taken out. Levels
    are relative to the median bright slot, and extinction is a dark slot's depth below that.
    """

    slot: int
    centre_nm: float
    wanted: int
    found: int | None
    level_db: float | None = None
    extinction_db: float | None = None
    offset_ghz: float | None = None
    offset_nm: float | None = None
    width_ghz: float | None = None
    width_nm: float | None = None
    reflectivity: float | None = None
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Curves:
    """For plotting: on ascending wavelengths, linear, with the prediction scaled onto the measurement."""

    wavelengths_nm: Floats
    measured: Floats
    predicted: Floats


@dataclass(frozen=True, eq=False)
class Verification:
    """`doubts` are reasons why the trace cannot be judged in full; with any, the verdict is never `pass`."""

    subject: str
    slots: tuple[SlotCheck, ...]
    problems: tuple[str, ...]
    doubts: tuple[str, ...]
    notes: tuple[str, ...]
    curves: Curves = field(repr=False)
    of_gratings: bool = False

    @property
    def wanted_word(self) -> str:
        return "".join(str(slot.wanted) for slot in self.slots)

    @property
    def found_word(self) -> str:
        """What the light spells, with `?` for a slot outside the trace."""
        return "".join("?" if slot.found is None else str(slot.found) for slot in self.slots)

    @property
    def verdict(self) -> Literal["pass", "fail", "cannot judge"]:
        return "fail" if self.problems else "cannot judge" if self.doubts else "pass"

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    def as_dict(self) -> dict[str, object]:
        names = ("subject", "verdict", "passed", "wanted_word", "found_word", "problems", "doubts", "notes")
        return {name: getattr(self, name) for name in names} | {"slots": [asdict(slot) for slot in self.slots]}

"""What the rest of hwconf may ask of an instrument. tests/drivers/test_contracts.py holds drivers to it.

A driver's constructor connects, identifies the unit and changes nothing that affects light. Every
method ends within the spec's timeouts. After an InstrumentError the connection is closed and a new
one is made, so a late reply is never taken for the answer to a later request.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from hwconf_drivers.mask import Mask
from hwconf_drivers.spec import AnalyserSpec, FilterSpec

if TYPE_CHECKING:
    from hwconf_drivers.trace import Trace


@dataclass(frozen=True)
class Identity:
    model: str
    serial: str
    firmware: str = ""

    def __str__(self) -> str:
        return f"{self.model} serial {self.serial}"


@dataclass(frozen=True)
class FilterState:
    """A mask, and in `native` whatever else the driver needs to put the unit back as it was."""

    mask: Mask
    native: str = ""


class Sweep(NamedTuple):
    start_nm: float
    stop_nm: float
    resolution_nm: float
    points: int


class Filter(Protocol):
    identity: Identity

    @property
    def spec(self) -> FilterSpec:
        """The profile, overridden by what the unit reports of itself."""

    @property
    def reads_hardware(self) -> bool:
        """False if `read` only returns a copy that is kept on this computer."""

    def read(self) -> FilterState | None:
        """The present state, or None if it cannot be known."""

    def write(self, mask: Mask) -> None:
        """Replace the whole spectrum. A mask that fails `spec.check` is refused before anything is sent."""

    def restore(self, state: FilterState) -> None:
        """Put back what `read` returned, even if `write` would refuse it."""

    def close(self) -> None:
        """Safe to repeat."""


class Analyser(Protocol):
    identity: Identity

    @property
    def spec(self) -> AnalyserSpec: ...

    def sweep(self, sweep: Sweep) -> Trace:
        """One fresh sweep into trace A, with every setting read back."""

    def read_setup(self) -> dict[str, str]:
        """The settings that `sweep` changes."""

    def restore_setup(self, setup: dict[str, str]) -> None: ...

    def close(self) -> None:
        """Safe to repeat."""

"""The instruments of a design, each bound to its model and to the light that it handles."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from hwconf.coders import Coder, Role
from hwconf.instruments.spec import AnalyserSpec, FilterSpec, InstrumentSpec

S = TypeVar("S", bound=InstrumentSpec, covariant=True)


@dataclass(frozen=True)
class Device(Generic[S]):
    name: str
    spec: S
    address: str | None


@dataclass(frozen=True)
class FilterDevice(Device[FilterSpec]):
    """`overridden` names the figures to which the lab has given other values than the model's own."""

    role: Role
    outputs: dict[int, Coder]  # by port
    attenuation_db: float = 0.0
    overridden: frozenset[str] = frozenset()

    @property
    def slots(self) -> list[int]:
        return sorted(number for coder in self.outputs.values() for number in coder.slots)


@dataclass(frozen=True)
class AnalyserDevice(Device[AnalyserSpec]):
    input_device: str | None
    input_port: int | None

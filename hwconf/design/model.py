"""A checked design, and the optical paths that it asks for."""

import hashlib
import json
import operator
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from hwconf.codes.code import Code
from hwconf.codes.detection import Scheme, choose_scheme, decoder
from hwconf.core.errors import InputError, quoted, suggest
from hwconf.core.units import to_db
from hwconf.design.optics import Fibre, Process, Source
from hwconf.design.schema import Arm, DesignFile, FbgSection, Role
from hwconf.instruments.spec import AnalyserSpec, FilterSpec, InstrumentSpec
from hwconf.plan import Plan
from hwconf.readers.document import Document

S = TypeVar("S", bound=InstrumentSpec, covariant=True)


class Coder(NamedTuple):
    """What one optical path must pass: an encoder, a decoder, or one arm of a balanced decoder."""

    user: int
    role: Role
    arm: Arm | None
    slots: tuple[int, ...]
    attenuation_db: float = 0.0

    def __str__(self) -> str:
        return f"user {self.user} {self.role}" + (f", {self.arm} arm" if self.arm else "")


@dataclass(frozen=True)
class Device(Generic[S]):
    name: str
    spec: S
    address: str | None


@dataclass(frozen=True)
class FilterDevice(Device[FilterSpec]):
    role: Role
    outputs: dict[int, Coder]  # by port
    attenuation_db: float = 0.0


@dataclass(frozen=True)
class AnalyserDevice(Device[AnalyserSpec]):
    input_device: str | None
    input_port: int | None


@dataclass(frozen=True, eq=False)
class Design:
    """Get one from `load_design`. Its public attributes are name, path, code, plan, detection and fingerprint."""

    name: str
    path: Path | None
    plan: Plan
    file: DesignFile = field(repr=False)
    document: Document = field(repr=False)
    source: Source | Path = field(repr=False)
    fibre: Fibre | None = field(repr=False)
    process: Process | None = field(repr=False)
    filters: tuple[FilterDevice, ...] = field(default=(), repr=False)
    analysers: tuple[AnalyserDevice, ...] = field(default=(), repr=False)
    calibrated: bool = field(default=True, repr=False)

    @property
    def code(self) -> Code:
        return self.plan.code

    @property
    def fbg(self) -> FbgSection:
        return self.file.fbg or FbgSection()

    @cached_property
    def detection(self) -> Scheme:
        with self.document.at("detection"):
            return choose_scheme(self.code, self.file.detection)

    def coders(self, role: Role, user: int) -> tuple[Coder, ...]:
        if role == "encoder":
            return (Coder(user, role, None, self.code.word(user)),)
        arms = decoder(self.code, self.detection, user)
        if not arms.minus:
            return (Coder(user, role, None, arms.plus),)
        balance_db = to_db(float(arms.balance))  # Whichever arm is too strong gets the attenuator.
        return (
            Coder(user, role, "plus", arms.plus, max(0.0, balance_db)),
            Coder(user, role, "minus", arms.minus, max(0.0, -balance_db)),
        )

    def all_coders(self, *roles: Role) -> list[Coder]:
        users = self.code.user_numbers
        return [c for role in roles or ("encoder", "decoder") for user in users for c in self.coders(role, user)]

    def grating_slots(self, coder: Coder) -> list[int]:
        """The slots that get a grating: the coder's ones in reflection, and its zeros in transmission."""
        if self.fbg.layout == "transmissive":
            return sorted(set(range(1, self.code.length + 1)) - set(coder.slots))
        return list(coder.slots)

    def select(self, names: Iterable[str] | None = None) -> list[FilterDevice]:
        """The named filters, or all of them."""
        known = {device.name: device for device in self.filters}
        return [known[name] for name in select_filters(self.document, list(known), names)]

    def active(self, users: Iterable[int] | None) -> list[int]:
        try:
            chosen = sorted(set(map(operator.index, self.code.user_numbers if users is None else users)))
        except TypeError as error:
            raise InputError(f"users is {users!r}; give whole numbers in a list, such as [1, 3]") from error
        for user in chosen:
            self.code.word(user)
        return chosen

    def device_error(self, name: str, message: object, key: str | None = None) -> InputError:
        return self.document.error(("devices", name, *filter(None, [key])), message)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that shapes the light. Comments, names, paths and addresses do not count."""
        profiles = (self.fibre, self.process, self.source if isinstance(self.source, Source) else None)
        content = {
            "words": self.code.words,
            "slots": [(round(slot.centre_ghz, 4), round(slot.width_ghz, 4)) for slot in self.plan.slots],
            "detection": self.file.detection,
            "filters": sorted(
                json.dumps(
                    [d.spec.name, d.spec.start_thz, d.spec.slice_ghz, d.attenuation_db, sorted(d.outputs.items())]
                )
                for d in self.filters
            ),
            "fbg": self.fbg.model_dump(exclude_defaults=True, exclude={"fibre", "process"}),
            "link": self.file.link.model_dump(exclude_defaults=True),
            "profiles": [p and p.model_dump(exclude={"name", "description"}) for p in profiles],
        }
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def select_filters(document: Document, known: list[str], names: Iterable[str] | None) -> list[str]:
    """`names`, checked and each once; or all that are known."""
    if not known:
        raise document.error(("devices",), "there is no encoder or decoder; add one, as `hwconf init` shows")
    if names is None:
        return known
    chosen = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    for name in chosen or [""]:
        if name not in known:
            raise InputError(f"{document.source} has no filter {quoted(name)}; {suggest(name, known)}")
    return chosen

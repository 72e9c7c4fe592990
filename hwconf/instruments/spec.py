"""The figures and settings that describe an instrument. A YAML profile fills one of these."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from hwconf.core.errors import InputError
from hwconf.core.mask import Mask, span_text
from hwconf.core.strict import Decibels, Nanometres, Positive, Profile, Terahertz
from hwconf.core.text import counted
from hwconf.instruments.states import FilterState, State


@dataclass(frozen=True)
class Identity:
    """What a unit says that it is. Leave `serial` empty if it cannot say."""

    model: str
    serial: str
    firmware: str = ""

    def __str__(self) -> str:
        return f"{self.model} serial {self.serial}"


class InstrumentSpec(Profile):
    """`reported_model` is the word by which a unit of this model names itself, where it does."""

    driver: str
    timeout_s: float = Field(default=10.0, gt=0, le=3600)
    reported_model: str | None = None

    def at(self, address: str) -> Self:
        """The same instrument as reached at `address`, for models with more than one interface."""
        return self

    def check_address(self, address: str) -> None:
        """Raise InputError for an address that cannot be this instrument's. It opens and looks up nothing."""

    def unit_key(self, identity: Identity) -> str:
        """The same text for one physical unit, however it is reached, and another for every other unit."""
        return f"{identity.model}/{identity.serial}"

    def fits(self, identity: Identity) -> bool:
        """False if the unit says that it is another model than this profile describes."""
        return self.reported_model is None or self.reported_model.casefold() in identity.model.casefold().split()


class SettableSpec(InstrumentSpec):
    """An instrument that a push changes."""

    # False: a write takes several commands, so a broken link can leave it half done.
    atomic: ClassVar[bool] = True
    # The settings that give a stored state its meaning. A rollback takes them from the record, not the design.
    state_figures: ClassVar[tuple[str, ...]] = ()
    # Settings that are never put in the journal, nor taken from it: other people may be able to write there.
    unrecorded: ClassVar[frozenset[str]] = frozenset()

    @abstractmethod
    def check_state(self, state: Any) -> None:
        """Raise InputError for a state that hwconf should not ask of this instrument."""

    @abstractmethod
    def check_stored(self, state: Any) -> None:
        """Raise InputError for a state from the journal that this instrument can never have been in."""

    @abstractmethod
    def safe_state(self) -> State:
        """What the instrument is left in when it is blocked, or when its earlier state is not known."""

    def assumptions(self) -> list[str]:
        """Settings that matter and that no query can confirm. They are said on the first push to each unit."""
        return []


class FilterSpec(SettableSpec):
    """The figures of a programmable filter, which a model's YAML fills. A driver subclasses it to add its own.

    The spectrum is cut into slices, and slice 1 begins at `start_thz`.

    Attributes:
        start_thz, stop_thz: Its range.
        slice_ghz: The step of a band's edges.
        ports: How many outputs it has.
        min_width_ghz: The narrowest band.
        max_attenuation_db, attenuation_step_db: The range and step of a band's attenuation.
        otf_ghz: The width of its optical transfer function, which rounds a band's edges.
        insertion_loss_db, extinction_db: The loss of a lit band, and the further loss of a blocked one.
        settle_s: How long the light takes to follow a write.
        timeout_s: The longest wait for one reply.
        reported_model: The word by which a unit of this model names itself, if it does.

    A subclass may override these methods, none of which may reach the unit:
        check_address(address): Raises InputError for an address that cannot be this instrument's, before
            anything is locked or opened. By default every address is taken.
        fits(identity): False if the unit that answered is another model. By default `reported_model`, if it
            is set, must be a word of `identity.model`.
        unit_key(identity): The same text for one physical unit, however it is reached, and another for every
            other unit. By default it is the model and the serial number.
        assumptions(): Sentences on settings that matter and that no query can confirm. They are said on the
            first push to each unit.
        check(mask): Raises InputError for a mask that it cannot hold. Call the inherited one first.
        doubts(mask): Warnings about a mask that passes `check`.

    It may also set these class variables:
        atomic: False if a write takes several commands, so that a broken link can leave it half done.
        rounds_to_slices: True if band edges are rounded to slices, with a note. Otherwise they must meet them.
        unrecorded: The names of settings that are never put in the journal, nor taken from it, such as a
            password or the path of code to run.
    """

    # True: band edges are rounded to slices, with a note. False: edges that miss them are refused.
    rounds_to_slices: ClassVar[bool] = False
    state_figures: ClassVar[tuple[str, ...]] = ("start_thz", "stop_thz", "slice_ghz", "ports")

    start_thz: Terahertz
    stop_thz: Terahertz
    slice_ghz: float = Field(ge=0.1, le=1000)
    ports: int = Field(ge=1, le=98)
    min_width_ghz: Positive
    max_attenuation_db: float = Field(ge=0, le=40)
    attenuation_step_db: float = Field(ge=0.01, le=10)
    otf_ghz: float = Field(ge=0.5, le=200)
    insertion_loss_db: Decibels
    extinction_db: Decibels
    settle_s: float = Field(ge=0, le=600)

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.start_thz >= self.stop_thz:
            raise ValueError("start_thz must be below stop_thz")
        return self

    @property
    def start_ghz(self) -> float:
        return round(self.start_thz * 1e3, 4)

    @property
    def stop_ghz(self) -> float:
        return round(self.stop_thz * 1e3, 4)

    def slices_to(self, frequency_ghz: float) -> float:
        return round((frequency_ghz - self.start_ghz) / self.slice_ghz, 4)

    def edge_ghz(self, slices: int) -> float:
        return round(self.start_ghz + slices * self.slice_ghz, 4)

    def check(self, mask: Mask) -> None:
        """Refuse a mask that this instrument cannot hold."""
        for band in mask.bands:
            if band.start_ghz < self.start_ghz or band.stop_ghz > self.stop_ghz:
                problem = f"is outside its range, {span_text(self.start_ghz, self.stop_ghz)}"
            elif self.slices_to(band.start_ghz) % 1 or self.slices_to(band.stop_ghz) % 1:
                problem = f"misses its {self.slice_ghz:g} GHz slices"
            elif band.width_ghz < self.min_width_ghz:
                problem = f"is narrower than its minimum of {self.min_width_ghz:g} GHz; widen the slots"
            elif not 1 <= band.port <= self.ports:
                problem = f"goes to port {band.port} and it has {self.ports}; use fewer users or another unit"
            elif not 0 <= band.attenuation_db <= self.max_attenuation_db:
                problem = (
                    f"needs {band.attenuation_db:g} dB and it attenuates 0-{self.max_attenuation_db:g} dB; "
                    "lower attenuation_db or use an external attenuator"
                )
            else:
                continue
            raise InputError(f"{self.name}: the band {span_text(band.start_ghz, band.stop_ghz)} {problem}")

    def check_state(self, state: FilterState) -> None:
        self.check(state.mask)

    def check_stored(self, state: FilterState) -> None:
        for band in state.mask.bands:
            in_range = self.start_ghz <= band.start_ghz and band.stop_ghz <= self.stop_ghz
            if not (in_range and 1 <= band.port <= self.ports):
                raise InputError(
                    f"the band {span_text(band.start_ghz, band.stop_ghz)} on port {band.port} is outside the unit's "
                    f"{span_text(self.start_ghz, self.stop_ghz)} and {counted(self.ports, 'port')}"
                )

    def safe_state(self) -> FilterState:
        return FilterState(Mask())

    def doubts(self, mask: Mask) -> list[str]:
        """Warnings about a mask that passes `check`."""
        return []


class AnalyserSpec(InstrumentSpec):
    """An analyser's range, and the resolutions and numbers of samples that it offers.

    `sweep_timeout_s` bounds a whole sweep, which can take many minutes at the highest sensitivity.
    """

    start_nm: Nanometres
    stop_nm: Nanometres
    resolutions_nm: tuple[Positive, ...] = Field(min_length=1)
    point_counts: tuple[Annotated[int, Field(ge=2, le=1_000_001)], ...] = Field(min_length=1)
    accuracy_nm: float = Field(default=0.02, ge=0, le=10)  # of its wavelengths
    sweep_timeout_s: float = Field(default=3600.0, gt=0, le=86400)

    def without_login(self) -> Self:
        """The same analyser, open to anyone."""
        return self

    def check(self, start_nm: float, stop_nm: float, resolution_nm: float, points: int) -> None:
        """Refuse a sweep that this instrument cannot make."""
        if not self.start_nm <= start_nm < stop_nm <= self.stop_nm:
            raise InputError(
                f"{self.name}: cannot sweep {start_nm:g}-{stop_nm:g} nm; "
                f"stay within {self.start_nm:g}-{self.stop_nm:g} nm"
            )
        for value, allowed, what in (
            (resolution_nm, self.resolutions_nm, "resolution_nm"),
            (points, self.point_counts, "points"),
        ):
            if value not in allowed:
                raise InputError(f"{self.name}: {what} cannot be {value:g}; use {', '.join(map(str, allowed))}")

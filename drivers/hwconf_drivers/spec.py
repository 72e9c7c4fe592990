"""The figures and settings that describe an instrument. A YAML profile fills one of these."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from hwconf_drivers.errors import InputError, suggest
from hwconf_drivers.mask import Mask, span_text

Positive = Annotated[float, Field(ge=1e-9, le=1e9)]
Decibels = Annotated[float, Field(ge=0, le=200)]
Terahertz = Annotated[float, Field(ge=100, le=1000)]
Nanometres = Annotated[float, Field(ge=300, le=3000)]


class Strict(BaseModel):
    """A frozen record that refuses unknown keys, and takes an empty value for an absent one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key, value in data.items():
            if key not in cls.model_fields:
                remedy = suggest(str(key), cls.model_fields)
                if str(key).isdigit() and value is None:
                    remedy = "inside { } a comma ends a value, so write decimals with a point"
                raise PydanticCustomError("unknown_key", "unknown key; {remedy}", {"remedy": remedy, "key": key})
        return {key: value for key, value in data.items() if value is not None}


class Profile(Strict):
    """What every kind of YAML profile has."""

    name: str
    description: str = ""


class InstrumentSpec(Profile):
    driver: str
    timeout_s: float = Field(default=10.0, gt=0, le=3600)

    def at(self, address: str) -> Self:
        """The same instrument as reached at `address`, for models with more than one interface."""
        return self


class FilterSpec(InstrumentSpec):
    """A filter's spectrum is cut into slices: slice 1 begins at `start_thz`."""

    # True: band edges are rounded to slices, with a note. False: edges that miss them are refused.
    rounds_to_slices: ClassVar[bool] = False
    # False: a write takes several commands, so a broken link can leave it half done.
    atomic: ClassVar[bool] = True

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

    def doubts(self, mask: Mask) -> list[str]:
        """Warnings about a mask that passes `check`."""
        return []


class AnalyserSpec(InstrumentSpec):
    start_nm: Nanometres
    stop_nm: Nanometres
    resolutions_nm: tuple[Positive, ...] = Field(min_length=1)
    point_counts: tuple[Annotated[int, Field(ge=2, le=1_000_001)], ...] = Field(min_length=1)
    sweep_timeout_s: float = Field(default=300.0, gt=0, le=86400)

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

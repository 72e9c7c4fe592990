"""The wavelength grid: where slot n lies and how wide it is."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hwconf.core.strict import Nanometres, Strict, Terahertz
from hwconf.core.units import ghz_per_nm, nm_to_thz, thz_to_nm

DEFAULT_FILL = 0.8
_ITU_ANCHOR_GHZ = 193_100.0
_ITU_STEP_GHZ = 6.25

_Gigahertz = Annotated[float, Field(ge=1e-3, le=20_000)]
_NanometreWidth = Annotated[float, Field(ge=1e-5, le=150)]


@dataclass(frozen=True, slots=True)
class Slot:
    """One lit band. Centre and width are exact in the grid's unit, and converted for the other."""

    number: int
    centre_thz: float
    centre_nm: float
    width_ghz: float
    width_nm: float

    @property
    def centre_ghz(self) -> float:
        return round(self.centre_thz * 1e3, 6)

    @property
    def start_ghz(self) -> float:
        return round(self.centre_ghz - self.width_ghz / 2, 6)

    @property
    def stop_ghz(self) -> float:
        return round(self.centre_ghz + self.width_ghz / 2, 6)

    @property
    def itu_n(self) -> int | None:
        """n in ITU-T G.694.1's 193.1 THz + n x 6.25 GHz, if the centre is on that grid to 10 MHz."""
        steps = (self.centre_ghz - _ITU_ANCHOR_GHZ) / _ITU_STEP_GHZ
        return round(steps) if abs(steps - round(steps)) * _ITU_STEP_GHZ < 0.01 else None

    @property
    def itu_channel(self) -> float | None:
        """The customary number on the 100 and 50 GHz grids: 193.1 THz is 31 and 193.15 THz is 31.5."""
        return 31 + self.itu_n / 16 if self.itu_n is not None and self.itu_n % 8 == 0 else None


class Grid(Strict):
    """Evenly spaced positions that ascend in the unit of the spacing."""

    start_thz: Terahertz | None = Field(default=None, description="Centre of the first position")
    start_nm: Nanometres | None = Field(default=None, description="The same as a vacuum wavelength")
    spacing_ghz: _Gigahertz | None = Field(default=None, description="From centre to centre, ascending in frequency")
    spacing_nm: _NanometreWidth | None = Field(
        default=None, description="From centre to centre, ascending in wavelength"
    )
    width_ghz: _Gigahertz | None = Field(default=None, description="Lit width; 80 % of the spacing if nothing is given")
    width_nm: _NanometreWidth | None = None
    guard_ghz: float | None = Field(default=None, ge=0, description="Dark gap between slots, in place of a width")
    guard_nm: float | None = Field(default=None, ge=0)
    skip: tuple[Annotated[int, Field(ge=1, le=10_000_000)], ...] = Field(
        default=(), description="Positions left unused"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for keys, required in (
            (("start_thz", "start_nm"), True),
            (("spacing_ghz", "spacing_nm"), True),
            (("width_ghz", "width_nm", "guard_ghz", "guard_nm"), False),
        ):
            given = [key for key in keys if getattr(self, key) is not None]
            if len(given) > 1:
                raise ValueError(f"{' and '.join(given)} say the same thing; keep one")
            if required and not given:
                raise ValueError(f"{keys[0]} is missing; add it, or {keys[1]}")
        self.slot(1)
        return self

    @property
    def unit(self) -> Literal["GHz", "nm"]:
        return "nm" if self.spacing_ghz is None else "GHz"

    @property
    def spacing(self) -> float:
        """In `unit`."""
        return self.spacing_ghz or self.spacing_nm or 0.0

    @cached_property
    def _start(self) -> float:
        if self.unit == "nm":
            return self.start_nm or thz_to_nm(self.start_thz or 0.0)
        return 1e3 * (self.start_thz or nm_to_thz(self.start_nm or 0.0))

    @cached_property
    def _slots_before_skips(self) -> list[int]:
        return [position - 1 - index for index, position in enumerate(sorted(set(self.skip)))]

    def position(self, number: int) -> int:
        """The grid position, from 1, that slot `number` takes once positions are skipped."""
        return number + bisect_left(self._slots_before_skips, number)

    def slot(self, number: int) -> Slot:
        centre = self._start + (self.position(number) - 1) * self.spacing
        centre_nm = round(centre, 9) if self.unit == "nm" else thz_to_nm(centre / 1e3)
        centre_thz = nm_to_thz(centre_nm) if self.unit == "nm" else round(centre / 1e3, 9)
        scale = ghz_per_nm(centre_nm)
        spacing_ghz = self.spacing * (scale if self.unit == "nm" else 1)
        if self.guard_ghz is not None or self.guard_nm is not None:
            width_ghz = spacing_ghz - (self.guard_ghz or (self.guard_nm or 0.0) * scale)
        else:
            width_ghz = self.width_ghz or (self.width_nm or 0.0) * scale or DEFAULT_FILL * spacing_ghz
        if not 0 < width_ghz <= spacing_ghz * (1 + 1e-9):
            width = width_ghz / (scale if self.unit == "nm" else 1)
            raise ValueError(
                f"the lit width, {width:.6g} {self.unit}, must be above 0 and at most the spacing, "
                f"{self.spacing:g} {self.unit}; change the width or guard, or widen the spacing"
            )
        return Slot(number, centre_thz, centre_nm, round(width_ghz, 9), round(width_ghz / scale, 12))

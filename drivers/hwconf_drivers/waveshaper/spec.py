from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator

from hwconf.instruments import FilterSpec, InstrumentError


class Spec(FilterSpec):
    rounds_to_slices: ClassVar[bool] = True

    slice_ghz: float = Field(default=1.0, ge=1, le=1)
    interface: Literal["http", "usb"]
    library: str | None = None

    @field_validator("start_thz", "stop_thz")
    @classmethod
    def _whole_gigahertz(cls, value: float) -> float:
        if round(value, 3) != value:
            raise ValueError("must be a whole number of GHz; give at most three decimals")
        return value

    def at(self, address: str) -> Self:
        return self.model_copy(update={"interface": "usb"}) if address.lower().startswith("usb") else self

    def as_reported(self, address: str, start_thz: float, stop_thz: float, ports: int) -> Self:
        """The unit's own range and ports. It keeps frequencies as 32-bit floats, hence the rounding."""
        if not (100 <= start_thz < stop_thz <= min(1000, start_thz + 50) and 1 <= ports <= 98):
            raise InstrumentError(
                f"{address}: the unit reports {start_thz}-{stop_thz} THz and {ports} ports, "
                "which no WaveShaper has; check the address"
            )
        figures = {"start_thz": round(start_thz, 3), "stop_thz": round(stop_thz, 3), "ports": ports}
        return self.model_copy(update=figures)

from typing import ClassVar

from pydantic import Field

from hwconf.instruments import FilterSpec, InputError, Mask


class Spec(FilterSpec):
    atomic: ClassVar[bool] = False

    attenuation_step_db: float = Field(default=0.1, ge=0.1, le=0.1)
    max_channels: int = Field(ge=1, le=10_000)
    baud: int = Field(ge=50, le=10_000_000)
    staged: bool = False  # route with URA and RSW, in place of UCA

    def check(self, mask: Mask) -> None:
        super().check(mask)
        if len(mask.bands) > self.max_channels:
            raise InputError(
                f"{self.name}: the mask has {len(mask.bands)} bands and the module holds {self.max_channels} "
                "channels; use fewer users, or raise settings.max_channels if yours holds more"
            )

    def doubts(self, mask: Mask) -> list[str]:
        odd = sorted({band.width_ghz for band in mask.bands if not 50 <= band.width_ghz <= 200})
        if not odd:
            return []
        return [f"channels of {odd[0]:g} GHz are outside the announced 50-200 GHz; the module may refuse them"]

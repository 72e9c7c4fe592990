"""The light that a simulated analyser sees."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hwconf.core.errors import InputError
from hwconf.core.mask import Mask
from hwconf.core.trace import Light
from hwconf.core.units import Floats, from_db
from hwconf.instruments.spec import FilterSpec
from hwconf.link.filters import filter_response

_SOURCE_MW_PER_GHZ = 1e-3
_RIPPLE_PERIOD_THZ = 0.73


@dataclass(frozen=True)
class Flaws:
    """What is wrong with a simulated bench, unknown to the design: for trying `verify` and `calibrate`."""

    offset_ghz: float = 0.0
    ripple_db: float = 0.0  # peak to peak, in the source
    noise_db: float = 0.0  # standard deviation of the analyser's samples

    def __post_init__(self) -> None:
        if not (abs(self.offset_ghz) <= 1000 and 0 <= self.ripple_db <= 100 and 0 <= self.noise_db <= 20):
            raise InputError("give an offset within 1000 GHz, a ripple of 0-100 dB and noise of 0-20 dB")


def filtered_light(
    source: Light, flaws: Flaws, filter_state: Callable[[], tuple[Mask, FilterSpec]] | None, port: int | None
) -> Light:
    """The source through a filter as it is at that moment: one port, or with None all of them combined."""

    def light(thz: Floats) -> Floats:
        ripple = from_db(flaws.ripple_db / 2 * np.sin(2 * np.pi * thz / _RIPPLE_PERIOD_THZ))
        density = _SOURCE_MW_PER_GHZ * source(thz) * ripple
        if filter_state is None:
            return density
        mask, spec = filter_state()
        ports = [port] if port else {band.port for band in mask.bands} or [1]
        shifted = thz - flaws.offset_ghz / 1e3
        return density * sum(filter_response((b for b in mask.bands if b.port == p), spec, shifted) for p in ports)

    return light

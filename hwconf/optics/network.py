"""A whole link.

source -> encoder -+
source -> encoder -+-> the components between -> decoder arm
"""

import math
from dataclasses import dataclass

import numpy as np

from hwconf.coders import Coder, Coders
from hwconf.core.errors import InputError
from hwconf.optics.axis import Axis
from hwconf.optics.banks import Bank
from hwconf.optics.components import Component
from hwconf.optics.path import Path, Tap
from hwconf.optics.sources import Source
from hwconf.plan import Plan

_SAMPLES_ACROSS_A_SLOT = 8
_MAX_POINTS = 2e7
_OPTICAL_RANGE_GHZ = (30_000, 1.4e6)


@dataclass(frozen=True, eq=False)
class Network:
    plan: Plan
    coders: Coders
    source: Source
    encoders: Bank
    decoders: Bank
    between: tuple[Component, ...] = ()

    def path(self, sender: int, arm: Coder) -> Path:
        """From one user's source to the photodiode of one decoder arm."""
        return Path(self.source, (*self._to_the_decoders(sender), self.decoders.component(arm)))

    def arriving(self, sender: int) -> Tap:
        """One user's light as it reaches the decoders."""
        return Path(self.source, self._to_the_decoders(sender)).end

    def axis(self) -> Axis:
        """The middles of equal cells, across the slots and half a spacing beyond."""
        low, high = self.plan.span_ghz()
        step_ghz = min(self.plan.narrowest_ghz / _SAMPLES_ACROSS_A_SLOT, self.encoders.step_ghz, self.decoders.step_ghz)
        cells = math.ceil((high - low) / step_ghz)
        if cells > _MAX_POINTS or low <= _OPTICAL_RANGE_GHZ[0] or high > _OPTICAL_RANGE_GHZ[1]:
            raise InputError(
                f"{low / 1e3:.0f}-{high / 1e3:.0f} THz is too wide to simulate; narrow the grid, or use --ideal"
            )
        return Axis((low + (np.arange(cells, dtype=np.float64) + 0.5) * (high - low) / cells) / 1e3)

    def _to_the_decoders(self, sender: int) -> tuple[Component, ...]:
        return (self.encoders.component(self.coders.encoder(sender)), *self.between)

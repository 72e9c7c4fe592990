"""An array of gratings, in reflection or in transmission. Its gratings add incoherently."""

from dataclasses import dataclass

import numpy as np

from hwconf.core.units import C_M_PER_S, Floats
from hwconf.fbg.arrays import from_odds, odds
from hwconf.fbg.placement import Element
from hwconf.fbg.solver import group_delay_ps
from hwconf.materials import Fibre
from hwconf.optics.axis import Axis
from hwconf.optics.components import Component, weighted_mean

_REACH_IN_WIDTHS = 12  # Further out, an apodised grating reflects less than -70 dB and a uniform one -30 dB.


@dataclass(frozen=True)
class Reflection(Component):
    """What an array sends back.

    Attributes:
        slot_width_nm: Sets how far from its centre each grating is worked out.
        shift_nm: How far temperature has moved every grating.
    """

    elements: tuple[Element, ...]
    fibre: Fibre
    slot_width_nm: float
    shift_nm: float = 0.0

    def power(self, axis: Axis) -> Floats:
        total = axis.full(0.0)
        for element in self.elements:
            near = self._near(element, axis)
            total[near] += self._odds(element, axis, near)
        return from_odds(total)

    def delay_ps(self, axis: Axis) -> Floats:
        """There and back from the array's input edge. Where gratings overlap, the mean by their strengths."""
        weighted, weights = axis.full(0.0), axis.full(0.0)
        for element in self.elements:
            near = self._near(element, axis)
            if near.stop > near.start:
                front_mm = element.position_mm - element.grating.length_mm / 2
                inside_ps = group_delay_ps(
                    element.grating, axis.nm[near] - self.shift_nm, self.fibre.n_eff, self.fibre.n_group
                )
                strength = self._odds(element, axis, near)
                weighted[near] += strength * (2 * front_mm * _ps_per_mm(self.fibre) + inside_ps)
                weights[near] += strength
        return weighted_mean(weighted, weights)

    def _near(self, element: Element, axis: Axis) -> slice:
        centre_nm = element.centre_nm + self.shift_nm
        reach_nm = element.fwhm_nm / 2 + _REACH_IN_WIDTHS * self.slot_width_nm
        short_end, long_end = axis.nm[::-1].searchsorted((centre_nm - reach_nm, centre_nm + reach_nm))
        return slice(len(axis) - int(long_end), len(axis) - int(short_end))

    def _odds(self, element: Element, axis: Axis, near: slice) -> Floats:
        def solve() -> Floats:
            return odds(element.grating, 2 * np.pi / (axis.nm[near] - self.shift_nm), self.fibre.n_group)

        return axis.once((element.grating, self.fibre.n_group, self.shift_nm, near.start, near.stop), solve)


@dataclass(frozen=True)
class Transmission(Component):
    """What gets through an array, with no cladding-mode loss. It takes the same time at every wavelength."""

    reflection: Reflection

    def power(self, axis: Axis) -> Floats:
        return 1 - self.reflection.power(axis)


def _ps_per_mm(fibre: Fibre) -> float:
    return fibre.n_group / C_M_PER_S * 1e9

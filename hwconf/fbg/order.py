"""The whole order: every user's arrays, their tolerances, delay spreads and warnings."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from hwconf.core.progress import begin
from hwconf.core.text import named
from hwconf.core.units import C_M_PER_S, Floats, to_db
from hwconf.design.loading import DesignLike, load_design, materials
from hwconf.design.model import Design
from hwconf.design.optics import Fibre, Process
from hwconf.fbg.arrays import from_odds, odds
from hwconf.fbg.grating import Grating
from hwconf.fbg.layout import Array, Element, Layout
from hwconf.fbg.solver import reflectivity
from hwconf.fbg.synthesis import Designer
from hwconf.fbg.tolerances import Tolerances, Yield, estimate_yield, tolerances

MAX_GRATINGS = 20_000
MAX_SPREAD_OF_BIT = 0.25
_REACH_IN_WIDTHS = 12  # Further out, an apodised grating reflects less than -70 dB and a uniform one -30 dB.


@dataclass(frozen=True, eq=False)
class GratingOrder:
    design: Design = field(repr=False)
    fibre: Fibre = field(repr=False)
    process: Process = field(repr=False)
    arrays: tuple[Array, ...] = field(repr=False)
    tolerances: Tolerances

    @property
    def transmissive(self) -> bool:
        return self.design.fbg.layout == "transmissive"

    @property
    def bit_period_ps(self) -> float:
        return 1e6 / self.design.file.link.bit_rate_mbps

    @cached_property
    def _by_user(self) -> dict[int, list[Array]]:
        """The encoder, then the decoder's arms."""
        sets: dict[int, list[Array]] = {}
        for array in self.arrays:
            sets.setdefault(array.coder.user, []).append(array)
        return sets

    def spread_ps(self, array: Array) -> float:
        """Of round-trip delays over the array's own slots."""
        return self._spread_ps(list(array.depths_mm(self.design.plan).values()))

    def link_spread_ps(self, user: int) -> float:
        """What the user's data meets: the encoder too, unless the modulator follows it."""
        encoder, decoder = (array.depths_mm(self.design.plan) for array in self._by_user[user][:2])
        counts = self.design.fbg.modulator == "before"
        return self._spread_ps([depth + counts * encoder.get(slot, 0.0) for slot, depth in decoder.items()])

    def _spread_ps(self, depths_mm: list[float]) -> float:
        ps_per_mm = 2 * self.fibre.n_group / C_M_PER_S * 1e9
        return 0.0 if self.transmissive else (max(depths_mm) - min(depths_mm)) * ps_per_mm

    @cached_property
    def expected_yield(self) -> Yield:
        sets = [[[e.slots for e in array.elements] for array in arrays] for arrays in self._by_user.values()]
        lit_nm = self.design.plan.slots[0].width_nm
        return estimate_yield(sets, lit_nm, self.tolerances, self.process, self.design.fbg.seed)

    def is_lossy(self, array: Array) -> bool:
        """Whether wanted light crosses a grating on the short side of which cladding modes take it."""
        if self.fibre.suppresses_cladding_modes:
            return False
        fibre, plan = self.fibre, self.design.plan
        onset = (fibre.n_eff - fibre.n_cladding) / (2 * fibre.n_group)
        if self.transmissive:
            shortest_nm = min(plan.slots[n - 1].centre_nm for n in array.coder.slots)
            return max(e.centre_nm for e in array.elements) * (1 - onset) > shortest_nm
        first = array.elements[0]
        long_first = first.grating.chirp_nm < 0 or first.centre_nm > array.elements[-1].centre_nm
        shortest_nm = min(e.centre_nm - e.fwhm_nm / 2 for e in array.elements)
        return long_first and (first.centre_nm + abs(first.grating.chirp_nm) / 2) * (1 - onset) > shortest_nm

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self._tolerance_warnings(), *self._delay_warnings(), *self._layout_warnings())

    def _tolerance_warnings(self) -> Iterator[str]:
        limits, best_nm = self.tolerances, self.process.best_tolerance_nm
        if limits.overlap:
            yield "within these tolerances neighbouring slots can overlap; a wider guard band would prevent it"
        if limits.centre_nm < best_nm:
            yield (
                f"the centre tolerance, {limits.centre_nm:g} nm, is tighter than the {best_nm:g} nm that the "
                f"{self.process.name} process offers; widen the guard band, or ask for tunable packages"
            )

    def _delay_warnings(self) -> Iterator[str]:
        limit_ps = MAX_SPREAD_OF_BIT * self.bit_period_ps
        spreads = {user: self.link_spread_ps(user) for user in self._by_user}
        if late := [user for user, spread in spreads.items() if spread > limit_ps]:
            worst = max(spreads.values())
            yield (
                f"the delay spread of {named('user', late)} is up to {worst:.0f} ps, {worst / self.bit_period_ps:.0%} "
                f"of a bit (keep it under {MAX_SPREAD_OF_BIT:.0%}); mirror the decoders and modulate before the "
                "encoder, shorten the pitch, or lower the bit rate"
            )
        worst = max((self.spread_ps(array) for array in self.arrays if array.coder.arm), default=0.0)
        if worst > limit_ps:
            yield (
                f"the delay spread in a balanced decoder's arm is up to {worst:.0f} ps, "
                f"{worst / self.bit_period_ps:.0%} of a bit; mirroring does not align other users' light, "
                "so they will not cancel at the edges of their bits"
            )

    def _layout_warnings(self) -> Iterator[str]:
        if lossy := [array.part for array in self.arrays if self.is_lossy(array)]:
            parts = ", ".join(lossy[:4]) + (f" and {len(lossy) - 4} more" if len(lossy) > 4 else "")
            cause = "pass light on the short side of their gratings" if self.transmissive else "are entered long-first"
            yield (
                f"{parts} {cause}, which is lossy for cladding modes (0.1-1 dB for each grating crossed, not "
                "simulated); set fbg.fibre: cladding-suppressed, or budget the loss"
            )
        if self.transmissive:
            yield (
                f"a notch passes {to_db(1 - self.design.fbg.reflectivity):.0f} dB at its centre, and guard bands and "
                "light outside the slots pass in full; add a band filter, and see `hwconf simulate` for the crosstalk"
            )
        if merged := {e.grating: e for array in self.arrays for e in array.elements if len(e.slots) > 1}:
            yield (
                "a merged grating also reflects the guard bands inside it, so its slots carry more power than "
                f"others, and up to {max(map(self._spill_db, merged.values())):.0f} dB at the next slot's centre"
            )

    def _spill_db(self, element: Element) -> float:
        plan = self.design.plan
        slot = plan.slots[element.slots[0] - 1]
        reach_nm = (element.fwhm_nm - slot.width_nm) / 2 + plan.spacing_nm(slot)
        beside = [element.centre_nm - reach_nm, element.centre_nm + reach_nm]
        return to_db(float(reflectivity(element.grating, beside, self.fibre.n_eff, self.fibre.n_group).max()))


def design_gratings(design: DesignLike) -> GratingOrder:
    """Design every user's encoder and decoder arrays."""
    design = load_design(design)
    fibre, process = design.fibre, design.process
    if fibre is None or process is None:
        fibre, process = materials(design.fbg, design.document, Path())
    layout = Layout(design, Designer(fibre, process), process)
    coders, count = [], 0
    for user in design.code.user_numbers:
        coders.append(design.coders("encoder", user) + design.coders("decoder", user))
        if (count := count + sum(len(layout.groups(coder)) for coder in coders[-1])) > MAX_GRATINGS:
            raise design.document.error(("fbg",), f"over the limit of {MAX_GRATINGS} gratings; use a smaller code")
    arrays = []
    for encoder, *decoders in coders:
        begin("design", f"designing the gratings of user {encoder.user}")
        first = layout.array(encoder)
        arrays += [first, *(layout.array(coder, first) for coder in decoders)]
    limits = tolerances(design.plan, design.fbg.reflectivity, fibre, design.fbg.tolerance_nm)
    return GratingOrder(design, fibre, process, tuple(arrays), limits)


class Spectra:
    """Arrays' incoherent reflectivities on one ascending wavelength axis, each grating solved once."""

    def __init__(self, order: GratingOrder, wavelengths_nm: Floats) -> None:
        self._n_group = order.fibre.n_group
        self._axis = wavelengths_nm
        self._solved: dict[Grating, tuple[slice, Floats]] = {}
        self._reach_nm = _REACH_IN_WIDTHS * order.design.plan.slots[0].width_nm

    def reflectivity(self, array: Array) -> Floats:
        total = np.zeros(len(self._axis))
        for element in array.elements:
            if element.grating not in self._solved:
                reach_nm = element.fwhm_nm / 2 + self._reach_nm
                near = slice(*np.searchsorted(self._axis, [element.centre_nm - reach_nm, element.centre_nm + reach_nm]))
                self._solved[element.grating] = (
                    near,
                    odds(element.grating, 2 * np.pi / self._axis[near], self._n_group),
                )
            near, values = self._solved[element.grating]
            total[near] += values
        return from_odds(total)

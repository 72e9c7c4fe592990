"""What would fit, for a plan that does not fit a filter."""

import math
from bisect import bisect_left
from typing import NamedTuple

from hwconf.codes.families import make_code
from hwconf.core.errors import InputError
from hwconf.core.mask import span_text
from hwconf.core.text import counted
from hwconf.core.units import ghz_per_nm, thz_to_nm
from hwconf.grid import Slot
from hwconf.instruments.spec import FilterSpec
from hwconf.plan import Plan


class Recipe(NamedTuple):
    """How the code was made, so that a smaller one can be tried. A code that was written out has no family."""

    family: str | None
    weight: int | None


def band_advice(plan: Plan, spec: FilterSpec, slot: Slot, recipe: Recipe) -> str:
    options = [*_fewer_users(plan, spec, recipe), *_other_grids(plan, spec)]
    remedy = ", or ".join(options) + " would fit" if options else "use a shorter code or a wider unit"
    band = span_text(spec.start_ghz, spec.stop_ghz)
    return f"slot {slot.number} ({slot.centre_thz:.3f} THz) is outside the {band} of a {spec.name}; {remedy}"


def _inside(slot: Slot, spec: FilterSpec) -> bool:
    return spec.start_ghz <= slot.start_ghz and slot.stop_ghz <= spec.stop_ghz


def _fewer_users(plan: Plan, spec: FilterSpec, recipe: Recipe) -> list[str]:
    grid = plan.grid
    if not _inside(grid.slot(1), spec):
        return []
    room = bisect_left(range(1, plan.code.length + 1), True, key=lambda n: not _inside(grid.slot(n), spec))
    if recipe.family is None:
        return [f"a code of {counted(room, 'slot')}"]
    for users in range(min(plan.code.users - 1, room, 512), 1, -1):
        try:
            if make_code(recipe.family, users, recipe.weight).length <= room:
                return [f"{users} users on this grid"]
        except InputError:
            break
    return []


def _other_grids(plan: Plan, spec: FilterSpec) -> list[str]:
    """Worked in the grid's own unit, in which slots ascend."""
    grid, first = plan.grid, plan.grid.slot(1)
    steps = grid.position(plan.code.length) - 1
    fill = first.width_ghz / plan.spacing_ghz(first)
    if grid.unit == "GHz":
        low, high, start, quantum = spec.start_ghz, spec.stop_ghz, first.centre_ghz, 2 * spec.slice_ghz
        narrowest, key = spec.min_width_ghz, "ghz"
    else:
        low, high, start, quantum = thz_to_nm(spec.stop_thz), thz_to_nm(spec.start_thz), first.centre_nm, 0.01
        narrowest, key = spec.min_width_ghz / ghz_per_nm(high), "nm"

    def tighter(room: float, cells: float) -> tuple[float, float]:
        """The widest spacing and width that put `cells` spacings into `room`."""
        spacing = math.floor(room / cells / quantum) * quantum
        return spacing, max(math.floor(spacing * fill / quantum + 1e-9), math.ceil(narrowest / quantum)) * quantum

    def start_text(spacing: float) -> str:
        centre = math.ceil((low + spacing / 2) / quantum) * quantum if key == "nm" else low + spacing / 2
        return f"start_nm: {centre:.2f}" if key == "nm" else f"start_thz: {centre / 1e3:.10g}"

    options = []
    if _inside(first, spec):
        spacing, width = tighter(high - start, steps + 0.5)
        if width <= spacing:
            options.append(f"spacing_{key}: {spacing:g} with width_{key}: {width:g}")
    if (steps + 1) * grid.spacing + quantum <= high - low:
        options.append(start_text(grid.spacing))
    elif not options:
        spacing, width = tighter(high - low - quantum, steps + 1)
        if width <= spacing:
            options.append(f"{start_text(spacing)} with spacing_{key}: {spacing:g} and width_{key}: {width:g}")
    return options


def slice_advice(plan: Plan, spec: FilterSpec, slot: Slot) -> str:
    lowest = min(plan.grid.slot(1), plan.grid.slot(plan.code.length), key=lambda s: s.centre_thz)
    spacing = max(1, round(plan.spacing_ghz(lowest) / spec.slice_ghz))
    width = min(spacing, max(1, round(lowest.width_ghz / spec.slice_ghz)))
    first = max(0, round(spec.slices_to(lowest.centre_ghz) - width / 2))
    start_thz = (spec.edge_ghz(first) + width * spec.slice_ghz / 2) / 1e3
    return (
        f"slot {slot.number} ({span_text(slot.start_ghz, slot.stop_ghz)}) misses the {spec.slice_ghz:g} GHz slices "
        f"that start at {spec.start_thz:.10g} THz; the nearest grid that fits is "
        f"{{start_thz: {start_thz:.10g}, spacing_ghz: {spacing * spec.slice_ghz:g}, "
        f"width_ghz: {width * spec.slice_ghz:g}}}"
    )

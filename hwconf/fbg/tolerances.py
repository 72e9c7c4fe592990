"""Manufacturing tolerances from the slot plan."""

from dataclasses import dataclass, replace

import numpy as np

from hwconf.materials import Fibre
from hwconf.plan import Plan

# As shares of the lit width.
_MAX_WIDTH_ERROR = 0.1
_MIN_WIDTH_ERROR = 0.05  # The two floors hold where the guard band is too small to give anything that can be made.
_MIN_CENTRE_ERROR = 0.025
_MAX_CENTRE_ERROR = 0.25
_MAX_MISMATCH = 0.1


@dataclass(frozen=True)
class Tolerances:
    """How far a grating may be from its order, either way. Matching and temperature are encoder against decoder."""

    centre_nm: float
    width_nm: float
    matching_nm: float
    temperature_k: float
    min_reflectivity: float
    max_reflectivity: float
    overlap: bool  # The guard band is too small to hold even the floor values.


def tolerances(plan: Plan, reflectivity: float, fibre: Fibre, centre_nm: float | None = None) -> Tolerances:
    """An edge may move by half the guard band, shared between the centre and the width.

    Mismatch and temperature may each cost a tenth of the lit width, and no more than that half guard.
    """
    ends = (plan.grid.slot(1), plan.grid.slot(plan.code.length))
    lit = min(slot.width_nm for slot in ends)
    room = min(plan.spacing_nm(slot) - slot.width_nm for slot in ends) / 2
    width = min(_MAX_WIDTH_ERROR * lit, max(room, _MIN_WIDTH_ERROR * lit))
    centre = centre_nm or _down(min(max(room - width / 2, _MIN_CENTRE_ERROR * lit), _MAX_CENTRE_ERROR * lit))
    shift = min(_MAX_MISMATCH * lit, max(room, _MIN_CENTRE_ERROR * lit))
    slack = min(0.05, reflectivity / 5, (1 - reflectivity) / 2)
    return Tolerances(
        centre_nm=centre,
        width_nm=_down(width),
        matching_nm=_down(min(shift, 2 * centre)),
        temperature_k=_down(shift * 1e3 / fibre.drift_pm_per_k),
        min_reflectivity=round(reflectivity - slack, 6),
        max_reflectivity=round(reflectivity + slack, 6),
        overlap=centre + width / 2 > room + 1e-9,
    )


def for_a_run(single: Tolerances, from_plan: Tolerances, fwhm_nm: float, centre_is_given: bool) -> Tolerances:
    """The limits of one grating that serves several adjacent slots.

    Its two edges face the same guard bands as a single grating's, so they may move as far and no further. But its
    width scatters more, and so takes up to half of that movement, at the cost of the centre.

    Args:
        single: The limits of a grating for one slot.
        from_plan: The same, as they are when the design gives no centre tolerance.
        fwhm_nm: The grating's own width.
        centre_is_given: The design's centre tolerance then stands, and the width gets what that leaves.
    """
    edge_nm = from_plan.centre_nm + from_plan.width_nm / 2
    spare_nm = 2 * (edge_nm - single.centre_nm) if centre_is_given else edge_nm
    width_nm = _down(max(single.width_nm, min(_MAX_WIDTH_ERROR * fwhm_nm, spare_nm)))
    if centre_is_given:
        return replace(single, width_nm=width_nm)
    return replace(single, centre_nm=_down(edge_nm - width_nm / 2), width_nm=width_nm)


def _down(value: float) -> float:
    """Two significant digits, never rounded up."""
    step = 10 ** (np.floor(np.log10(value)) - 1)
    return round(float(np.floor(value / step + 1e-6) * step), 9)

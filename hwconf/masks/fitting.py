"""The mask of one filter, on that filter's own slices and within its limits."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from hwconf.core.errors import InputError
from hwconf.core.mask import Band, Mask
from hwconf.core.text import counted
from hwconf.devices import FilterDevice
from hwconf.grid import Slot
from hwconf.instruments.spec import FilterSpec
from hwconf.masks.advice import Recipe, band_advice, slice_advice
from hwconf.masks.calibration import StoredCalibration
from hwconf.plan import Plan


@dataclass(frozen=True)
class FittedMask:
    """A mask, and whatever was rounded on the way to it."""

    mask: Mask
    notes: tuple[str, ...]


def fit_mask(
    plan: Plan,
    device: FilterDevice,
    users: Collection[int] | None,
    calibration: StoredCalibration | None,
    recipe: Recipe,
) -> FittedMask:
    """Encoders of users outside `users` stay dark. Decoders are always set, to see what leaks into them."""
    spec = device.spec
    _check_ports(device)
    shift_ghz = spec.slice_ghz * _nearest(calibration.offset_ghz / spec.slice_ghz) if calibration else 0.0
    bands, edge_error, level_error = [], 0.0, 0.0
    for port, coder in device.outputs.items():
        if device.role == "encoder" and users is not None and coder.user not in users:
            continue
        for slot in map(plan.grid.slot, coder.slots):
            start_ghz, stop_ghz = _slot_edges(plan, device, slot, recipe)
            edge_error = max(edge_error, abs(start_ghz - slot.start_ghz), abs(stop_ghz - slot.stop_ghz))
            wanted_db = coder.attenuation_db + device.attenuation_db
            wanted_db += calibration.trims_db.get(slot.number, 0.0) if calibration else 0.0
            level_db = round(_nearest(wanted_db / spec.attenuation_step_db) * spec.attenuation_step_db, 2)
            level_error = max(level_error, abs(level_db - wanted_db))
            bands.append(Band(round(start_ghz - shift_ghz, 4), round(stop_ghz - shift_ghz, 4), port, level_db))
    mask = Mask.of(bands)
    spec.check(mask)
    notes = spec.doubts(mask)
    if edge_error > 1e-3:
        notes.append(f"band edges were rounded to the {spec.slice_ghz:g} GHz grid, by up to {edge_error:.2f} GHz")
    if level_error > 1e-3:
        step = spec.attenuation_step_db
        notes.append(f"attenuations were rounded to {step:g} dB steps, by up to {level_error:.3f} dB")
    return FittedMask(mask, tuple(f"{device.name}: {note}" for note in notes))


def _slot_edges(plan: Plan, device: FilterDevice, slot: Slot, recipe: Recipe) -> tuple[float, float]:
    spec = device.spec
    start, stop = spec.slices_to(slot.start_ghz), spec.slices_to(slot.stop_ghz)
    first, last = _rounded(start, stop, plan.spacing_ghz(slot) - slot.width_ghz, spec)
    if first < 0 or spec.edge_ghz(last) > spec.stop_ghz:
        raise InputError(band_advice(plan, spec, slot, recipe))
    if not spec.rounds_to_slices and (start, stop) != (first, last):
        raise InputError(slice_advice(plan, spec, slot))
    if (last - first) * spec.slice_ghz < spec.min_width_ghz:
        raise InputError(
            f"slots of {slot.width_ghz:.4g} GHz are narrower than the {spec.min_width_ghz:g} GHz minimum of a "
            f"{spec.name}; raise the width to that",
        )
    return spec.edge_ghz(first), spec.edge_ghz(last)


def _rounded(start: float, stop: float, guard_ghz: float, spec: FilterSpec) -> tuple[int, int]:
    """Keep the width where there is room. Slots that nearly touch round edge by edge, and so cannot overlap."""
    if guard_ghz < 2 * spec.slice_ghz:
        return _nearest(start), _nearest(stop)
    width = _nearest(stop - start)
    first = _nearest((start + stop - width) / 2)
    return first, first + width


def _nearest(value: float) -> int:
    """Halves go up. Rounding them to even would make equal slots unequal."""
    return math.floor(round(value, 3) + 0.5)


def _check_ports(device: FilterDevice) -> None:
    if max(device.outputs) > device.spec.ports:
        fit = len({coder.user for coder in list(device.outputs.values())[: device.spec.ports + 1]}) - 1
        advice = f"it can serve {counted(fit, 'user')}, so list those in `users` and add units for the rest"
        if len(device.outputs) <= device.spec.ports:
            advice = "correct `ports`"
        elif fit == 0:
            advice = "use one unit with `arm: plus` and one with `arm: minus`"
        ports = counted(device.spec.ports, "port")
        raise InputError(f"needs port {max(device.outputs)} and a {device.spec.name} has {ports}; {advice}")

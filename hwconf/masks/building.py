"""The mask of one filter, on that filter's own slices and within its limits."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from hwconf.core.mask import Band, Mask
from hwconf.core.text import counted, named
from hwconf.design.addresses import analyser_address_warnings, check_addresses
from hwconf.design.calibration import Correction
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design, FilterDevice
from hwconf.grid import Slot
from hwconf.instruments.spec import FilterSpec
from hwconf.masks.advice import band_advice, slice_advice


@dataclass(frozen=True)
class Built:
    """A mask, and whatever was rounded on the way to it."""

    mask: Mask
    notes: tuple[str, ...]


def build_mask(
    design: Design, device: FilterDevice, users: Collection[int] | None = None, correction: Correction | None = None
) -> Built:
    """Encoders of users outside `users` stay dark. Decoders are always set, to see what leaks into them."""
    spec = device.spec
    _check_ports(design, device)
    shift_ghz = spec.slice_ghz * _nearest(correction.offset_ghz / spec.slice_ghz) if correction else 0.0
    bands, edge_error, level_error = [], 0.0, 0.0
    for port, coder in device.outputs.items():
        if device.role == "encoder" and users is not None and coder.user not in users:
            continue
        for slot in map(design.plan.grid.slot, coder.slots):
            start_ghz, stop_ghz = _slot_edges(design, device, slot)
            edge_error = max(edge_error, abs(start_ghz - slot.start_ghz), abs(stop_ghz - slot.stop_ghz))
            wanted_db = coder.attenuation_db + device.attenuation_db
            wanted_db += correction.trims_db.get(slot.number, 0.0) if correction else 0.0
            level_db = round(_nearest(wanted_db / spec.attenuation_step_db) * spec.attenuation_step_db, 2)
            level_error = max(level_error, abs(level_db - wanted_db))
            bands.append(Band(round(start_ghz - shift_ghz, 4), round(stop_ghz - shift_ghz, 4), port, level_db))
    mask = Mask.of(bands)
    with design.document.at("devices", device.name):
        spec.check(mask)
    notes = spec.doubts(mask)
    if edge_error > 1e-3:
        notes.append(f"band edges were rounded to the {spec.slice_ghz:g} GHz grid, by up to {edge_error:.2f} GHz")
    if level_error > 1e-3:
        step = spec.attenuation_step_db
        notes.append(f"attenuations were rounded to {step:g} dB steps, by up to {level_error:.3f} dB")
    return Built(mask, tuple(f"{device.name}: {note}" for note in notes))


def check_fit(design: DesignLike) -> list[str]:
    """Raise InputError if the plan does not fit a filter's profile, or an address cannot be its filter's.

    Returns warnings, such as what is rounded.
    """
    design = load_design(design)
    notes = [note for device in design.filters for note in build_mask(design, device).notes]
    check_addresses(design, design.filters)
    return notes + _missing_arms(design) + analyser_address_warnings(design)


def _missing_arms(design: Design) -> list[str]:
    arms = {(coder.user, coder.arm) for device in design.filters for coder in device.outputs.values() if coder.arm}
    lone = sorted(user for user, arm in arms if (user, "plus" if arm == "minus" else "minus") not in arms)
    return (
        [f"only one arm of the decoder of {named('user', lone)} is on a device; it cancels nothing alone"]
        if lone
        else []
    )


def _slot_edges(design: Design, device: FilterDevice, slot: Slot) -> tuple[float, float]:
    spec = device.spec
    start, stop = spec.slices_to(slot.start_ghz), spec.slices_to(slot.stop_ghz)
    first, last = _rounded(start, stop, design.plan.spacing_ghz(slot) - slot.width_ghz, spec)
    if first < 0 or spec.edge_ghz(last) > spec.stop_ghz:
        raise design.device_error(device.name, band_advice(design, device, slot))
    if not spec.rounds_to_slices and (start, stop) != (first, last):
        raise design.device_error(device.name, slice_advice(design, device, slot))
    if (last - first) * spec.slice_ghz < spec.min_width_ghz:
        raise design.device_error(
            device.name,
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


def _check_ports(design: Design, device: FilterDevice) -> None:
    if max(device.outputs) > device.spec.ports:
        fit = len({coder.user for coder in list(device.outputs.values())[: device.spec.ports + 1]}) - 1
        advice = f"it can serve {counted(fit, 'user')}, so list those in `users` and add units for the rest"
        if len(device.outputs) <= device.spec.ports:
            advice = "correct `ports`"
        elif fit == 0:
            advice = "use one unit with `arm: plus` and one with `arm: minus`"
        ports = counted(device.spec.ports, "port")
        raise design.device_error(
            device.name, f"needs port {max(device.outputs)} and a {device.spec.name} has {ports}; {advice}"
        )

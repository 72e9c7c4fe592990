"""From a design to the expectation of one of its outputs. Nothing else in this room sees a Design."""

from collections.abc import Collection, Iterable

import numpy as np

from hwconf.coders import Arm, Coder, Role
from hwconf.core.errors import InputError
from hwconf.core.mask import Mask
from hwconf.core.text import ranges
from hwconf.core.units import ghz_per_nm, nm_to_thz, thz_to_nm
from hwconf.design.model import Design
from hwconf.devices import FilterDevice
from hwconf.fbg.arrays import odds
from hwconf.fbg.placement import Element
from hwconf.judge.expectation import Expectation, Limits, View
from hwconf.judge.spectrum import Feature
from hwconf.optics.banks import FilterBank, GratingBank
from hwconf.optics.components import Combiner
from hwconf.optics.filters import FilterPort
from hwconf.optics.path import Path
from hwconf.optics.sources import FLAT_SOURCE


def of_device(
    design: Design,
    device: FilterDevice,
    port: int | None = None,
    users: Collection[int] | None = None,
    blocked: bool = False,
) -> Expectation:
    """One port, or all as a combiner would join them. Of a `blocked` device even the decoders are dark."""
    if port and port not in device.outputs:
        raise InputError(f"{device.name} has nothing on port {port}; its outputs are on {ranges(device.outputs)}")
    watched = {port: device.outputs[port]} if port else device.outputs
    lit = {
        own: coder
        for own, coder in watched.items()
        if not blocked and (users is None or coder.role == "decoder" or coder.user in users)
    }
    notes = list(design.optics.notes)
    if len(lit) > 1:
        notes.append("a combiner hides which port each slot leaves by, so no single user's word is checked")
    if not lit:
        notes.append("no user is active here, and a dark port looks the same as a loose fibre")
    where = f"port {port} ({watched[port]})" if port else "all ports combined"
    tap = design.optics.output(device, lit)
    features = _slots(design, lit.values())
    return Expectation(f"{device.name}, {where}", design.plan, tap, features, _limits(design), notes=tuple(notes))


def of_probe(design: Design, device: FilterDevice, mask: Mask) -> Expectation:
    """A calibration's mask alone, with its ports combined, under a flat source."""
    ports = sorted({band.port for band in mask.bands})
    tap = Path(FLAT_SOURCE, (Combiner(tuple(FilterPort.of(mask, port, device.spec) for port in ports)),)).end
    return Expectation(device.name, design.plan, tap, _slots(design, device.outputs.values()), _limits(design))


def coder_of(design: Design, user: int, role: Role | None, arm: Arm | None, view: View | None) -> Coder:
    if role is None:
        roles = {d.role for d in design.filters if any(coder.user == user for coder in d.outputs.values())}
        role = "decoder" if roles == {"decoder"} and view is None else "encoder"
    for coder in design.coders(role, user):
        if (coder.arm or "plus") == (arm or "plus"):
            return coder
    raise InputError(f"user {user}'s {role} has no minus arm; leave the arm out")


def port_of(design: Design, coder: Coder, view: View | None) -> tuple[FilterDevice, int] | None:
    """The output of a filter that is this coder, if one is. A `view` makes it the grating array."""
    if view or design.uses_gratings(coder.role):
        return None
    outputs = ((device, port) for device in design.filters for port, own in device.outputs.items() if own == coder)
    return next(outputs, None)


def of_coder(design: Design, coder: Coder, view: View | None) -> Expectation:
    """One coder, on whatever hardware the design gives it."""
    if output := port_of(design, coder, view):
        return of_device(design, *output)
    bank = GratingBank(design.grating_order) if view else design.optics.bank(coder.role)
    if not isinstance(bank, FilterBank):
        return _of_array(design, coder, view)
    title = f"{coder} (no device serves it, so a {bank.spec.name} is assumed; --gratings selects its array)"
    tap = design.optics.fed_directly(bank.component(coder))
    return Expectation(title, design.plan, tap, _slots(design, [coder]), _limits(design))


def _slots(design: Design, coders: Iterable[Coder]) -> tuple[Feature, ...]:
    slots = (design.plan.slots[number - 1] for number in sorted(n for coder in coders for n in coder.slots))
    return tuple(Feature((slot.number,), slot.centre_ghz, slot.width_ghz) for slot in slots)


def _limits(design: Design) -> Limits:
    section = design.file.verify
    return Limits(section.offset_ghz, section.width_ghz, section.level_db, section.extinction_db)


def _of_array(design: Design, coder: Coder, view: View | None) -> Expectation:
    """The bare array at the order's temperature, as it is delivered."""
    order = design.grating_order
    bank = GratingBank(order)
    array = bank.arrays[coder]
    features = tuple(_grating(e, order.fibre.n_group) for e in sorted(array.elements, key=lambda e: e.slots))
    sheet, scale = order.tolerances, ghz_per_nm(array.elements[0].centre_nm)
    limits = Limits(
        sheet.centre_nm * scale,
        sheet.width_nm * scale,
        design.file.verify.level_db,
        design.fbg.slsr_db,
        (sheet.min_reflectivity, sheet.max_reflectivity),
    )
    tap = design.optics.fed_directly(bank.reflection(coder))
    return Expectation(f"array {array.part} ({coder})", design.plan, tap, features, limits, view, order.transmissive)


def _grating(element: Element, n_group: float) -> Feature:
    centre_ghz, width_ghz = nm_to_thz(element.centre_nm) * 1e3, element.fwhm_nm * ghz_per_nm(element.centre_nm)
    offsets = np.linspace(-3 * width_ghz, 3 * width_ghz, 1201)
    k = 2 * np.pi / thz_to_nm((centre_ghz + offsets) / 1e3)
    return Feature(element.slots, centre_ghz, width_ghz, (offsets, odds(element.grating, k, n_group)))

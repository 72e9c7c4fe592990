"""What a trace was taken of: which slots should be bright, in what shape, and within what limits."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from hwconf.core.errors import InputError
from hwconf.core.mask import Band
from hwconf.core.text import ranges
from hwconf.core.trace import Light
from hwconf.core.units import Floats, ghz_per_nm, nm_to_thz, thz_to_nm
from hwconf.design.calibration import Correction, corrections
from hwconf.design.model import Coder, Design, FilterDevice
from hwconf.design.schema import Arm, Role
from hwconf.fbg.arrays import odds
from hwconf.fbg.layout import Element
from hwconf.fbg.order import Spectra, design_gratings
from hwconf.instruments.spec import FilterSpec
from hwconf.link.filters import filter_response
from hwconf.link.hardware import Hardware, port_bands
from hwconf.measure.spectrum import Feature

View: TypeAlias = Literal["reflection", "transmission"]


@dataclass(frozen=True)
class Limits:
    offset_ghz: float
    width_ghz: float
    level_db: float
    extinction_db: float
    reflectivity: tuple[float, float] | None = None


@dataclass(frozen=True)
class Subject:
    """For gratings in transmission, the features are notches and `response` is still the reflectivity."""

    title: str
    features: tuple[Feature, ...]
    response: Light
    limits: Limits
    view: View | None = None
    spells_inverse: bool = False  # a transmissive coder's gratings are its zeros
    levelled: Light | None = None  # a calibrated filter's output, where the trims have cancelled the source
    notes: tuple[str, ...] = ()


def device_subject(
    design: Design,
    device: FilterDevice,
    port: int | None = None,
    users: Collection[int] | None = None,
    merged: bool = False,
    blocked: bool = False,
) -> Subject:
    """One port, or all as a combiner would join them; or `merged`, as if sent to a single port.

    Of a `blocked` device even the decoders are dark.
    """
    if port and port not in device.outputs:
        raise InputError(f"{device.name} has nothing on port {port}; its outputs are on {ranges(device.outputs)}")
    coders = [device.outputs[port]] if port else list(device.outputs.values())
    lit = [coder for coder in coders if users is None or coder.role == "decoder" or coder.user in users]
    if blocked:
        lit = []
    notes = ["a combiner hides which port each slot leaves by, so no single user's word is checked"] * (len(lit) > 1)
    notes += ["no user is active here, and a dark port looks the same as a loose fibre"] * (not lit)
    where = f"port {port} ({coders[0]})" if port else "all ports combined"

    def response(correction: Correction | None) -> Light:
        bands = port_bands(design, device, correction)
        outputs = [bands[coder] for coder in lit]
        return _filter_light(
            [[band for output in outputs for band in output]] if merged or not lit else outputs, device.spec
        )

    correction = corrections(design, [device]).get(device.name)
    levelled = response(None) if correction else None
    return Subject(
        f"{device.name}, {where}",
        _slots(design, lit),
        response(correction),
        _limits(design),
        levelled=levelled,
        notes=tuple(notes),
    )


def user_subject(design: Design, user: int, role: Role | None, arm: Arm | None, view: View | None) -> Subject:
    """One user's coder, on whatever hardware the design gives it. A `view` makes it the grating array."""
    if role is None:
        roles = {d.role for d in design.filters if any(coder.user == user for coder in d.outputs.values())}
        role = "decoder" if roles == {"decoder"} and view is None else "encoder"
    coder = next((c for c in design.coders(role, user) if (c.arm or "plus") == (arm or "plus")), None)
    if coder is None:
        raise InputError(f"user {user}'s {role} has no minus arm; leave the arm out")
    hardware = Hardware(design)
    if view or hardware.uses_gratings(role):
        return _array_subject(design, coder, view)
    for device in design.filters:
        for port in (port for port, served in device.outputs.items() if served == coder):
            return device_subject(design, device, port)
    bands, spec = hardware.bands(coder)
    title = f"{coder} (no device serves it, so a {spec.name} is assumed; --gratings selects its array)"
    return Subject(title, _slots(design, [coder]), _filter_light([bands], spec), _limits(design))


def _filter_light(ports: list[list[Band]], spec: FilterSpec) -> Light:
    return lambda thz: sum((filter_response(bands, spec, thz) for bands in ports), np.zeros(len(thz)))


def _slots(design: Design, coders: list[Coder]) -> tuple[Feature, ...]:
    slots = (design.plan.slots[number - 1] for number in sorted(n for coder in coders for n in coder.slots))
    return tuple(Feature((slot.number,), slot.centre_ghz, slot.width_ghz) for slot in slots)


def _limits(design: Design) -> Limits:
    section = design.file.verify
    return Limits(section.offset_ghz, section.width_ghz, section.level_db, section.extinction_db)


def _array_subject(design: Design, coder: Coder, view: View | None) -> Subject:
    order = design_gratings(design)
    array = next(array for array in order.arrays if array.coder == coder)
    features = tuple(_grating(e, order.fibre.n_group) for e in sorted(array.elements, key=lambda e: e.slots))

    def response(thz: Floats) -> Floats:
        return Spectra(order, np.ascontiguousarray(thz_to_nm(thz)[::-1])).reflectivity(array)[::-1]

    sheet, scale = order.tolerances, ghz_per_nm(array.elements[0].centre_nm)
    limits = Limits(
        sheet.centre_nm * scale,
        sheet.width_nm * scale,
        design.file.verify.level_db,
        design.fbg.slsr_db,
        (sheet.min_reflectivity, sheet.max_reflectivity),
    )
    return Subject(f"array {array.part} ({coder})", features, response, limits, view, order.transmissive)


def _grating(element: Element, n_group: float) -> Feature:
    centre_ghz, width_ghz = nm_to_thz(element.centre_nm) * 1e3, element.fwhm_nm * ghz_per_nm(element.centre_nm)
    offsets = np.linspace(-3 * width_ghz, 3 * width_ghz, 1201)
    k = 2 * np.pi / thz_to_nm((centre_ghz + offsets) / 1e3)
    return Feature(element.slots, centre_ghz, width_ghz, (offsets, odds(element.grating, k, n_group)))

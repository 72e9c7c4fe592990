"""Which hardware realises each coder, and what it transmits."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from hwconf.catalogue import instrument_spec
from hwconf.core.mask import Band
from hwconf.core.units import Floats, from_db, thz_to_nm
from hwconf.design.calibration import Correction, corrections
from hwconf.design.model import Coder, Design, FilterDevice
from hwconf.design.schema import Role
from hwconf.grid import Slot
from hwconf.instruments.spec import FilterSpec
from hwconf.link.filters import filter_response
from hwconf.masks.building import build_mask

if TYPE_CHECKING:
    from hwconf.fbg.order import GratingOrder

_ASSUMED_FILTER = "waveshaper-4000a"


class Hardware:
    """A role uses the design's filters if it has any, else gratings if there is an `fbg` section."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.corrections = corrections(design, list(design.filters))
        self._served: dict[Coder, tuple[list[Band], FilterSpec]] = {}
        for device in design.filters:
            for coder, bands in port_bands(design, device, self.corrections.get(device.name)).items():
                self._served.setdefault(coder, (bands, device.spec))

    def uses_gratings(self, role: Role) -> bool:
        link = self.design.file.link
        if chosen := link.encoders if role == "encoder" else link.decoders:
            return chosen == "gratings"
        return self.design.file.fbg is not None and not any(d.role == role for d in self.design.filters)

    @cached_property
    def order(self) -> "GratingOrder":
        from hwconf.fbg.order import design_gratings

        return design_gratings(self.design)

    def filter_for(self, role: Role) -> FilterSpec:
        """For coders that no device serves."""
        devices = sorted(self.design.filters, key=lambda device: device.role != role)
        return devices[0].spec if devices else self._assumed_filter

    @cached_property
    def _assumed_filter(self) -> FilterSpec:
        return cast("FilterSpec", instrument_spec(_ASSUMED_FILTER))

    def describe(self, role: Role) -> str:
        if self.uses_gratings(role):
            loss_db = 0 if self.order.transmissive else self.design.file.link.circulator_loss_db
            return f"{self.design.fbg.layout} gratings, {loss_db:g} dB loss, no cladding-mode loss"
        spec = self.filter_for(role)
        served = all(coder in self._served for coder in self.design.all_coders(role))
        calibrated = any(d.role == role and d.name in self.corrections for d in self.design.filters)
        return (
            f"{spec.name}{'' if served else ' (assumed where no device is given)'}, {spec.otf_ghz:g} GHz OTF, "
            f"{spec.insertion_loss_db:g} dB loss, {spec.extinction_db:g} dB extinction" + ", calibrated" * calibrated
        )

    def bands(self, coder: Coder) -> tuple[list[Band], FilterSpec]:
        if coder in self._served:
            return self._served[coder]
        slots = (self.design.plan.slots[number - 1] for number in coder.slots)
        return [Band(s.start_ghz, s.stop_ghz, 1, coder.attenuation_db) for s in slots], self.filter_for(coder.role)

    def responses(self, role: Role, ascending_thz: Floats) -> Callable[[Coder], Floats]:
        """A function from a coder of that role to its power transmission on this axis."""
        if not self.uses_gratings(role):
            return lambda coder: filter_response(*self.bands(coder), ascending_thz)
        from hwconf.fbg.order import Spectra

        link, order = self.design.file.link, self.order
        shift_nm = link.temperature_offset_k * order.fibre.drift_pm_per_k / 1e3 * (role == "decoder")
        wavelengths_nm = np.ascontiguousarray(thz_to_nm(ascending_thz)[::-1]) - shift_nm
        spectra = Spectra(order, wavelengths_nm)
        arrays = {array.coder: array for array in order.arrays}

        def response(coder: Coder) -> Floats:
            reflected = spectra.reflectivity(arrays[coder])[::-1]
            passed = 1 - reflected if order.transmissive else reflected * from_db(-link.circulator_loss_db)
            return passed * from_db(-coder.attenuation_db)

        return response

    def lone_slot(self, role: Role, slot: Slot, ascending_thz: Floats) -> Floats:
        """What one lit slot passes, on the hardware of that role."""
        if not self.uses_gratings(role):
            return filter_response([Band(slot.start_ghz, slot.stop_ghz, 1)], self.filter_for(role), ascending_thz)
        from hwconf.fbg.solver import reflectivity

        narrowest = min((e for array in self.order.arrays for e in array.elements), key=lambda e: e.fwhm_nm)
        wavelengths_nm = thz_to_nm(ascending_thz) - slot.centre_nm + narrowest.centre_nm
        return reflectivity(narrowest.grating, wavelengths_nm) * from_db(-self.design.file.link.circulator_loss_db)

    def step_ghz(self) -> float:
        """Fine enough for the sharpest edge."""
        narrowest = min(self.design.plan.slots[end].width_ghz for end in (0, -1))
        roles: tuple[Role, ...] = ("encoder", "decoder")
        steps = [narrowest / 32 if self.uses_gratings(role) else self.filter_for(role).otf_ghz / 4 for role in roles]
        return min(narrowest / 8, *steps, *(device.spec.otf_ghz / 4 for device in self.design.filters))


def port_bands(design: Design, device: FilterDevice, correction: Correction | None) -> dict[Coder, list[Band]]:
    """A calibrated filter puts its light where it was wanted, so only the correction's trims show."""
    mask = build_mask(design, device, correction=correction and correction.model_copy(update={"offset_ghz": 0.0})).mask
    return {coder: [band for band in mask.bands if band.port == port] for port, coder in device.outputs.items()}

"""A measured spectrum, and how an analyser's finite resolution shapes one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from hwconf.core.units import Floats, ghz_per_nm, nm_to_thz

Light: TypeAlias = Callable[[Floats], Floats]
"""Power density in mW/GHz at ascending frequencies in THz."""

PowerUnit: TypeAlias = Literal["mW", "mW/nm", "relative"]


@dataclass(frozen=True, eq=False)
class Trace:
    """Linear power against ascending vacuum wavelength. Noise can make a power negative.

    A sweep also brings the offsets that were set on the analyser's panel, which are part of these
    wavelengths and levels, and `notes` on anything that its reader should know.
    """

    wavelengths_nm: Floats
    power: Floats
    unit: PowerUnit = "mW"
    resolution_nm: float | None = None
    name: str = ""
    wavelength_offset_nm: float = 0.0
    level_offset_db: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def peak_nm(self) -> float:
        return float(self.wavelengths_nm[np.argmax(self.power)])

    def per_hertz(self) -> Floats:
        """Power in proportion to density per hertz: an analyser's slit is constant in nm, not in GHz."""
        if self.unit == "relative":
            return self.power
        return self.power * (ghz_per_nm(1550.0) / ghz_per_nm(self.wavelengths_nm))


def blurred(spectrum: Callable[[Floats], Floats], wavelengths_nm: Floats, resolution_nm: float) -> Floats:
    """A function of ascending THz, averaged over a Gaussian slit of FWHM `resolution_nm`."""
    step = min(resolution_nm / 8, 0.01)
    reach = math.ceil(2 * resolution_nm / step)
    count = math.ceil((wavelengths_nm[-1] - wavelengths_nm[0]) / step)
    fine_nm = wavelengths_nm[0] + step * np.arange(-reach, count + reach + 1)
    slit = np.exp(-4 * math.log(2) * (np.arange(-reach, reach + 1) * step / resolution_nm) ** 2)
    values = spectrum(nm_to_thz(fine_nm[::-1]))[::-1]
    smooth = np.convolve(values, slit / slit.sum(), mode="valid")
    return np.asarray(np.interp(wavelengths_nm, fine_nm[reach:-reach], smooth))

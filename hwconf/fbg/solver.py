"""The coupled-mode equations of one grating.

The transfer matrix [[a, b], [b*, a*]] is a product of fourth-order Magnus steps. It is also a
band-limited function of wavenumber, so a dense axis is solved at Chebyshev nodes and interpolated.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hwconf.fbg.grating import Grating, envelope, mean_envelope
from hwconf_drivers.errors import InputError
from hwconf_drivers.units import C_M_PER_S, Floats

Complexes: TypeAlias = NDArray[np.complex128]

N_EFF = 1.447
N_GROUP = 1.4682
MAX_STEPS = 500_000_000  # sections times wavelengths: about a minute

_GAUSS_OFFSET = math.sqrt(3) / 6
# Equal sections reflect falsely where the detuning across one reaches pi.
_MAX_SECTION_DETUNING = 2.0
_CHUNK = 16_384  # elements, to stay in the processor's cache
# Interpolation errs by about 1e-16 of the largest |a|, and must still resolve |a| = 1.
_MAX_INTERPOLATED_GAIN = 1e8


def reflectivity(grating: Grating, wavelengths_nm: ArrayLike, n_eff: float = N_EFF, n_group: float = N_GROUP) -> Floats:
    """Reflected power at vacuum wavelengths.

    `n_group` sets widths and delays. `n_eff` sets the period for a given `bragg_nm`, and so has no
    effect on a single grating's spectrum.
    """
    a, b = transfer(grating, wavenumbers(wavelengths_nm, n_eff, n_group), n_group)
    return reflected_power(a, b)


def transmission(grating: Grating, wavelengths_nm: ArrayLike, n_eff: float = N_EFF, n_group: float = N_GROUP) -> Floats:
    """Transmitted power, without cladding-mode loss. It stays accurate deep in a notch, unlike 1 - R."""
    a, _ = transfer(grating, wavenumbers(wavelengths_nm, n_eff, n_group), n_group)
    return np.asarray(np.minimum((1 / np.abs(a)) ** 2, 1.0))


def group_delay_ps(
    grating: Grating, wavelengths_nm: ArrayLike, n_eff: float = N_EFF, n_group: float = N_GROUP
) -> Floats:
    """Delay of the reflection, from the grating's input edge. It has no meaning at a zero of R."""
    centre = wavenumbers(wavelengths_nm, n_eff, n_group)
    step = 1e-4 / (n_group * grating.length_mm * 1e6)
    a, b = transfer(grating, np.stack([centre - step, centre + step]), n_group)
    amplitude = np.conj(b) / a
    return np.asarray(np.angle(amplitude[1] * np.conj(amplitude[0])) / (2 * step * C_M_PER_S * 1e-3))


def reflected_power(a: Complexes, b: Complexes) -> Floats:
    return np.asarray(np.minimum((np.abs(b) / np.abs(a)) ** 2, 1.0))


def wavenumbers(wavelengths_nm: ArrayLike, n_eff: float, n_group: float) -> Floats:
    """2 pi / wavelength, per nm."""
    values = np.asarray(wavelengths_nm, dtype=np.float64)
    if values.size and not (values.min() >= 200 and values.max() <= 10_000):
        raise InputError("wavelengths_nm must be from 200 to 10000; give them in nm, not in m or um")
    if not (1 <= n_eff <= 5 and 1 <= n_group <= 5):
        raise InputError(f"n_eff is {n_eff} and n_group {n_group}; both must be from 1 to 5")
    return np.asarray(2 * np.pi / values)


def transfer(grating: Grating, k: Floats, n_group: float) -> tuple[Complexes, Complexes]:
    """(a, b) at wavenumbers `k`, taking the envelopes at the far end to those at the input."""
    flat = k.ravel()
    if not flat.size:
        return k.astype(np.complex128), k.astype(np.complex128)
    low, high = float(flat.min()), float(flat.max())
    sections = section_count(grating, low, high, n_group)
    nodes = _node_count(grating, low, high, n_group)
    matrix = None
    if high > low and sections > 1 and 1.2 * nodes < flat.size:
        points = (high + low) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, nodes))
        values = solve(grating, points, n_group, sections)
        if np.abs(values[:, 0]).max() < _MAX_INTERPOLATED_GAIN:
            matrix = _interpolate(points, values, flat)
    if matrix is None:
        matrix = solve(grating, flat, n_group, sections)
    return matrix[:, 0].reshape(k.shape), matrix[:, 1].reshape(k.shape)


def _strength(grating: Grating, k: float) -> float:
    """Coupling times length, at the peak of the envelope."""
    return k * grating.dn_ac * grating.length_mm * 1e6 / 2


def section_count(grating: Grating, low: float, high: float, n_group: float) -> int:
    """Enough for an error in R under 1e-4, and for no false reflection between wavenumbers `low` and `high`.

    The factors are empirical; tests/fbg/test_solver.py holds them to an independent integration.
    """
    if grating.apodization == "uniform" and not grating.chirp_nm:
        return 1
    length = grating.length_mm * 1e6
    ends = [2 * math.pi / (grating.bragg_nm + side * grating.chirp_nm / 2) for side in (-1, 1)]
    mean_index = high * abs(grating.dn_dc) * length
    detuning = n_group * length * max(high - min(ends), max(ends) - low) + mean_index
    chirp = n_group * length * abs(ends[1] - ends[0])
    strength = _strength(grating, high) + mean_index
    detail = {"gaussian": 0.5 / grating.fwhm_fraction, "tukey": 0.6 / grating.ramp_fraction}
    shape = max(1.0, detail.get(grating.apodization, 1.0))
    accurate = 8 * shape + 6 * math.sqrt(strength * shape) + 2 * strength + 5 * math.sqrt(chirp) + chirp / 3
    return math.ceil(max(accurate, (detuning + strength) / _MAX_SECTION_DETUNING + 4 * shape))


def _node_count(grating: Grating, low: float, high: float, n_group: float) -> int:
    """Chebyshev coefficients fall like the Bessel function J_n(phase) once n passes the phase."""
    phase = (n_group + abs(grating.dn_dc) + grating.dn_ac) * grating.length_mm * 1e6 * (high - low) / 2
    decay = 18 + min(_strength(grating, high) * mean_envelope(grating), math.log(_MAX_INTERPOLATED_GAIN))
    return math.ceil(phase + math.cbrt((1.06 * decay) ** 2 * max(phase, 1.0)) + 3)


def solve(grating: Grating, k: Floats, n_group: float, sections: int) -> Complexes:
    """Rows of (a, b), with every wavenumber solved in full."""
    if sections * k.size > MAX_STEPS:
        raise InputError(f"{sections} sections at {k.size} wavelengths is over the solver's limit; use a narrower span")
    step = grating.length_mm * 1e6 / sections
    middle = (np.arange(sections)[:, None] + 0.5) / sections - 0.5
    u = np.stack([middle - _GAUSS_OFFSET / sections, middle + _GAUSS_OFFSET / sections])
    shape = envelope(grating, u)
    # Across one section, at its two Gauss points: coupling = k * kappa, detuning = k * slope - bragg.
    kappa = step * grating.dn_ac / 2 * shape
    slope = step * (n_group + grating.dn_dc * shape)
    bragg = step * n_group * 2 * np.pi / (grating.bragg_nm + grating.chirp_nm * u)
    twist_slope = _GAUSS_OFFSET * (slope[0] * kappa[1] - slope[1] * kappa[0])
    twist_bragg = _GAUSS_OFFSET * (bragg[0] * kappa[1] - bragg[1] * kappa[0])
    kappa, slope, bragg = ((pair[0] + pair[1]) / 2 for pair in (kappa, slope, bragg))
    result = np.empty((k.size, 2), dtype=np.complex128)
    width = max(1, _CHUNK // sections)
    with np.errstate(over="ignore", invalid="ignore"):
        for start in range(0, k.size, width):
            part = k[start : start + width]
            a, b = _steps(slope * part - bragg, kappa * part, (twist_slope * part - twist_bragg) * part)
            result[start : start + width, 0], result[start : start + width, 1] = _product(a, b)
    if not np.isfinite(result).all():
        raise InputError("the grating is too strong to compute; lower dn_ac or length_mm")
    return result


def _steps(detuning: Floats, coupling: Floats, twist: Floats) -> tuple[Complexes, Complexes]:
    """exp(-Omega) for each section. `twist` is the commutator term that makes the step fourth order."""
    square = coupling * coupling + twist * twist - detuning * detuning
    root = np.sqrt(np.abs(square)) + 1e-100
    even, odd = np.cos(root), np.sin(root)
    stopped = square > 0
    even[stopped], odd[stopped] = np.cosh(root[stopped]), np.sinh(root[stopped])
    odd /= -root
    a, b = np.empty((2, *square.shape), dtype=np.complex128)
    a.real, a.imag, b.real, b.imag = even, detuning * odd, twist * odd, coupling * odd
    return a, b


def multiply(a1: Complexes, b1: Complexes, a2: Complexes, b2: Complexes) -> tuple[Complexes, Complexes]:
    return a1 * a2 + b1 * b2.conj(), a1 * b2 + b1 * a2.conj()


def _product(a: Complexes, b: Complexes) -> tuple[Complexes, Complexes]:
    """Multiply neighbours pairwise, so that numpy is called log(sections) times."""
    while len(a) > 1:
        if len(a) % 2:
            a[-2], b[-2] = multiply(a[-2], b[-2], a[-1], b[-1])
            a, b = a[:-1], b[:-1]
        a, b = multiply(a[::2], b[::2], a[1::2], b[1::2])
    return a[0], b[0]


def _interpolate(nodes: Floats, values: Complexes, points: Floats) -> Complexes:
    """The barycentric formula for Chebyshev points of the second kind."""
    weights = np.ones(len(nodes))
    weights[1::2] = -1
    weights[[0, -1]] /= 2
    columns = np.vstack([values.view(np.float64).T, np.ones(len(nodes))]) * weights
    sums = np.empty((5, len(points)))
    width = max(256, 2 * _CHUNK // len(nodes))
    buffer = np.empty((len(nodes), width))
    with np.errstate(divide="ignore", invalid="ignore"):
        for start in range(0, len(points), width):
            part = points[start : start + width]
            inverse = np.subtract(part, nodes[:, None], out=buffer[:, : len(part)])
            sums[:, start : start + width] = columns @ np.divide(1.0, inverse, out=inverse)
        result: Complexes = np.ascontiguousarray((sums[:4] / sums[4]).T).view(np.complex128)
    for index in np.flatnonzero(~np.isfinite(sums[4])):  # A point that is itself a node.
        result[index] = values[np.argmin(np.abs(nodes - points[index]))]
    return result

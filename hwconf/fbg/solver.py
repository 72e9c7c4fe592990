"""The coupled-mode equations of one grating.

The transfer matrix [[a, b], [b*, a*]] is a product of fourth-order Magnus steps. It is also a
band-limited function of wavenumber, so a dense axis is solved at Chebyshev nodes and interpolated.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hwconf.core.errors import InputError
from hwconf.core.units import C_M_PER_S, Floats
from hwconf.fbg.grating import Grating, envelope, mean_envelope

Complexes: TypeAlias = NDArray[np.complex128]

N_EFF = 1.447
N_GROUP = 1.4682
MAX_STEPS = 500_000_000  # sections times wavelengths: about a minute

_GAUSS_OFFSET = math.sqrt(3) / 6
# Equal sections reflect falsely where the detuning across one reaches pi.
_MAX_SECTION_DETUNING = 2.0
_CHUNK = 8000  # elements, to stay in the processor's cache
_OVERSAMPLING = 7
_TAYLOR_TERMS = 7  # Together, an error below 1e-6 of the local value.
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
    sections = _section_count(grating, low, high, n_group)
    nodes = _node_count(grating, low, high, n_group)
    if high > low and sections > 1 and 1.2 * nodes < flat.size:
        middle, half = (high + low) / 2, (high - low) / 2
        values = _solve(grating, middle + half * np.cos(np.arange(nodes) * (np.pi / (nodes - 1))), n_group, sections)
        if np.abs(values[0]).max() < _MAX_INTERPOLATED_GAIN:
            a, b = _interpolate(values, (flat - middle) / half)
            return a.reshape(k.shape), b.reshape(k.shape)
    a, b = _solve(grating, flat, n_group, sections)
    return a.reshape(k.shape), b.reshape(k.shape)


def _strength(grating: Grating, k: float) -> float:
    """Coupling times length, at the peak of the envelope."""
    return k * grating.dn_ac * grating.length_mm * 1e6 / 2


def _section_count(grating: Grating, low: float, high: float, n_group: float) -> int:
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


def _solve(grating: Grating, k: Floats, n_group: float, sections: int) -> Complexes:
    """The rows a and b, with every wavenumber solved in full."""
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
    result = np.empty((2, k.size), dtype=np.complex128)
    width = max(1, _CHUNK // sections)
    with np.errstate(over="ignore", invalid="ignore"):
        for start in range(0, k.size, width):
            part = k[start : start + width]
            a, b = _steps(slope * part - bragg, kappa * part, (twist_slope * part - twist_bragg) * part)
            result[:, start : start + width] = _product(a, b)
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


def _interpolate(values: Complexes, x: Floats) -> tuple[Complexes, Complexes]:
    """Rows of values at the Chebyshev nodes cos(pi j / n), to any `x` from -1 to 1.

    In the angle arccos(x) the interpolant is a Fourier series. One FFT gives its derivatives on a finer
    grid, and a short Taylor series does the rest, so the cost of a point does not grow with n.
    """
    n = values.shape[1] - 1
    series = np.fft.fft(np.concatenate([values, values[:, -2:0:-1]], axis=1), norm="forward")
    series[:, n] /= 2
    size = 1 << (_OVERSAMPLING * n).bit_length()
    harmonics = np.arange(-n, n + 1)
    factors = np.ones((_TAYLOR_TERMS, 2 * n + 1), dtype=np.complex128)
    factors[1:] = np.cumprod(2j * np.pi / size * harmonics / np.arange(1, _TAYLOR_TERMS)[:, None], axis=0)
    position = np.arccos(np.clip(x, -1, 1)) * (size / (2 * np.pi))
    nearest = np.rint(position)
    index, offset = nearest.astype(np.intp), (position - nearest).astype(np.complex128)
    spectrum = np.zeros((_TAYLOR_TERMS, size), dtype=np.complex128)

    def evaluate(coefficients: Complexes) -> Complexes:
        spectrum[:, harmonics] = factors * coefficients[harmonics]
        terms = np.fft.ifft(spectrum, norm="forward")
        result: Complexes = terms[-1].take(index)
        for term in terms[-2::-1]:
            result *= offset
            result += term.take(index)
        return result

    return evaluate(series[0]), evaluate(series[1])

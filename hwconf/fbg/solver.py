"""The coupled-mode equations of one grating.

The transfer matrix [[a, b], [b*, a*]] is a product of fourth-order Magnus steps. It is also a
band-limited function of wavenumber, so a dense axis is solved at Chebyshev nodes and interpolated.
A short block of a grating needs few nodes, so a long grating is solved block by block in the same way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hwconf.core.errors import InputError
from hwconf.core.units import C_M_PER_S, Floats
from hwconf.fbg import arguments, chebyshev
from hwconf.fbg.chebyshev import Complexes
from hwconf.fbg.grating import Grating, check_grating, envelope, mean_envelope

N_EFF = 1.447
N_GROUP = 1.4682
MAX_STEPS = 500_000_000  # sections times wavelengths: about a minute

_GAUSS_OFFSET = math.sqrt(3) / 6
# Equal sections reflect falsely where the detuning across one reaches pi.
_MAX_SECTION_DETUNING = 2.0
_CHUNK = 8000  # elements, to stay in the processor's cache
_BLOCK = 32  # sections
_MIN_BLOCKS = 4  # With fewer, interpolating each costs more than it saves.
_DECAY = 18  # Interpolation is good to exp(-18), or 1e-8.
# Interpolation errs by about 1e-16 of the largest |a|, and must still resolve |a| = 1.
_MAX_INTERPOLATED_GAIN = 1e8


def reflectivity(grating: Grating, wavelengths_nm: ArrayLike, n_eff: float = N_EFF, n_group: float = N_GROUP) -> Floats:
    """Reflected power at vacuum wavelengths.

    Args:
        grating: The grating.
        wavelengths_nm: A number, or an array of any shape and in any order. The result has the same shape.
        n_eff: The phase index. It sets the period for a given `bragg_nm`, and has no effect on one grating's spectrum.
        n_group: The group index, which sets widths and delays.

    Raises:
        InputError: An argument is of the wrong kind or out of range, or the grating is beyond the solver's limits.
    """
    return from_odds(odds(check_grating(grating), wavenumbers(wavelengths_nm, n_eff, n_group), n_group))


def transmission(grating: Grating, wavelengths_nm: ArrayLike, n_eff: float = N_EFF, n_group: float = N_GROUP) -> Floats:
    """Transmitted power, without cladding-mode loss. It stays accurate deep in a notch, unlike 1 - R.

    The arguments are those of `reflectivity`.
    """
    a, _ = transfer(check_grating(grating), wavenumbers(wavelengths_nm, n_eff, n_group), n_group)
    return np.asarray(np.minimum((1 / np.abs(a)) ** 2, 1.0))


def group_delay_ps(
    grating: Grating, wavelengths_nm: ArrayLike, n_eff: float = N_EFF, n_group: float = N_GROUP
) -> Floats:
    """Delay of the reflection, from the grating's input edge. It has no meaning at a zero of R.

    The arguments are those of `reflectivity`.
    """
    check_grating(grating)
    centre = wavenumbers(wavelengths_nm, n_eff, n_group)
    step = 1e-4 / (n_group * grating.length_mm * 1e6)
    a, b = transfer(grating, np.stack([centre - step, centre + step]), n_group)
    amplitude = np.conj(b) / a
    return np.asarray(np.angle(amplitude[1] * np.conj(amplitude[0])) / (2 * step * C_M_PER_S * 1e-3))


def wavenumbers(wavelengths_nm: ArrayLike, n_eff: float, n_group: float) -> Floats:
    """2 pi / wavelength, per nm, once all three arguments have been checked."""
    arguments.number("n_eff", n_eff, 1, 5)
    arguments.number("n_group", n_group, 1, 5)
    return np.asarray(2 * np.pi / arguments.wavelengths(wavelengths_nm))


def transfer(grating: Grating, k: Floats, n_group: float) -> tuple[Complexes, Complexes]:
    """(a, b) at wavenumbers `k`, taking the envelopes at the far end to those at the input."""
    rows, x = _solve_where_needed(grating, k.ravel(), n_group)
    a, b = rows if x is None else (chebyshev.interpolate(row, x) for row in rows)
    return a.reshape(k.shape), b.reshape(k.shape)


def odds(grating: Grating, k: Floats, n_group: float) -> Floats:
    """R / (1 - R), the quantity that adds up along an incoherent array. With no loss it is |b|^2."""
    (_, b), x = _solve_where_needed(grating, k.ravel(), n_group)
    if x is not None:
        b = chebyshev.interpolate(b, x)
    return np.asarray(np.minimum(np.abs(b), 1e100) ** 2).reshape(k.shape)


def from_odds(total: Floats) -> Floats:
    return np.asarray(total / (1 + total))


def _solve_where_needed(grating: Grating, k: Floats, n_group: float) -> "tuple[Complexes, Floats | None]":
    """The rows a and b: at Chebyshev nodes, with the place of each `k` among them; or at `k` itself, with None."""
    if not k.size:
        return np.empty((2, 0), dtype=np.complex128), None
    low, high = float(k.min()), float(k.max())
    sections = _section_count(grating, low, high, n_group)
    count = _node_count(grating, low, high, n_group)
    if high > low and sections > 1 and 1.2 * count < k.size:
        middle, half = (high + low) / 2, (high - low) / 2
        rows = _solve(grating, middle + half * chebyshev.nodes(count), n_group, sections)
        if np.abs(rows[0]).max() < _MAX_INTERPOLATED_GAIN:
            return rows, (k - middle) / half
    return _solve(grating, k, n_group, sections), None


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


def _node_count(grating: Grating, low: float, high: float, n_group: float, share: float = 1.0) -> int:
    """For the whole grating, or for a block that is this share of its length. The blocks' errors add up."""
    phase = (n_group + abs(grating.dn_dc) + grating.dn_ac) * share * grating.length_mm * 1e6 * (high - low) / 2
    log_gain = _strength(grating, high) * min(share, mean_envelope(grating))
    return chebyshev.node_count(phase, _DECAY - math.log(share) + min(log_gain, math.log(_MAX_INTERPOLATED_GAIN)))


class _Sections(NamedTuple):
    """Across each section, coupling = k kappa, detuning = k slope - bragg, and twist = k (k twist_slope - twist_bragg).

    The first axis runs along the grating, and the last is left free for the wavenumbers.
    """

    kappa: Floats
    slope: Floats
    bragg: Floats
    twist_slope: Floats
    twist_bragg: Floats

    def product(self, k: Floats) -> tuple[Complexes, Complexes]:
        twist = (self.twist_slope * k - self.twist_bragg) * k
        return _product(*_steps(self.slope * k - self.bragg, self.kappa * k, twist))


def _cut(grating: Grating, n_group: float, count: int) -> _Sections:
    """Equal sections, each sampled at its two Gauss points."""
    step = grating.length_mm * 1e6 / count
    middle = (np.arange(count)[:, None] + 0.5) / count - 0.5
    u = middle + np.array([-_GAUSS_OFFSET, _GAUSS_OFFSET])[:, None, None] / count
    shape = envelope(grating, u)
    kappa = step * grating.dn_ac / 2 * shape
    slope = step * (n_group + grating.dn_dc * shape)
    bragg = step * n_group * 2 * np.pi / (grating.bragg_nm + grating.chirp_nm * u)
    return _Sections(
        kappa=(kappa[0] + kappa[1]) / 2,
        slope=(slope[0] + slope[1]) / 2,
        bragg=(bragg[0] + bragg[1]) / 2,
        twist_slope=_GAUSS_OFFSET * (slope[0] * kappa[1] - slope[1] * kappa[0]),
        twist_bragg=_GAUSS_OFFSET * (bragg[0] * kappa[1] - bragg[1] * kappa[0]),
    )


def _solve(grating: Grating, k: Floats, n_group: float, count: int) -> Complexes:
    """The rows a and b at every wavenumber, from this count of sections."""
    if count * k.size > MAX_STEPS:
        raise InputError(f"{count} sections at {k.size} wavelengths is over the solver's limit; use a narrower span")
    sections = _cut(grating, n_group, count)
    low, high = float(k.min()), float(k.max())
    block_nodes = _node_count(grating, low, high, n_group, min(_BLOCK / count, 1.0))
    with np.errstate(over="ignore", invalid="ignore"):
        if count >= _MIN_BLOCKS * _BLOCK and high > low and 1.5 * block_nodes < k.size:
            result = _by_blocks(sections, k, block_nodes)
        else:
            result = np.concatenate([sections.product(k[part]) for part in _chunks(k.size, count)], axis=1)
    if not np.isfinite(result).all():
        raise InputError("the grating is too strong to compute; lower dn_ac or length_mm")
    return result


def _by_blocks(sections: _Sections, k: Floats, node_count: int) -> Complexes:
    """Solve each block of sections at a few nodes, interpolate it to `k`, and multiply the blocks there."""
    middle, half = (k.max() + k.min()) / 2, (k.max() - k.min()) / 2
    nodes = middle + half * chebyshev.nodes(node_count)
    block_count = math.ceil(len(sections.kappa) / _BLOCK)
    padded = np.zeros((len(sections), block_count * _BLOCK, 1))  # A section of zeros changes nothing.
    padded[:, : len(sections.kappa)] = sections
    blocks = padded.reshape(len(sections), block_count, _BLOCK, 1).swapaxes(1, 2)
    at_nodes = np.empty((2, block_count, node_count), dtype=np.complex128)
    for part in _chunks(block_count, _BLOCK * node_count):
        at_nodes[:, part] = _Sections(*blocks[:, :, part]).product(nodes)
    result = np.empty((2, k.size), dtype=np.complex128)
    for part in _chunks(k.size, block_count):
        a, b = at_nodes @ chebyshev.weights(node_count, (k[part] - middle) / half)
        result[:, part] = _product(a, b)
    return result


def _chunks(count: int, elements_each: int) -> list[slice]:
    width = max(1, _CHUNK // elements_each)
    return [slice(start, start + width) for start in range(0, count, width)]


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

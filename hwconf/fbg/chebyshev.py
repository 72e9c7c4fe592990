"""Interpolation of a smooth function from its values at the nodes cos(pi j / n), to any x from -1 to 1."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hwconf.core.units import Floats

Complexes: TypeAlias = NDArray[np.complex128]

_OVERSAMPLING = 7
_TAYLOR_TERMS = 7  # Together, an error below 1e-6 of the local value.


def nodes(count: int) -> Floats:
    return np.asarray(np.cos(np.arange(count) * (np.pi / (count - 1))))


def node_count(phase: float, decay: float) -> int:
    """Enough to follow exp(i phase x) to within exp(-decay).

    Its Chebyshev coefficients fall like the Bessel function J_n(phase) once n passes the phase.
    """
    return math.ceil(phase + math.cbrt((1.06 * decay) ** 2 * max(phase, 1.0)) + 3)


def weights(count: int, x: Floats) -> Floats:
    """The matrix that takes a row of values at the nodes to a row at `x`. It suits many rows on few nodes."""
    signs = (-1.0) ** np.arange(count)
    signs[[0, -1]] /= 2
    distances = x - nodes(count)[:, None]
    distances[distances == 0] = 1e-100  # On a node, the barycentric formula then gives that node's value.
    terms = signs[:, None] / distances
    return np.asarray(terms / terms.sum(axis=0))


def interpolate(values: Complexes, x: Floats) -> Complexes:
    """One row of values at the nodes, to `x`. It suits many nodes and many points.

    In the angle arccos(x) the interpolant is a Fourier series. One FFT gives its derivatives on a finer
    grid, and a short Taylor series does the rest, so the cost of a point does not grow with n.
    """
    n = len(values) - 1
    series = np.fft.fft(np.concatenate([values, values[-2:0:-1]]), norm="forward")
    series[n] /= 2
    size = 1 << (_OVERSAMPLING * n).bit_length()
    harmonics = np.arange(-n, n + 1)
    factors = np.ones((_TAYLOR_TERMS, 2 * n + 1), dtype=np.complex128)
    factors[1:] = np.cumprod(2j * np.pi / size * harmonics / np.arange(1, _TAYLOR_TERMS)[:, None], axis=0)
    spectrum = np.zeros((_TAYLOR_TERMS, size), dtype=np.complex128)
    spectrum[:, harmonics] = factors * series[harmonics]
    terms = np.fft.ifft(spectrum, norm="forward")

    position = np.arccos(np.clip(x, -1, 1)) * (size / (2 * np.pi))
    nearest = np.rint(position)
    index, offset = nearest.astype(np.intp), (position - nearest).astype(np.complex128)
    result: Complexes = terms[-1].take(index)
    for term in terms[-2::-1]:
        result *= offset
        result += term.take(index)
    return result

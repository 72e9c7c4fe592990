"""Several gratings in one fibre."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hwconf.core.errors import InputError
from hwconf.core.units import Floats
from hwconf.fbg.grating import Grating
from hwconf.fbg.solver import N_EFF, N_GROUP, multiply, reflected_power, transfer, wavenumbers

_REFERENCE_K = 2 * np.pi / 1550  # where n_eff holds


def array_reflectivity(
    gratings: Sequence[Grating],
    wavelengths_nm: ArrayLike,
    gaps_mm: Sequence[float] | None = None,
    n_eff: float = N_EFF,
    n_group: float = N_GROUP,
) -> Floats:
    """Reflected power of gratings listed from the input end. The rest is transmitted.

    With `gaps_mm`, edge to edge, fields add coherently and show fringes. Without, powers add
    incoherently, which is what a broadband source sees: no order can fix a gap to 0.1 um.
    """
    k = wavenumbers(wavelengths_nm, n_eff, n_group)
    if gaps_mm is None:
        return from_odds(sum((odds(grating, k, n_group) for grating in gratings), np.zeros(k.shape)))
    if len(gaps_mm) != len(gratings) - 1 or not all(0 <= gap < 1e9 for gap in gaps_mm):
        raise InputError(f"{len(gratings)} gratings need {len(gratings) - 1} gaps of 0 mm or more; correct gaps_mm")

    def beta(wavenumber: Floats) -> Floats:
        return n_eff * _REFERENCE_K + n_group * (wavenumber - _REFERENCE_K)

    a, b = np.ones(k.shape, np.complex128), np.zeros(k.shape, np.complex128)
    for grating, gap_mm in zip(gratings, [*gaps_mm, 0.0], strict=True):
        own_a, own_b = transfer(grating, k, n_group)
        # The envelopes are measured against the grating's own phase, which restarts in the next one.
        travelled = 1e6 * (grating.length_mm * beta(_mean_bragg_k(grating)) + gap_mm * beta(k))
        turn = np.exp(-1j * travelled)
        a, b = multiply(a, b, own_a * turn, own_b * np.exp(1j * grating.phase_rad) * turn.conj())
    return reflected_power(a, b)


def odds(grating: Grating, k: Floats, n_group: float) -> Floats:
    """R / (1 - R), the quantity that adds up along an incoherent array."""
    return np.asarray(np.minimum(np.abs(transfer(grating, k, n_group)[1]), 1e100) ** 2)


def from_odds(total: Floats) -> Floats:
    return total / (1 + total)


def _mean_bragg_k(grating: Grating) -> Floats:
    half = grating.chirp_nm / (2 * grating.bragg_nm)
    return np.asarray(2 * np.pi / grating.bragg_nm * (np.arctanh(half) / half if half else 1.0))

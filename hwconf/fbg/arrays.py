"""Several gratings in one fibre."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hwconf.core.errors import InputError
from hwconf.core.units import Floats
from hwconf.fbg import arguments
from hwconf.fbg.grating import Grating, check_grating
from hwconf.fbg.solver import N_EFF, N_GROUP, from_odds, multiply, odds, transfer, wavenumbers

__all__ = ["array_reflectivity", "from_odds", "odds"]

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

    The other arguments, and the errors, are those of `reflectivity`.
    """
    gratings = [check_grating(item, "an item of gratings") for item in arguments.items("gratings", gratings)]
    k = wavenumbers(wavelengths_nm, n_eff, n_group)
    if gaps_mm is None:
        return from_odds(sum((odds(grating, k, n_group) for grating in gratings), np.zeros(k.shape)))
    gaps_mm = [arguments.number("a gap in gaps_mm", gap, 0, 1e9) for gap in arguments.items("gaps_mm", gaps_mm)]
    if len(gaps_mm) != len(gratings) - 1:
        raise InputError(f"gaps_mm has {len(gaps_mm)} gaps for {len(gratings)} gratings; give one between each pair")

    def beta(wavenumber: Floats) -> Floats:
        return n_eff * _REFERENCE_K + n_group * (wavenumber - _REFERENCE_K)

    a, b = np.ones(k.shape, np.complex128), np.zeros(k.shape, np.complex128)
    for grating, gap_mm in zip(gratings, [*gaps_mm, 0.0], strict=True):
        own_a, own_b = transfer(grating, k, n_group)
        # The envelopes are measured against the grating's own phase, which restarts in the next one.
        travelled = 1e6 * (grating.length_mm * beta(_mean_bragg_k(grating)) + gap_mm * beta(k))
        turn = np.exp(-1j * travelled)
        a, b = multiply(a, b, own_a * turn, own_b * np.exp(1j * grating.phase_rad) * turn.conj())
    return np.asarray(np.minimum((np.abs(b) / np.abs(a)) ** 2, 1.0))


def _mean_bragg_k(grating: Grating) -> Floats:
    half = grating.chirp_nm / (2 * grating.bragg_nm)
    return np.asarray(2 * np.pi / grating.bragg_nm * (np.arctanh(half) / half if half else 1.0))

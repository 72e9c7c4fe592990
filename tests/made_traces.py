"""Traces of a filter and of a grating array, as an analyser would show them."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import erf

import hwconf
from hwconf.fbg import array_reflectivity
from support import design_data, device

DESIGN = design_data(devices={"tx": device()})
NM = np.arange(1541, 1556, 0.004)
GHZ = 299792458 / NM


def observed(density, resolution_nm=0.05, nm=NM, seed=0):
    """Per resolution bandwidth, as an analyser shows it, with noise."""
    random = np.random.default_rng(seed)
    power = gaussian_filter1d(density * (1550 / nm) ** 2, resolution_nm / 2.355 / (nm[1] - nm[0]))
    return hwconf.Trace(
        nm, power * 10 ** random.normal(0, 0.005, len(nm)) + random.normal(0, 1e-4, len(nm)), "mW", resolution_nm
    )


def comb(slots, offset=0, width=80, gains=None):
    centres = {slot: 193_000 + 100 * slot + offset for slot in slots}
    shapes = {
        s: (erf((GHZ - c + width / 2) / 6.006) - erf((GHZ - c - width / 2) / 6.006)) ** 2 / 4
        for s, c in centres.items()
    }
    return sum((gains or {}).get(slot, 1) * shape for slot, shape in shapes.items())


ORDER = design_data(
    code={"family": "ptmc", "users": 8, "weight": 3},
    grid={"start_nm": 1545, "spacing_nm": 0.4},
    fbg={"reflectivity": 0.9},
)
FINE_NM = np.arange(1543, 1557, 0.002)


def delivered(design, user, view, change=None, index=1):
    gratings = [element.grating for element in hwconf.load_design(design).grating_order.arrays[2 * user - 2].elements]
    if change:
        gratings[index] = change(gratings[index])
    reflected = array_reflectivity(gratings, FINE_NM, [6.0] * (len(gratings) - 1))
    return observed(
        (reflected if view == "reflection" else 1 - reflected) * 10 ** ((FINE_NM - 1550) / 200), 0.05, FINE_NM
    )

"""What a programmable filter really passes."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from hwconf.core.mask import Band
from hwconf.core.units import Floats, from_db
from hwconf.instruments.spec import FilterSpec

_ERF_REACH = 4.5


@cache
def _erf_table() -> tuple[Floats, Floats]:
    """Interpolated to 1e-7. Importing scipy for erf would take longer than a whole simulation."""
    x = np.linspace(-_ERF_REACH, _ERF_REACH, 9001)
    return x, np.array([math.erf(value) for value in x.tolist()])


def filter_response(bands: Iterable[Band], spec: FilterSpec, ascending_thz: Floats) -> Floats:
    """Power transmission to one port: the field's rectangles, convolved with a Gaussian of FWHM otf_ghz."""
    ghz = ascending_thz * 1e3
    scale = spec.otf_ghz / (2 * math.sqrt(math.log(2)))
    field = np.zeros(len(ghz))
    for band in bands:
        near = slice(*ghz.searchsorted((band.start_ghz - _ERF_REACH * scale, band.stop_ghz + _ERF_REACH * scale)))
        if near.stop > near.start:
            rise, fall = (np.interp((ghz[near] - edge) / scale, *_erf_table()) for edge in band[:2])
            field[near] += from_db(-band.attenuation_db / 2) * (rise - fall) / 2
    return from_db(-spec.insertion_loss_db) * np.maximum(field * field, from_db(-spec.extinction_db))

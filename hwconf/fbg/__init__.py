"""Fibre Bragg gratings: the spectrum of one grating or of an array, and a grating for a spectrum."""

from hwconf.fbg.arrays import array_reflectivity
from hwconf.fbg.grating import Grating
from hwconf.fbg.solver import group_delay_ps, reflectivity, transmission
from hwconf.fbg.synthesis import design_grating

__all__ = ["Grating", "array_reflectivity", "design_grating", "group_delay_ps", "reflectivity", "transmission"]

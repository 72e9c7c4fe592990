"""The shape of a source's spectrum."""

import math
from pathlib import Path

import numpy as np

from hwconf.core.trace import Light
from hwconf.core.units import Floats, from_db, thz_to_nm, to_db
from hwconf.design.calibration import Correction, corrections
from hwconf.design.model import Design
from hwconf.design.optics import Source
from hwconf.readers.traces import read_trace


def model_shape(source: Source) -> Light:
    """Density per GHz, near 1 at the top."""

    def shape(thz: Floats) -> Floats:
        if not source.peaks:
            return np.ones_like(thz)
        nm = thz_to_nm(thz)
        peaks = (
            height * np.exp(-4 * math.log(2) * ((nm - centre) / fwhm) ** 2) for centre, fwhm, height in source.peaks
        )
        return sum(peaks, np.zeros_like(thz))

    return shape


def source_shape(design: Design) -> Light:
    """The design's source, which must light its slots."""
    shape = _measured(design, design.source) if isinstance(design.source, Path) else model_shape(design.source)
    if not shape(np.sort([slot.centre_thz for slot in design.plan.slots])).max() > 1e-9:
        raise design.document.error(("source",), "it has no light at any slot; move the grid, or change the source")
    found = _calibrations(design)
    return _as_calibrated(design, shape, found) if found else shape


def source_name(design: Design) -> str:
    if isinstance(design.source, Path):
        return f"measured ({design.source.name})"
    return design.source.name + ", with the slot levels that calibration found" * bool(_calibrations(design))


def _calibrations(design: Design) -> list[Correction]:
    """Those that have something to add, which they do not to a measured source."""
    return [] if isinstance(design.source, Path) else list(corrections(design, list(design.filters)).values())


def _as_calibrated(design: Design, model: Light, found: list[Correction]) -> Light:
    """A calibration's trims are a measurement of the source, slot by slot, and so correct a model of it."""
    centres = np.array([slot.centre_thz for slot in design.plan.slots])
    error_db = np.zeros(len(centres))
    for correction in found:
        trims = {slot - 1: db for slot, db in correction.trims_db.items() if 1 <= slot <= len(centres)}
        if indices := sorted(trims, key=lambda index: centres[index]):
            own_db = np.array([trims[index] for index in indices]) - to_db(model(centres[indices]))
            error_db[indices] = own_db - own_db.mean()
    order = np.argsort(centres)
    borders, factors = (centres[order][1:] + centres[order][:-1]) / 2, from_db(error_db[order])
    return lambda thz: model(thz) * factors[borders.searchsorted(thz)]


def _measured(design: Design, path: Path) -> Light:
    trace = read_trace(path)
    covered_nm = trace.wavelengths_nm[[0, -1]]
    centres_nm = sorted(design.plan.slots[end].centre_nm for end in (0, -1))
    if centres_nm[0] < covered_nm[0] or centres_nm[1] > covered_nm[1]:
        raise design.document.error(
            ("source", "file"),
            f"the trace covers {covered_nm[0]:.2f}-{covered_nm[1]:.2f} nm and the slots lie at "
            f"{centres_nm[0]:.2f}-{centres_nm[1]:.2f} nm; sweep the source wider",
        )
    density = np.maximum(trace.per_hertz(), 0.0)
    density /= density.max() or 1.0
    return lambda thz: np.asarray(np.interp(thz_to_nm(thz), trace.wavelengths_nm, density))

"""From a trace as its file holds it to linear power against ascending vacuum wavelength."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hwconf.core.errors import InputError
from hwconf.core.trace import Trace
from hwconf.core.units import Floats, air_to_vacuum, thz_to_nm
from hwconf.files.contracts import RawTrace, SavedFile
from hwconf.files.levels import DENSITY_UNITS, LEVEL_UNITS, likely_unit, linear_power, too_large

# The range of each unit for light from 600 to 2500 nm, and its conversion to nm. No two ranges meet.
_AXIS_UNITS: dict[str, tuple[float, float, Callable[[Floats], Floats]]] = {
    "nm": (599, 2500, lambda x: x),
    "m": (5.99e-7, 2.5e-6, lambda x: x * 1e9),
    "um": (0.599, 2.5, lambda x: x * 1e3),
    "THz": (119, 501, thz_to_nm),
    "GHz": (1.19e5, 5.01e5, lambda x: thz_to_nm(x / 1e3)),
    "Hz": (1.19e14, 5.01e14, lambda x: thz_to_nm(x / 1e12)),
}


@dataclass(frozen=True, eq=False)
class _Points:
    """A trace's points, and where each stands in the file."""

    source: str
    axis: Floats
    levels: Floats
    place: str  # "line" or "point"
    numbers: Floats

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self.source}, {self.place} {self.numbers[index]:.0f}: {message}")


def convert(raw: RawTrace, name: str, file: SavedFile) -> tuple[Trace, list[str]]:
    """The trace, and warnings about it. InputError blames the file, and any other error blames its format."""
    notes = list(raw.notes)
    points = _points(raw, file.source)
    if len(points.axis) < 2:
        raise InputError(f"{file.source}: {name} has fewer than two points; check that it is a trace")
    axis_unit = _axis_unit(points)
    wavelengths_nm = _AXIS_UNITS[axis_unit][2](points.axis)
    resolution_nm = float(raw.resolution_nm) if raw.resolution_nm and 1e-6 < raw.resolution_nm < 100 else None
    if axis_unit.endswith("Hz"):
        resolution_nm = None  # No file has shown which unit it has on this axis.
    elif raw.air or (file.options.air and raw.air is None):
        shift_nm = air_to_vacuum(float(wavelengths_nm[0])) - wavelengths_nm[0]
        wavelengths_nm = air_to_vacuum(wavelengths_nm)
        notes.append(f"wavelengths in air were converted to vacuum (+{shift_nm:.2f} nm)")
    elif raw.air is None:
        notes.append("the file does not say air or vacuum; vacuum is assumed (--air converts)")
    if raw.points and raw.points != len(points.axis):
        notes.append(
            f"the header announces {raw.points:g} points and there are {len(points.axis)}; it may be cut short"
        )
    if raw.level_unit is None:
        level_unit = likely_unit(points.levels)
        look = "logarithmic: dBm" if level_unit == "dbm" else "linear: mW"
        notes.append(f"the levels have no unit and look {look}")
    elif (level_unit := raw.level_unit.lower()) not in LEVEL_UNITS + DENSITY_UNITS:
        raise ValueError(f"{raw.level_unit!r} is no level_unit that hwconf knows")
    if too_large(points.levels, level_unit):
        raise InputError(
            f"{file.source}: the levels are too large for {level_unit}; check the unit and the decimal mark"
        )
    power, power_unit = linear_power(points.levels, level_unit)
    order = np.argsort(wavelengths_nm, kind="stable")
    return Trace(wavelengths_nm[order], power[order], power_unit, resolution_nm, name), notes


def _points(raw: RawTrace, source: str) -> _Points:
    """Without the rows in which this trace has nothing, as beside a longer one."""
    axis, levels = np.asarray(raw.axis, dtype=float), np.asarray(raw.levels, dtype=float)
    if raw.line_numbers is None:
        place, numbers = "point", np.arange(1.0, axis.size + 1)
    else:
        place, numbers = "line", np.asarray(raw.line_numbers, dtype=float)
    if not axis.shape == levels.shape == numbers.shape:
        raise ValueError("axis, levels and any line_numbers must be flat, and of one length")
    kept = ~(np.isnan(axis) & np.isnan(levels))
    points = _Points(source, axis[kept], levels[kept], place, numbers[kept])
    if (lone := np.isnan(points.axis) | np.isnan(points.levels)).any():
        raise points.error(int(np.argmax(lone)), "a wavelength or level is missing; fill it in, or remove the row")
    return points


def _axis_unit(points: _Points) -> str:
    x = points.axis
    unit = next((name for name, (low, high, _) in _AXIS_UNITS.items() if low <= x[0] <= high), None)
    if unit is None:
        raise points.error(0, f"{x[0]:g} is no optical wavelength or frequency; use nm, um, m, THz, GHz or Hz")
    low, high, _ = _AXIS_UNITS[unit]
    if (outside := (x < low) | (x > high)).any():
        wrong = int(np.argmax(outside))
        raise points.error(wrong, f"{x[wrong]:g} does not fit an axis in {unit}; check its decimal mark")
    if (backwards := np.diff(x) * np.sign(x[-1] - x[0]) < 0).any() or x[0] == x[-1]:
        wrong = int(np.argmax(backwards)) + 1
        raise points.error(wrong, "the axis does not run one way; sort the rows, or keep one sweep to a file")
    return unit

"""Saved spectra from Yokogawa, Anritsu and Santec instruments, and plain columns."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hwconf.core.errors import InputError
from hwconf.core.notices import log
from hwconf.core.trace import PowerUnit, Trace
from hwconf.core.units import Floats, air_to_vacuum, from_db, thz_to_nm
from hwconf.files import PathLike
from hwconf.readers.decoding import read_text
from hwconf.readers.table import Table, number, read_table

# The range of each unit for light from 600 to 2500 nm, and its conversion to nm. No two ranges meet.
_AXIS_UNITS: dict[str, tuple[float, float, Callable[[Floats], Floats]]] = {
    "nm": (599, 2500, lambda x: x),
    "m": (5.99e-7, 2.5e-6, lambda x: x * 1e9),
    "um": (0.599, 2.5, lambda x: x * 1e3),
    "THz": (119, 501, thz_to_nm),
    "GHz": (1.19e5, 5.01e5, lambda x: thz_to_nm(x / 1e3)),
    "Hz": (1.19e14, 5.01e14, lambda x: thz_to_nm(x / 1e12)),
}
_LINEAR_UNITS = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "\u00b5w": 1e-3, "\u03bcw": 1e-3, "nw": 1e-6}
_AXIS_TITLE = re.compile(r"wavelength|frequency|lambda", re.IGNORECASE)


@dataclass(frozen=True)
class TraceFile:
    kind: str
    traces: tuple[Trace, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Column:
    """Where one trace stands in the table, and what the file says about it."""

    x: int
    y: int
    name: str
    level_unit: str | None = None
    air: bool | None = None
    resolution_nm: float | None = None
    points: float | None = None


def read_trace(path: PathLike, column: int = 1, *, air: bool = False) -> Trace:
    """One trace of a saved file, in vacuum. `air` says that a file which is silent on it is in air."""
    found = read_traces(read_table(read_text(path), str(path)), air=air)
    if not 1 <= column <= len(found.traces):
        raise InputError(f"{path}: there is no trace {column}; choose from 1 to {len(found.traces)}")
    for note in found.notes:
        log.warning("%s: %s", path, note)
    return found.traces[column - 1]


def read_traces(table: Table, *, air: bool = False) -> TraceFile:
    keys = _keys(table.text_rows)
    notes: list[str] = []
    if {"ctrwl", "resln", "[trace data]"} & keys.keys():
        kind, columns = "yokogawa", _yokogawa(table, keys, notes)
    elif "value in air/vacuum" in keys or re.match(r"wavelength\([a-j]\)", table.titles[0].lower()):
        kind, columns = "anritsu", _anritsu(table)
    elif any("santec" in cell.lower() or "DATA START" in cell for row in table.text_rows for cell in row):
        kind, columns = "santec", [replace(c, level_unit=c.level_unit or "db") for c in _plain(table, keys)]
    else:
        kind, columns = "columns", _plain(table, keys)
    traces = tuple(_trace(table, column, air, notes) for column in columns)
    return TraceFile(kind, traces, tuple(dict.fromkeys(notes)))


def _keys(rows: list[list[str]]) -> dict[str, str]:
    return {row[0].lstrip("# ").lower(): "".join(row[1:2]) for row in reversed(rows)}


def _yokogawa(table: Table, keys: dict[str, str], notes: list[str]) -> list[_Column]:
    unit = ("mw" if "basel" in keys else "dbm") + ("/nm" if number(keys.get("lsunt", "")) == 1 else "")
    medium = number(keys.get("measwl", ""))
    if medium == 0:
        notes.append("MEASWL 0 was taken to mean air, as the remote command numbers it")
    resolution, points = number(keys.get("resln", "")), number(keys.get("smpl", ""))
    air = None if medium is None else medium == 0
    plain = _plain(table, keys)
    return [_Column(column.x, column.y, column.name, unit, air, resolution, points) for column in plain]


def _anritsu(table: Table) -> list[_Column]:
    """A block of settings for each trace, and a pair of columns only for those that were saved.

    Some files put the settings once, above all the blocks.
    """
    blocks: dict[str, list[list[str]]] = {"": []}
    rows = blocks[""]
    for row in table.text_rows:
        if row[0].lower() == "trace" and len(row) > 1:
            rows = blocks.setdefault(row[1].upper(), [])
        rows.append(row)
    columns = []
    for column in _plain(table, {}, paired=True):
        letter = re.search(r"\(([A-J])\)", column.name.upper())
        name = letter[1] if letter else "ABCDEFGHIJ"[column.x // 2 % 10]
        keys = _keys(blocks[""]) | _keys(blocks.get(name, []))
        medium = keys.get("value in air/vacuum", "").lower()
        levels = table.values[:, column.y]
        columns.append(
            replace(
                column,
                name=name,
                level_unit=column.level_unit or ("dbm" if _looks_logarithmic(levels[~np.isnan(levels)]) else "mw"),
                air=medium == "air" if medium else None,
                resolution_nm=number(keys.get("actual resolution", "")) or number(keys.get("resolution", "")),
                points=number(keys.get("sampling points", "")),
            )
        )
    return columns


def _plain(table: Table, keys: dict[str, str], paired: bool = False) -> list[_Column]:
    titles = table.titles
    axes = [n for n, title in enumerate(titles) if _AXIS_TITLE.search(title)] or [int(_is_row_number(table, 0))]
    if paired and len(axes) == 1 and not titles[0]:
        axes = list(range(0, len(titles), 2))
    columns: list[_Column] = []
    for y in (n for n in range(len(titles)) if n not in axes and not _is_row_number(table, n)):
        x = max((n for n in axes if n < y), default=axes[0])
        axis_words, level_words = _words(f"{titles[x]} {keys.get('xaxisunit', '')}"), _words(titles[y])
        unit = next((word for word in level_words if word in ("db", "dbm", *_LINEAR_UNITS)), None)
        air = True if "air" in axis_words else False if {"vac", "vacuum"} & set(axis_words) else None
        resolution = number(keys.get("resolution_nm", ""))
        columns.append(_Column(x, y, titles[y] or f"trace {len(columns) + 1}", unit, air, resolution))
    if not columns:
        raise InputError(f"{table.source}: there is no column of levels; give one beside the wavelengths")
    return columns


def _is_row_number(table: Table, column: int) -> bool:
    values = table.values[:, column]
    return column == 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", title.lower())


def _looks_logarithmic(levels: Floats) -> bool:
    """Noise makes linear levels negative too, but never by much beside the peak."""
    return bool(len(levels) and levels.min() < -0.5 * abs(levels.max()) and levels.min() < -0.01)


def _trace(table: Table, column: _Column, air: bool, notes: list[str]) -> Trace:
    x, y = table.values[:, column.x], table.values[:, column.y]
    rows = np.flatnonzero(~np.isnan(x))
    if (lone := np.isnan(x) != np.isnan(y)).any():
        raise table.error(int(np.argmax(lone)), "a wavelength or level is missing; fill it in, or remove the row")
    if len(rows) < 2:
        raise InputError(f"{table.source}: {column.name} has fewer than two points; check that it is a trace")
    x, y = x[rows], y[rows]
    unit = _axis_unit(table, x, rows.tolist())
    wavelengths_nm = _AXIS_UNITS[unit][2](x)
    if unit.endswith("Hz"):
        column = replace(column, resolution_nm=None)  # No file has shown which unit it has on this axis.
    elif column.air or (air and column.air is None):
        shift_nm = air_to_vacuum(float(wavelengths_nm[0])) - wavelengths_nm[0]
        wavelengths_nm = air_to_vacuum(wavelengths_nm)
        notes.append(f"wavelengths in air were converted to vacuum (+{shift_nm:.2f} nm)")
    elif column.air is None:
        notes.append("the file does not say air or vacuum; vacuum is assumed (--air converts)")
    if column.points and column.points != len(x):
        notes.append(f"the header announces {column.points:g} points and there are {len(x)}; it may be cut short")
    power, power_unit = _linear(table, y, column.level_unit, notes)
    order = np.argsort(wavelengths_nm, kind="stable")
    resolution_nm = column.resolution_nm if 1e-6 < (column.resolution_nm or 0) < 100 else None
    return Trace(wavelengths_nm[order], power[order], power_unit, resolution_nm, column.name)


def _axis_unit(table: Table, x: Floats, rows: list[int]) -> str:
    unit = next((name for name, (low, high, _) in _AXIS_UNITS.items() if low <= x[0] <= high), None)
    if unit is None:
        raise table.error(rows[0], f"{x[0]:g} is no optical wavelength or frequency; use nm, um, m, THz, GHz or Hz")
    low, high, _ = _AXIS_UNITS[unit]
    if (outside := (x < low) | (x > high)).any():
        wrong = int(np.argmax(outside))
        raise table.error(rows[wrong], f"{x[wrong]:g} does not fit an axis in {unit}; check its decimal mark")
    if (backwards := np.diff(x) * np.sign(x[-1] - x[0]) < 0).any() or x[0] == x[-1]:
        wrong = int(np.argmax(backwards)) + 1
        raise table.error(rows[wrong], "the axis does not run one way; sort the rows, or keep one sweep to a file")
    return unit


def _linear(table: Table, levels: Floats, unit: str | None, notes: list[str]) -> tuple[Floats, PowerUnit]:
    if unit is None:
        unit = "dbm" if _looks_logarithmic(levels) else "mw"
        notes.append(f"the levels have no unit and look {'logarithmic: dBm' if unit == 'dbm' else 'linear: mW'}")
    scale, _, per = unit.partition("/")
    if np.abs(levels).max() > 1e30 or (scale.startswith("db") and levels.max() > 300):
        raise InputError(f"{table.source}: the levels are too large for {unit}; check the unit and the decimal mark")
    power = from_db(levels) if scale.startswith("db") else levels * _LINEAR_UNITS[scale]
    return power, "relative" if scale == "db" else "mW/nm" if per else "mW"

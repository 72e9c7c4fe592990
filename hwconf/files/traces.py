"""Saved spectra: finding a file's format among those that are installed, and reading it."""

import os
from dataclasses import dataclass

from hwconf.core.arguments import whole_number
from hwconf.core.errors import InputError
from hwconf.core.notices import warn
from hwconf.core.trace import Trace
from hwconf.files.contracts import ReadOptions, SavedFile, TraceFormat
from hwconf.files.conversion import convert
from hwconf.files.paths import PathLike
from hwconf.instruments.plugins import PluginError, blamed_on, load_plugin, plugin_names

FORMAT_GROUP = "hwconf.trace_formats"
# These know a table of text by loose signs, so they are asked after every other format, and in this order.
# The last takes any file.
TABLE_FORMATS = ("yokogawa", "anritsu", "santec", "columns")


@dataclass(frozen=True)
class TraceFile:
    kind: str
    traces: tuple[Trace, ...]
    notes: tuple[str, ...]


def read_trace(path: PathLike, column: int = 1, *, air: bool = False) -> Trace:
    """One trace of a saved file, in vacuum.

    Args:
        path: A file in any installed format: Yokogawa, Anritsu, Santec, plain columns, or another package's.
        column: Which of the file's traces, counted from 1.
        air: Says that a file which is silent on it is in air.

    Raises:
        InputError: The file cannot be read, or has no such trace.
    """
    column = whole_number("column", column, least=None)
    file = SavedFile(path, ReadOptions(air=air))
    found = read_traces(file, find_format(file))
    if not 1 <= column <= len(found.traces):
        raise InputError(f"{path}: there is no trace {column}; choose from 1 to {len(found.traces)}")
    for note in found.notes:
        warn(f"{path}: {note}")
    return found.traces[column - 1]


def as_trace(given: Trace | PathLike) -> Trace:
    if isinstance(given, Trace):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"a trace cannot be a {type(given).__name__}; give a file's path, or a hwconf.Trace")
    return read_trace(given)


def find_format(file: SavedFile) -> str:
    """The name of the format that reads this file. Another package's format that is broken is passed over."""
    if not os.path.isfile(file.path):
        _ = file.data  # Says what is wrong with the path, unless it is a pipe or was read before.
    claims = []
    for name in plugin_names(FORMAT_GROUP):
        try:
            if name not in TABLE_FORMATS and _recognises(name, file):
                claims.append(name)
        except PluginError as error:
            warn(str(error))
    if len(claims) > 1:
        raise InputError(
            f"{file.source}: the trace formats {claims[0]!r} and {claims[1]!r} both take it for theirs; uninstall one"
        )
    if claims:
        return claims[0]
    return next(name for name in TABLE_FORMATS if _recognises(name, file))


def read_traces(file: SavedFile, kind: str) -> TraceFile:
    """Every trace of a file, whose format `find_format` has named."""
    trace_format = load_plugin(FORMAT_GROUP, kind, TraceFormat)
    traces: list[Trace] = []
    notes: list[str] = []
    with blamed_on(f"{file.source}: the trace format {kind!r}"):
        for count, raw in enumerate(trace_format.read(file), 1):
            trace, own_notes = convert(raw, str(raw.name or f"trace {count}"), file)
            traces.append(trace)
            notes += map(str, own_notes)
    if not traces:
        raise InputError(f"{file.source}: the trace format {kind!r} finds no trace in it; check that one was saved")
    return TraceFile(kind, tuple(traces), tuple(dict.fromkeys(notes)))


def _recognises(name: str, file: SavedFile) -> bool:
    trace_format = load_plugin(FORMAT_GROUP, name, TraceFormat)
    with blamed_on(f"{file.source}: the trace format {name!r}"):
        try:
            return bool(trace_format.recognise(file))
        except InputError:
            return False

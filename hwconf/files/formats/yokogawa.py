"""The text that Yokogawa analysers save: a header of settings, then the trace."""

from dataclasses import replace

from hwconf.files.contracts import RawTrace, SavedFile, TraceFormat
from hwconf.files.formats.columns import header_keys, read_columns
from hwconf.files.table import number

_OWN_KEYS = frozenset({"ctrwl", "resln", "[trace data]"})


def _recognise(file: SavedFile) -> bool:
    return not _OWN_KEYS.isdisjoint(header_keys(file.table.text_rows))


def _read(file: SavedFile) -> list[RawTrace]:
    keys = header_keys(file.table.text_rows)
    unit = "mw" if "basel" in keys else "dbm"
    if number(keys.get("lsunt", "")) == 1:
        unit += "/nm"
    medium = number(keys.get("measwl", ""))
    air = None if medium is None else medium == 0
    notes = ["MEASWL 0 was taken to mean air, as the remote command numbers it"] if air else []
    resolution_nm, points = number(keys.get("resln", "")), number(keys.get("smpl", ""))
    return [
        replace(trace, level_unit=unit, air=air, resolution_nm=resolution_nm, points=points, notes=notes)
        for trace in read_columns(file)
    ]


FORMAT = TraceFormat(_recognise, _read)

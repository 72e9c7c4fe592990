"""The text that Santec's swept test systems save. Its levels are ratios in dB, unless a title says otherwise."""

from dataclasses import replace

from hwconf.files.contracts import RawTrace, SavedFile, TraceFormat
from hwconf.files.formats.columns import read_columns


def _recognise(file: SavedFile) -> bool:
    cells = (cell for row in file.table.text_rows for cell in row)
    return any("santec" in cell.lower() or "DATA START" in cell for cell in cells)


def _read(file: SavedFile) -> list[RawTrace]:
    return [replace(trace, level_unit=trace.level_unit or "db") for trace in read_columns(file)]


FORMAT = TraceFormat(_recognise, _read)

"""Plain columns of numbers, with or without titles: the last resort, and the basis of the vendors' text formats."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from hwconf.core.errors import InputError
from hwconf.files.contracts import RawTrace, SavedFile, TraceFormat
from hwconf.files.levels import LEVEL_UNITS
from hwconf.files.table import Table, number

_AXIS_TITLE = re.compile(r"wavelength|frequency|lambda", re.IGNORECASE)


def read_columns(file: SavedFile) -> list[RawTrace]:
    table = file.table
    return titled_traces(table, column_pairs(table), header_keys(table.text_rows))


def header_keys(rows: list[list[str]]) -> dict[str, str]:
    """The second cell of each row, by its first in lower case. Of two rows with one key, the earlier counts."""
    return {row[0].lstrip("# ").lower(): "".join(row[1:2]) for row in reversed(rows)}


def column_pairs(table: Table, paired: bool = False) -> list[tuple[int, int]]:
    """The column of each trace's axis, and that of its levels. `paired` says that untitled columns alternate."""
    titles = table.titles
    axes = [n for n, title in enumerate(titles) if _AXIS_TITLE.search(title)] or [int(_is_row_number(table, 0))]
    if paired and len(axes) == 1 and not titles[0]:
        axes = list(range(0, len(titles), 2))
    levels = [n for n in range(len(titles)) if n not in axes and not _is_row_number(table, n)]
    if not levels:
        raise InputError(f"{table.source}: there is no column of levels; give one beside the wavelengths")
    return [(max((x for x in axes if x < y), default=axes[0]), y) for y in levels]


def titled_traces(table: Table, pairs: Iterable[tuple[int, int]], keys: Mapping[str, str]) -> list[RawTrace]:
    """A trace for each pair of columns, with whatever their titles and the header's `keys` say."""
    return [
        RawTrace(
            table.values[:, x],
            table.values[:, y],
            name=table.titles[y] or f"trace {count}",
            level_unit=next((word for word in _words(table.titles[y]) if word in LEVEL_UNITS), None),
            air=_in_air(f"{table.titles[x]} {keys.get('xaxisunit', '')}"),
            resolution_nm=number(keys.get("resolution_nm", "")),
            line_numbers=table.line_numbers,
        )
        for count, (x, y) in enumerate(pairs, 1)
    ]


def _in_air(title: str) -> bool | None:
    words = _words(title)
    if "air" in words:
        return True
    if "vac" in words or "vacuum" in words:
        return False
    return None


def _is_row_number(table: Table, column: int) -> bool:
    values = table.values[:, column]
    return column == 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", title.lower())


def _recognise(file: SavedFile) -> bool:
    """Any file, so that reading it says what keeps it from being a table."""
    return True


FORMAT = TraceFormat(_recognise, read_columns)

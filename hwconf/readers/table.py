"""Delimited text as cells, and the block of numbers inside it."""

import csv
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hwconf_drivers.errors import InputError, quoted
from hwconf_drivers.units import Floats

MAX_COLUMNS = 256
_DELIMITERS = (";", "\t", "|", ",", " ")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([., '])\d{3})(?:\1\d{3})*(?!\1)([.,])(\d+)", re.ASCII)
COMMENT = ("#", "%", "//")


def split(line: str, delimiter: str) -> list[str]:
    """Cells without quotes, padding or the empty ones that spreadsheets add at the end."""
    cells = line.split() if delimiter == " " else line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [cell.strip('" ') for cell in cells]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def number(cell: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    if not _NUMBER.fullmatch(cell):
        if not (grouped := _GROUPED.fullmatch(cell)):
            return None
        cell = cell.replace(grouped[1], "")
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


@dataclass(frozen=True, eq=False)
class Table:
    """Numbers, with NaN for an empty cell, and the lines of text around them."""

    source: str
    values: Floats
    line_numbers: "array[int]"
    header: list[list[str]]
    footer: list[list[str]]

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.line_numbers[row]}: {message}")

    def titles(self) -> list[str]:
        """The column titles, with a row of units beneath them joined on; empty texts if there are none."""
        width = self.values.shape[1]
        rows = [row for row in self.header[-2:] if len(row) == width]
        if not rows or rows[-1] is not self.header[-1]:
            return [""] * width
        if not all(len(cell.strip("()[]")) <= 6 for cell in rows[-1]):
            rows = rows[-1:]
        return [" ".join(parts).lstrip("#%/ ") for parts in zip(*rows, strict=True)]


def read_table(text: str, source: str) -> Table:
    """The first block of rows with two or more numbers. Text inside the block is an error."""
    lines = text.split("\n")
    delimiter = _delimiter(lines)
    marker = next((n for n, line in enumerate(lines[:2000], 1) if re.search(r"TRACE DATA|DATA START", line)), 0)
    header: list[list[str]] = []
    footer: list[list[str]] = []
    flat, line_numbers = array("d"), array("l")
    width = indent = 0
    stray = (0, "")
    for line_number, cells in _rows(lines, delimiter):
        if not width:
            indent = next(index for index, cell in enumerate(cells) if cell)
        row = _numbers(cells[indent:]) if line_number > marker and not any(cells[:indent]) else None
        if row is None and not width:
            header.append(cells[indent:])
        elif row is None and cells[0].startswith(COMMENT):
            continue
        elif row is None:
            footer.append(cells)
            stray = stray if stray[0] else (line_number, lines[line_number - 1])
            if any(number(cell) is not None for cell in cells[indent : indent + 1]):
                raise _not_numbers(source, *stray)
        elif footer:
            raise _not_numbers(source, *stray)
        else:
            width = width or len(row)
            if not len(row) <= width <= MAX_COLUMNS:
                raise InputError(
                    f"{source}, line {line_number}: {len(row)} columns, where the first row has {width} and the "
                    f"limit is {MAX_COLUMNS}; check the separators, and that data runs down the page"
                )
            flat.extend(row + [math.nan] * (width - len(row)))
            line_numbers.append(line_number)
    if not width:
        raise InputError(f"{source}: no rows of two or more numbers; give a WSP, UCF or analyser trace as text")
    table = Table(source, np.frombuffer(flat).reshape(-1, width), line_numbers, header, footer)
    if header and len(header[-1]) > 1 and _looks_like_data(header[-1], table):
        raise table.error(0, f"the row above, {quoted(' '.join(header[-1]))}, is not all numbers; correct it")
    return table


def _looks_like_data(cells: list[str], table: Table) -> bool:
    first = number(cells[0])
    return first is not None and math.isclose(first, table.values[0, 0], rel_tol=0.01)


def _not_numbers(source: str, line_number: int, line: str) -> InputError:
    return InputError(f"{source}, line {line_number}: {quoted(line)} is not a row of numbers; correct or remove it")


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for line_number, line in enumerate(lines, 1):
        if line and (cells := split(line, delimiter)):
            yield line_number, cells


def _numbers(cells: list[str]) -> list[float] | None:
    row = []
    for cell in cells:
        if (value := number(cell) if cell else math.nan) is None:
            return None
        row.append(value)
    return row if len(cells) - cells.count("") >= 2 else None


def _delimiter(lines: list[str]) -> str:
    """The separator that turns most lines of a sample into numbers; the comma loses ties, being a decimal too."""
    filled = [line[:4000] for line in lines if line.strip()]
    sample = filled[:: max(1, len(filled) // 200)]
    return max(_DELIMITERS, key=lambda d: sum(_numbers(split(line, d)) is not None for line in sample))

"""Delimited text as cells, and the block of numbers inside it."""

import csv
import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass
from itertools import dropwhile

import numpy as np

from hwconf.core.errors import InputError, quoted
from hwconf.core.units import Floats

MAX_COLUMNS = 256
_DELIMITERS = (";", "\t", "|", ",", " ")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:([., '])\d{3})(?:\1\d{3})*(?!\1)([.,])(\d+)", re.ASCII)
_SHEET_ERROR = r"#(?:DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!|NULL!)"
_COMMENT = re.compile(rf"\s*(?!{_SHEET_ERROR})(?:#|%|//)")
_NO_VALUE = re.compile(rf"{_SHEET_ERROR}|[-+]?(?:nan|inf|n/a)\b|$", re.IGNORECASE)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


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
    """The columns of numbers, with NaN for an empty cell, and the rows of text above and below them.

    Attributes:
        source: The file's name, for messages.
        values: An array of rows by columns.
        line_numbers: The line of each row in the file.
        titles: The title of each column, or empty texts if there are none.
        text_rows: The cells of every line that is not a row of numbers.
    """

    source: str
    values: Floats
    line_numbers: "array[int]"
    titles: list[str]
    text_rows: list[list[str]]

    def error(self, row: int, message: str) -> InputError:
        """An error to raise, which names the line of this row of `values`."""
        return InputError(f"{self.source}, line {self.line_numbers[row]}: {message}")


def read_table(text: str, source: str) -> Table:
    """The block of rows with two or more numbers. Columns of remarks are left out; other text in it is an error."""
    lines = text.split("\n")
    marker = next((n for n, line in enumerate(lines[:2000], 1) if re.search(r"TRACE DATA|DATA START", line)), 0)
    delimiter, columns = _layout(lines[marker:], source)
    header: list[tuple[int, list[str]]] = []
    footer: list[tuple[int, list[str]]] = []
    flat, line_numbers = array("d"), array("l")
    for line_number, line in enumerate(lines, 1):
        if not (cells := split(line, delimiter)):
            continue
        row = _numbers(cells, columns) if line_number > marker and not is_comment(line) else None
        if row is not None and not footer:
            flat.extend(row)
            line_numbers.append(line_number)
        elif not line_numbers:
            header.append((line_number, cells))
        elif not is_comment(line):
            footer.append((line_number, cells))
            if row is not None or _is_damaged(cells, columns, flat[-len(columns)]):
                raise _not_numbers(source, footer[0][0], lines)
    if not line_numbers:
        raise _no_numbers(source)
    if header and header[-1][0] > marker and _is_damaged(header[-1][1], columns, flat[0]):
        raise _not_numbers(source, header[-1][0], lines)
    text_rows = [list(dropwhile(lambda cell: not cell, cells)) for _, cells in header + footer]
    titles = _titles([cells for _, cells in header[-2:]], columns)
    return Table(source, np.frombuffer(flat).reshape(-1, len(columns)), line_numbers, titles, text_rows)


def _layout(lines: list[str], source: str) -> tuple[str, list[int]]:
    """The separator that finds most rows of numbers in a sample, and the columns that hold them.

    The comma comes late in the list and so loses ties, being a decimal mark too.
    """
    filled = [line[:40_000] for line in lines if line.strip() and not is_comment(line)]
    sample = filled[:: max(1, len(filled) // 200)]

    def rows_of_numbers(delimiter: str) -> list[list[str]]:
        rows = (split(line, delimiter) for line in sample)
        return [row for row in rows if sum(number(cell) is not None for cell in row[: MAX_COLUMNS + 1]) >= 2]

    delimiter = max(_DELIMITERS, key=lambda candidate: len(rows_of_numbers(candidate)))
    votes: Counter[int] = Counter()
    for row in rows_of_numbers(delimiter):
        if len(row) > MAX_COLUMNS:
            raise InputError(f"{source}: over the limit of {MAX_COLUMNS} columns; data must run down the page")
        votes.update({index: 1 if number(cell) is not None else -1 for index, cell in enumerate(row) if cell})
    columns = sorted(index for index, count in votes.items() if count > 0)
    if len(columns) < 2:
        raise _no_numbers(source)
    return delimiter, columns


def _numbers(cells: list[str], columns: list[int]) -> list[float] | None:
    row, empty = [], 0
    for index in columns:
        if index >= len(cells) or not cells[index]:
            row.append(math.nan)
            empty += 1
        elif (value := number(cells[index])) is not None:
            row.append(value)
        else:
            return None
    return row if len(row) - empty >= 2 else None


def _is_damaged(cells: list[str], columns: list[int], neighbour: float) -> bool:
    """Whether a row of text at either end of the block is really one of its rows."""
    own = [cells[index] if index < len(cells) else "" for index in columns]
    first = number(own[0])
    if first is not None:
        return math.isclose(first, neighbour, rel_tol=0.01) or any(number(cell) is not None for cell in own[1:])
    if sum(number(cell) is not None for cell in own) >= 2:
        return True
    return number(own[1]) is not None and bool(_NO_VALUE.match(own[0]) or re.search(r"\d{3}\W\d", own[0]))


def _titles(rows: list[list[str]], columns: list[int]) -> list[str]:
    """The last row above the numbers, joined to the one before it if it holds only units."""
    if rows and rows[-1][0] in ("#", "%", "//"):
        rows = [rows[-1][1:]]
    if not rows or len(rows[-1]) <= columns[-1] or any(number(rows[-1][index]) is not None for index in columns):
        return [""] * len(columns)
    only_units = len(rows[0]) == len(rows[-1]) and all(len(cell.strip("()[]")) <= 6 for cell in rows[-1])
    return [" ".join(row[index] for row in rows[-1 - only_units :]).strip("#%/- ") for index in columns]


def _no_numbers(source: str) -> InputError:
    return InputError(f"{source}: no columns of plain numbers; give a WSP, UCF or analyser trace as text")


def _not_numbers(source: str, line_number: int, lines: list[str]) -> InputError:
    line = quoted(lines[line_number - 1])
    return InputError(f"{source}, line {line_number}: {line} is not a whole row of numbers; correct or remove it")

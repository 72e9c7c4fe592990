"""The cells of a matrix written as text: delimited, MATLAB or Python, Markdown, LaTeX or bit strings."""

import re
from typing import NamedTuple

from hwconf.files.table import is_comment, split


class Row(NamedTuple):
    place: str  # "line 3", for messages
    cells: list[str]


_LITERAL_START = re.compile(r"\[[\s\[]{0,200}(?:(?:%|\.\.\.)[^\n]{0,200}\n\s*)?['\"]?[01](?![\]\d]*\] *[A-Za-z])")
_LATEX_NOISE = re.compile(
    r"\\begin\{\w+\*?\}(?:\[\w*\])?(?:\{(?:[^{}]|\{[^{}]{0,40}\}){0,4000}\})?|\\end\{\w+\*?\}"
    r"|\\(?:cline|cmidrule|label)(?:\(\w+\))?\{[^{}]{0,200}\}|\\(?:left|right)[\[\]()|.]|\\[\[\]]|\\[A-Za-z]+|[${}]"
)


def rows_from_text(text: str) -> list[Row]:
    if re.search(r"\\begin\{|\\\\ *(\\hline *)?$", text, re.MULTILINE):
        return _latex(text)
    uncommented = re.sub(r"(?m)^[ \t]*(?:%|#|//).*$", "", text)
    if start := _LITERAL_START.search(uncommented):
        return _literal(uncommented, start.start())
    return _delimited(text)


def _latex(text: str) -> list[Row]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    if body := re.search(r"\\begin\{(?:tabular|array|[a-zA-Z]?matrix)\}", text):
        end = text.find("\\end{", body.end())
        text = "\n" * text.count("\n", 0, body.start()) + text[body.start() : end if end > 0 else None]
    rows, line = [], 1
    for raw in text.split("\\\\"):
        clean = _LATEX_NOISE.sub(" ", raw).replace("\\_", "_")
        first_line = line + clean[: len(clean) - len(clean.lstrip())].count("\n")
        rows.append(Row(f"line {first_line}", split(" ".join(clean.split()), "&" if "&" in clean else " ")))
        line += raw.count("\n")
    return rows


def _literal(text: str, start: int) -> list[Row]:
    """Inside one pair of brackets a line break ends a row; inside nested ones only `]` does."""
    body = re.sub(r"[%#].*", "", text[start : max(text.rfind("]"), start) or None] or text[start:])
    nested = bool(re.match(r"\[\s*\[", body))
    rows, cells, line = [], list[str](), text.count("\n", 0, start) + 1
    for match in re.finditer(r"\.\.\..*\n|[;\n\]]|[^\s,;\[\]'\"]+", body + "]"):
        token = match[0]
        if token in (";", "]") or (token == "\n" and not nested):
            rows.append(Row(f"line {line}", cells))
            cells = []
        elif not token.endswith("\n"):
            cells.append(token)
        line += token.endswith("\n")
    return rows


def _delimited(text: str) -> list[Row]:
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not re.fullmatch(r"[-|:+= \t]+|sep=.", line) and not is_comment(line)
    ]
    sample = [line[:2000] for _, line in lines[-200:]]

    def lines_with_bits(delimiter: str) -> int:
        cells = (split(line, delimiter) for line in sample if delimiter in line)
        return sum(any(re.fullmatch(r"[*`]*[01][01 ]*(?:[.,]0*)?[*`]*", cell) for cell in row) for row in cells)

    delimiter = max("|;\t,:", key=lines_with_bits)
    if 2 * lines_with_bits(delimiter) < lines_with_bits(" ") or not lines_with_bits(delimiter):
        delimiter = " "
    if delimiter == "|":
        return [Row(f"line {n}", [c.strip("*`") for c in split(line.removeprefix("|"), "|")]) for n, line in lines]
    return [Row(f"line {number}", split(line, delimiter)) for number, line in lines]

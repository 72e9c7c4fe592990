"""Storing a slot order in a design file, and leaving the rest of the file as it is."""

import re
from collections.abc import Sequence
from typing import Any

import yaml

from hwconf.core.errors import InputError
from hwconf.core.notices import warn
from hwconf.design.calibration import Matching
from hwconf.design.loading import from_document
from hwconf.design.model import Design
from hwconf.files.text_encoding import ExactText, decode, read_bytes
from hwconf.files.writing import rewrite_file
from hwconf.files.yaml_document import MAX_BYTES, parse_document


def store_slot_order(design: Design, order: Sequence[int]) -> None:
    """Replace or add the one key. Comments, encoding, line ends and permissions stay."""
    if design.path is None:
        raise InputError("this design has no file to write to; put the order into its slot_order yourself")
    source = str(design.path)
    if design.is_variation:
        raise InputError(
            f"this design is a changed copy of {source}, so its order is not stored there; leave out write"
        )
    original = ExactText.of(read_bytes(design.path, MAX_BYTES))
    content = original.encode(_with_entry(original.text, f"slot_order: {list(order)}", source))
    stored = from_document(parse_document(decode(content, source), source), design.path)  # Write only what loads.
    if stored.code.words != design.with_value("slot_order", list(order)).code.words:
        raise InputError(f"{source} has another code than the one that was optimised; load it again")
    rewrite_file(design.path, content)
    _warn_of_stale_calibrations(stored)


def _with_entry(text: str, entry: str, source: str) -> str:
    try:
        root: Any = yaml.compose(_parsable(text), yaml.SafeLoader)
    except yaml.YAMLError as error:
        raise InputError(f"{source} cannot be edited in place; add this line yourself: {entry}") from error
    for key, value in root.value:
        if key.value == "slot_order":
            last = value if getattr(value, "flow_style", True) else value.value[-1]
            return text[: key.start_mark.index] + entry + text[last.end_mark.index :]
    if root.flow_style:
        inside = root.start_mark.index + 1
        return f"{text[:inside]}{entry}, {text[inside:]}"
    first_line_end = re.search(r"\r*\n|\r", text)
    line_end = first_line_end[0] if first_line_end else "\n"
    head, tail = text[: root.end_mark.index], text[root.end_mark.index :]
    if not head.endswith(("\n", "\r")):
        head += line_end
    return f"{head}{' ' * root.start_mark.column}{entry}{line_end}{tail}"


def _parsable(text: str) -> str:
    """Only positions are wanted of the parser, so each character that it might refuse gives way to a plain one."""
    return re.sub(r"[^\t\r\n -~]", "x", re.sub("[\u00a0\u202f]", " ", text))


def _warn_of_stale_calibrations(design: Design) -> None:
    if design.calibration.damage is not None:
        return
    for name in Matching(design.calibration, design.plan, design.filters).stale_names():
        warn(
            f"{name} was calibrated for the earlier slot order, so {design.calibration.path} no longer holds; "
            "run `hwconf calibrate` again"
        )

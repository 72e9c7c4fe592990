"""Changing a design's slot order, in memory and in its file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import yaml

from hwconf.core.errors import InputError
from hwconf.design.loading import from_document
from hwconf.design.model import Design
from hwconf.files import write_file
from hwconf.plan import Plan
from hwconf.readers.decoding import read_text
from hwconf.readers.document import parse_document


def reordered(design: Design, moves: Sequence[int]) -> Design:
    """The same design with what is on slot n moved to slot `moves[n - 1]`."""
    filters = []
    for device in design.filters:
        outputs = {
            port: coder._replace(slots=tuple(sorted(moves[slot - 1] for slot in coder.slots)))
            for port, coder in device.outputs.items()
        }
        filters.append(replace(device, outputs=outputs))
    return replace(design, plan=Plan(design.code.reordered(moves), design.plan.grid), filters=tuple(filters))


def store_slot_order(design: Design, order: Sequence[int]) -> None:
    """Replace or add the one key, and leave the rest of the file, with its comments, as it is."""
    if design.path is None:
        raise InputError("this design has no file to write to; put the order into its slot_order yourself")
    text = read_text(design.path)
    entry = f"slot_order: {list(order)}"
    root: Any = yaml.compose(text, yaml.SafeLoader)
    old = next(((key, value) for key, value in root.value if key.value == "slot_order"), None)
    if old:
        last = old[1] if getattr(old[1], "flow_style", True) else old[1].value[-1]
        text = text[: old[0].start_mark.index] + entry + text[last.end_mark.index :]
    elif root.flow_style:
        text = text[: root.start_mark.index + 1] + f"{entry}, " + text[root.start_mark.index + 1 :]
    else:
        end = root.end_mark.index
        text = re.sub(r"(?<!\n)\Z", "\n", text[:end]) + f"{' ' * root.start_mark.column}{entry}\n" + text[end:]
    from_document(parse_document(text, str(design.path)), design.path)  # Never write what would not load.
    write_file(design.path, text)

"""A copy of a design with one key changed."""

from typing import Any

from hwconf.core.errors import InputError, quoted
from hwconf.design.loading import from_document
from hwconf.design.model import Design
from hwconf.design.python_values import as_plain_data
from hwconf.files.yaml_document import Document


def with_value(design: Design, key: str, value: object) -> Design:
    if not isinstance(key, str) or not all(key.split(".")):
        raise InputError(f"{quoted(key)} is not a key of a design; write it with dots, like code.users")
    data = as_plain_data(_changed(design.document.data, key.split("."), value, key))
    # The file's lines would now mislead, so a mistake is placed by its key alone.
    document = Document(f"{design.document.source} with {key} changed", data)
    return from_document(document, design.path, original=design)


def _changed(section: Any, steps: list[str], value: object, key: str) -> Any:
    """A new section in place of this one. The original is shared with other designs, and stays as it is."""
    if not steps:
        return value
    if isinstance(section, list):
        return _changed_list(section, steps, value, key)
    if section is not None and not isinstance(section, dict):
        raise InputError(f"{key}: there is no {quoted(steps[0])} inside a {type(section).__name__}; set it whole")
    section = section or {}
    name, rest = _own_key(section, steps)
    changed = section | {name: _changed(section.get(name), rest, value, key)}
    return {own: item for own, item in changed.items() if own != name or item is not None}


def _own_key(section: dict[str, Any], steps: list[str]) -> tuple[str, list[str]]:
    """The key that the first steps name, and the steps that are left. A device's name may have dots in it."""
    for count in range(len(steps), 1, -1):
        if ".".join(steps[:count]) in section:
            return ".".join(steps[:count]), steps[count:]
    return steps[0], steps[1:]


def _changed_list(items: list[Any], steps: list[str], value: object, key: str) -> list[Any]:
    if not (steps[0].isdecimal() and 1 <= int(steps[0]) <= len(items)):
        raise InputError(f"{key}: the list has no item {quoted(steps[0])}; count its {len(items)} from 1")
    index = int(steps[0]) - 1
    item = _changed(items[index], steps[1:], value, key)
    return [*items[:index], *([] if item is None else [item]), *items[index + 1 :]]

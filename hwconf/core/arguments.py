"""Checking the arguments of public calls as strictly as a design file's values."""

import operator
from collections.abc import Sequence
from typing import Any, TypeVar

from hwconf.core.errors import InputError, quoted, suggest
from hwconf.core.text import keyword

T = TypeVar("T", bound=str)


def one_of(name: str, value: object, allowed: Sequence[T]) -> T:
    """A word from a fixed list, in any letter case, as that list spells it."""
    for choice in allowed:
        if isinstance(value, str) and keyword(value.strip()) == keyword(choice):
            return choice
    raise InputError(f"{name} cannot be {quoted(value)}; {suggest(str(value), allowed)}")


def whole_number(name: str, value: Any, least: int | None = 1) -> int:
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None:
        raise InputError(f"{name} is {value!r}; give a whole number")
    if least is not None and number < least:
        raise InputError(f"{name} is {value!r}; give a whole number from {least}")
    return number


def flag(name: str, value: object) -> bool:
    """Any text would count as true, even "no"."""
    if isinstance(value, str):
        raise InputError(f"{name} is {value!r}; give True or False")
    return bool(value)

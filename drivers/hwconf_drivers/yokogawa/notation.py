"""How the AQ6370's manual writes headers and numbers (7-1, 7-2), for its simulator."""

import re
from functools import cache

import numpy as np

from hwconf.core.units import Floats
from hwconf.instruments.simulation.analyser import COMMAND_ERROR, NUMBER, RefusalError

_NANOMETRES = {"PM": 1e-3, "NM": 1.0, "UM": 1e3, "M": 1e9, "": 1e9}
_TERAHERTZ = {"HZ": 1e-12, "GHZ": 1e-3, "THZ": 1.0}


def matches(name: str, text: str) -> bool:
    """Whether `text` is `name`, in which lower-case letters and bracketed nodes may be left out."""
    return _pattern(name).fullmatch(text) is not None


@cache
def _pattern(name: str) -> re.Pattern[str]:
    optional_nodes = name.replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub(r"[a-z]+", lambda tail: f"(?:{tail[0].upper()})?", optional_nodes))


def last_node(name: str) -> str:
    """The last node of a header that cannot be left out."""
    return re.sub(r"\[.*?\]", "", name).rpartition(":")[2]


def number_text(value: float) -> str:
    mantissa, exponent = f"{value:+.8E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def encode(values: Floats, data_format: str) -> str | bytes:
    if data_format == "ASCII":
        return ",".join(map(number_text, values))
    data = np.asarray(values, dtype="<f8" if data_format == "REAL,64" else "<f4").tobytes()
    return f"#{len(str(len(data)))}{len(data)}".encode("ascii") + data


def nanometres(argument: str) -> float:
    return _scaled(argument, _NANOMETRES)


def terahertz(argument: str) -> float:
    return _scaled(argument, _TERAHERTZ)


def _scaled(argument: str, units: dict[str, float]) -> float:
    match = re.fullmatch(rf"({NUMBER}) *([A-Z]*)", argument, re.ASCII)
    if not match or match[2] not in units or not np.isfinite(value := float(match[1]) * units[match[2]]):
        raise RefusalError(COMMAND_ERROR)
    return value

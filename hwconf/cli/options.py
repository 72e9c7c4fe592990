"""Arguments and options that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from hwconf.codes.code import MAX_USERS
from hwconf.core.errors import InputError, quoted


class Format(StrEnum):
    text = "text"
    json = "json"


class TableFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"


DesignPath = Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file.", readable=False)]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")]
TableFormatOption = Annotated[
    TableFormat, typer.Option("--format", case_sensitive=False, help="How to print the result.")
]
Users = Annotated[str | None, typer.Option(metavar="LIST", help="The active users, like 1,3 or 1-4; all if left out.")]
Devices = Annotated[
    list[str] | None,
    typer.Option("--device", "--devices", metavar="NAME", help="Only this filter; repeat it for more."),
]
Calibrated = Annotated[bool, typer.Option("--calibration/--no-calibration", help="Apply the stored calibration.")]
Verbose = Annotated[
    bool, typer.Option("--verbose", "-v", help="Show the traffic with each instrument, and an error's traceback.")
]
OffsetGhz = Annotated[
    float, typer.Option(help="Simulated flaw: the filter's light is this much too high in frequency.")
]
RippleDb = Annotated[float, typer.Option(help="Simulated flaw: the source's ripple, peak to peak.")]
NoiseDb = Annotated[float, typer.Option(help="Simulated flaw: the scatter of the analyser's samples.")]


def user_list(text: str | None) -> list[int] | None:
    if text is None:
        return None
    users: list[int] = []
    for part in text.replace(",", " ").split() or [""]:
        match = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", part)
        if not match or not int(match[1]) <= int(match[2] or match[1]) <= MAX_USERS:
            raise InputError(f"--users {quoted(text)} is not a list of user numbers; write it like 1,3 or 1-4")
        users += range(int(match[1]), int(match[2] or match[1]) + 1)
    return users

"""Faults that any simulator can inject."""

import re
import threading
from collections.abc import Iterable
from dataclasses import dataclass

from hwconf.core.errors import InputError, quoted, suggest

KINDS = {
    "silence": "carry the request out and never reply",
    "late": "carry it out and reply after the late delay",
    "partial": "carry it out and send half the reply",
    "garbled": "carry it out and send noise",
    "drop": "close the link without carrying it out",
    "error": "refuse it with the protocol's error",
    "ignore": "acknowledge a write without carrying it out",
}


@dataclass
class _Fault:
    kind: str
    trigger: str
    lasting: bool
    fired: bool = False


class Faults:
    """Decides which request meets which fault.

    `KIND` strikes every request. `KIND@3` strikes the third from now, and `KIND@UCA` the first that
    contains that text. A final `+` strikes that request and every later one.
    """

    def __init__(self, faults: Iterable[str] = ()) -> None:
        self.requests: list[str] = []
        self._lock = threading.Lock()
        self.set(*faults)

    def set(self, *faults: str) -> None:
        """Replace the faults, and count requests from one again."""
        parsed = [_parse(text) for text in faults]
        with self._lock:
            self._faults = parsed
            self._count = 0
            self.requests = []

    def next(self, request: str) -> str | None:
        """The fault, if any, for this request."""
        with self._lock:
            self._count += 1
            self.requests = [*self.requests[-999:], request[:40]]
            struck = None
            for fault in self._faults:
                if fault.trigger.isdigit():
                    reached = int(fault.trigger) == self._count
                else:
                    reached = fault.trigger in request.lower()
                if (reached and not fault.fired) or (fault.fired and fault.lasting):
                    fault.fired = True
                    struck = struck or fault.kind
            return struck


def _parse(text: str) -> _Fault:
    match = re.fullmatch(r"([a-z]+)(?:@([ -*,-~]{1,40})(\+)?)?", text.strip().lower())
    if not match:
        raise InputError(f"fault {quoted(text)} is not KIND or KIND@WHEN; try drop@3 or ignore@loadprofile")
    if match[1] not in KINDS:
        raise InputError(f"unknown fault {match[1]!r}; {suggest(match[1], KINDS)}")
    return _Fault(match[1], match[2] or "1", lasting=not match[2] or bool(match[3]))


def garble(reply: bytes) -> bytes:
    """Line noise that leaves the line ends in place."""
    return bytes(byte if byte in b"\r\n" else byte ^ 0xA5 for byte in reply)

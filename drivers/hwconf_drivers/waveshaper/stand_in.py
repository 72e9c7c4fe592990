"""A stand-in for the wsapi library: C function pointers in front of a simulated unit.

USB has no wire that a simulator could offer, so the stand-in reaches the unit of `hwconf serve`
through its HTTP routes on loopback. Like the real library it resets the filter on opening, reports
32-bit frequencies, and returns its own copy of the profile.
"""

import ctypes
from collections.abc import Callable
from typing import Any

from hwconf.core.errors import HwconfError
from hwconf.instruments import NoReplyError
from hwconf_drivers.waveshaper.http import Routes
from hwconf_drivers.waveshaper.wsapi import PROTOTYPES

SCHEME = "usb-sim://127.0.0.1:"


class StandIn:
    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._profile = b""
        for name, prototype in PROTOTYPES.items():
            method = getattr(self, name.removeprefix("ws"))
            setattr(self, name, ctypes.CFUNCTYPE(*prototype)(_returning_codes(method)))

    def _create_waveshaper(self, name: Any, config: bytes) -> int:
        self._routes = Routes(f"127.0.0.1:{int(config.decode().removeprefix(SCHEME))}", self._timeout_s)
        self._info = self._routes.fields("devinfo")
        return 0

    def _open_waveshaper(self, name: bytes) -> int:
        return int(self._routes.fields("loadprofile", {"type": "blockall"})["rc"])

    def _delete_waveshaper(self, name: bytes) -> int:
        return 0

    def _load_profile(self, name: bytes, text: bytes) -> int:
        code = int(self._routes.fields("loadprofile", {"type": "wsp", "wsp": text.decode("ascii")})["rc"])
        if code == 0:
            self._profile = text
        return code

    def _get_profile(self, name: bytes, buffer: Any, size: Any) -> int:
        _fill(buffer, size[0], self._profile)
        size[0] = len(self._profile)
        return 0

    def _get_frequencyrange(self, name: bytes, start: Any, stop: Any) -> int:
        start[0], stop[0] = self._info["startfreq"], self._info["stopfreq"]
        return 0

    def _get_portcount(self, name: bytes, count: Any) -> int:
        count[0] = self._info["portcount"]
        return 0

    def _get_sno(self, name: bytes, buffer: Any, size: int) -> int:
        _fill(buffer, size, self._info["sno"].encode("ascii"))
        return 0


def _fill(buffer: Any, capacity: int, text: bytes) -> None:
    data = text[: capacity - 1] + b"\0"
    ctypes.memmove(buffer, data, len(data))


def _returning_codes(method: Callable[..., int]) -> Callable[..., int]:
    """An exception cannot cross a C call."""

    def call(*arguments: object) -> int:
        try:
            return method(*arguments)
        except NoReplyError:
            return -21
        except HwconfError:
            return -38
        except (KeyError, TypeError, ValueError):
            return -1

    return call

"""A WaveShaper over USB, through the vendor's wsapi library.

Opening the unit resets its filter, so it stays unopened until the first write. The library can only
return its own copy of what it last loaded, so nothing read here proves the hardware's state.
"""

import ctypes
import os
import threading
import uuid
from contextlib import suppress
from pathlib import Path

from hwconf.core.errors import quoted
from hwconf.core.wsp import format_wsp
from hwconf.instruments import Filter, FilterState, Identity, InputError, InstrumentError, log_traffic, within
from hwconf.instruments.transport import closing_on_error
from hwconf_drivers.waveshaper import wsapi
from hwconf_drivers.waveshaper.spec import Spec
from hwconf_drivers.waveshaper.stand_in import SCHEME, StandIn
from hwconf_drivers.waveshaper.wsp import parse_read_back

MAX_PROFILE_BYTES = 4_000_000
_OPEN_TIMEOUT_S = 30.0  # Real logs show up to 11 s.
# The library is not known to be thread-safe, and a call that timed out is still running inside it.
_VENDOR_LOCK = threading.Lock()


class UsbWaveShaper(Filter):
    spec: Spec
    reads_hardware = False

    def __init__(self, address: str, spec: Spec) -> None:
        self._address = address
        self._timeout_s = spec.timeout_s
        self._created = self._opened = self._loaded = False
        if address.startswith(SCHEME):
            config = address
            self._library, self._lock = wsapi.declare(StandIn(spec.timeout_s)), threading.Lock()
        else:
            config = str(_config_file(address, spec))
            self._library, self._lock = wsapi.load(spec.library), _VENDOR_LOCK
        self._name = ctypes.create_string_buffer(f"hwconf_{uuid.uuid4().hex[:16]}".encode(), 64)
        self._call("ws_create_waveshaper", os.fsencode(config))
        self._created = True
        with closing_on_error(self.close):
            start, stop, ports = ctypes.c_float(), ctypes.c_float(), ctypes.c_int()
            serial = ctypes.create_string_buffer(64)
            self._call("ws_get_frequencyrange", ctypes.byref(start), ctypes.byref(stop))
            self._call("ws_get_portcount", ctypes.byref(ports))
            self._call("ws_get_sno", serial, len(serial))
            self.spec = spec.as_reported(address, start.value, stop.value, ports.value)
        self.identity = Identity("WaveShaper (USB)", serial.value.decode("latin-1"))

    def read(self) -> FilterState | None:
        if not self._loaded:
            return None
        capacity = 65536
        for _ in range(2):  # A short buffer returns success and the length needed.
            text, size = ctypes.create_string_buffer(capacity), ctypes.c_int(capacity)
            self._call("ws_get_profile", text, ctypes.byref(size))
            if size.value < capacity - 1:
                return FilterState(parse_read_back(text.value.decode("latin-1"), self.spec, self._address))
            capacity = min(size.value + 2, MAX_PROFILE_BYTES)
        raise InstrumentError(f"{self._address}: ws_get_profile wants {size.value} bytes; check the library's version")

    def restore(self, state: FilterState) -> None:
        self._loaded = False
        if not self._opened:
            self._call("ws_open_waveshaper", timeout_s=max(self._timeout_s, _OPEN_TIMEOUT_S))
            self._opened = True
        self._call("ws_load_profile", format_wsp(state.mask, self.spec.start_ghz, self.spec.stop_ghz).encode("ascii"))
        self._loaded = True

    def close(self) -> None:
        if self._created:
            self._created = False
            with suppress(InstrumentError):
                self._call("ws_delete_waveshaper")

    def _call(self, function: str, *arguments: object, timeout_s: float | None = None) -> None:
        seconds = timeout_s or self._timeout_s

        def call() -> int:
            if not self._lock.acquire(timeout=seconds):
                return -16
            try:
                return int(getattr(self._library, function)(self._name, *arguments))
            finally:
                self._lock.release()

        log_traffic(self._address, ">", function)
        code = within(seconds, f"{self._address}: {function}", call)
        log_traffic(self._address, "<", str(code))
        if code != 0:
            meaning = wsapi.RESULTS.get(code, "look it up in the WaveShaper API specification")
            raise InstrumentError(f"{self._address}: {function} returned {code}: {meaning}")


def _config_file(address: str, spec: Spec) -> Path:
    scheme, _, name = address.partition(":")
    if scheme.lower() != "usb" or not name:
        raise InputError(
            f"{spec.name} is reached over USB, not at {quoted(address)}; write usb:SERIAL or usb:FILE.wsconfig"
        )
    folder = Path(os.environ.get("APPDATA", ""), "WaveManager", "wsconfig")
    for path in (Path(name), *(folder / f"{prefix}{name}.wsconfig" for prefix in ("", "SN", "WS"))):
        if os.path.isfile(path):
            return path
    wsapi.load(spec.library)  # A missing WaveManager is the likelier cause, and has its own message.
    raise InputError(
        f"{address}: no such .wsconfig file; connect the unit once with WaveManager, or give the file's path"
    )

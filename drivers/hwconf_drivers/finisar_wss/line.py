"""Commands and replies on the module's serial line."""

import re
import time
from contextlib import suppress

import serial

from hwconf.core.errors import quoted
from hwconf.instruments import InstrumentError, NoReplyError, log_traffic, within
from hwconf.instruments.transport import closing_on_error, no_reply

MAX_REPLY_BYTES = 65536
_QUIET_S = 0.05
_ERROR_TOKENS = ("CER", "AER", "RER", "VER")
_CHECKED = re.compile(r"\^(.*)\$([0-9A-F]{4})")
_SERIAL_NUMBER = re.compile(r"(SN|EP|EF)[ -~]+")


class Line:
    """Any failure but a clean refusal closes the line, so that a late reply cannot be misread."""

    def __init__(self, address: str, baud: int, timeout_s: float) -> None:
        self._address = address
        self._timeout_s = timeout_s
        self._pending = bytearray()
        options = {"baudrate": baud, "timeout": _QUIET_S, "write_timeout": timeout_s, "exclusive": True}
        try:
            self._port = within(timeout_s, address, lambda: serial.serial_for_url(address, **options))  # type: ignore[arg-type]
        except (OSError, ValueError) as error:
            raise InstrumentError(
                f"cannot open {address} ({error}); check the cable, and that no other program has the port"
            ) from error

    def synchronise(self) -> str:
        """Skip whatever an earlier conversation left on the line, and return the serial number."""
        deadline = time.monotonic() + self._timeout_s + 4 * _QUIET_S
        with closing_on_error(self.close):
            self._drain(deadline)
            self._send("SNO?")
            refusals = 0
            while True:
                text = self._next_line("SNO?", deadline)
                with suppress(InstrumentError):
                    text = self._unframed("SNO?", text)
                if text != "SNO?" and _SERIAL_NUMBER.fullmatch(text):
                    self._drain(deadline)
                    return text
                if text in _ERROR_TOKENS and refusals < 2:  # Half a command may have been waiting.
                    refusals += 1
                    self._send("SNO?")

    def ask(self, command: str) -> list[str]:
        """The data lines before OK."""
        deadline = time.monotonic() + self._timeout_s
        lines: list[str] = []
        size = 0
        with closing_on_error(self.close):
            self._send(command)
            while (text := self._unframed(command, self._next_line(command, deadline))) != "OK":
                size += len(text) + 2
                if text in _ERROR_TOKENS:
                    raise InstrumentError(
                        f"{self._what(command)}: the module answered {text}; "
                        "check ports, slice_ghz and max_attenuation_db in the device's settings"
                    )
                if size > MAX_REPLY_BYTES or not (text.isascii() and text.isprintable()):
                    raise self.unexpected(command, "a short printable reply", text)
                if text and text != command:
                    lines.append(text)
        return lines

    def unexpected(self, command: str, expected: str, reply: str) -> InstrumentError:
        return InstrumentError(
            f"{self._what(command)}: expected {expected}, got {quoted(reply)}; check the cable and the baud rate"
        )

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def _what(self, command: str) -> str:
        return f"{self._address}: {command.split()[0]}"

    def _send(self, command: str) -> None:
        log_traffic(self._address, ">", command)
        try:
            self._port.write(command.encode("ascii") + b"\r\n")
        except OSError as error:
            raise self._lost(command, error) from error

    def _receive(self, command: str) -> bytes:
        try:
            return self._port.read(max(1, self._port.in_waiting))
        except OSError as error:
            raise self._lost(command, error) from error

    def _lost(self, command: str, error: OSError) -> NoReplyError:
        return NoReplyError(f"{self._what(command)}: the link was lost ({error}); check the cable")

    def _next_line(self, command: str, deadline: float) -> str:
        while True:
            if time.monotonic() > deadline:
                raise no_reply(self._what(command), self._timeout_s)
            if (end := self._pending.find(b"\n")) >= 0:
                text = self._pending[:end].decode("latin-1").strip("\r ")
                del self._pending[: end + 1]
                log_traffic(self._address, "<", text)
                return text
            if len(self._pending) > MAX_REPLY_BYTES:
                raise self.unexpected(command, f"at most {MAX_REPLY_BYTES} bytes", self._pending.decode("latin-1"))
            self._pending += self._receive(command)

    def _drain(self, deadline: float) -> None:
        """Read until quiet: flushing misses bytes that are still inside a USB adapter."""
        self._pending.clear()
        while self._receive("SNO?"):
            if time.monotonic() > deadline:
                raise InstrumentError(f"{self._address}: the line never falls quiet; check that this is a WSS")

    def _unframed(self, command: str, text: str) -> str:
        if not text.startswith("^"):
            return text
        match = _CHECKED.fullmatch(text)
        if not match or (sum(match[1].encode("latin-1")) + int(match[2], 16)) % 0x10000:
            raise self.unexpected(command, "a correct checksum", text)
        return match[1]

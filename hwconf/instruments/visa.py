"""A message link over pyvisa: a vendor's VISA library where one is installed, pyvisa-py otherwise."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from hwconf.core.errors import InputError, InstrumentError, NoReplyError, quoted
from hwconf.core.notices import log_traffic
from hwconf.instruments.transport import closing_on_error, no_reply, within

T = TypeVar("T")

MAX_REPLY_BYTES = 8_000_000
_TERMINATOR_WAIT_S = 0.3


class VisaLink:
    """Any failure closes the link, because a late reply would otherwise answer the next query."""

    def __init__(self, address: str, timeout_s: float) -> None:
        try:
            parsed = pyvisa.rname.parse_resource_name(address)
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{quoted(address)} is not a VISA resource; write it like TCPIP0::HOST::INSTR, "
                "TCPIP0::HOST::PORT::SOCKET or GPIB0::1::INSTR"
            ) from error
        self.address = address
        self.is_socket = parsed.resource_class == "SOCKET"
        self._timeout_s = timeout_s
        self._resource: MessageBasedResource | None = None
        manager = _manager()
        self._resource = self._guarded("open", lambda: self._open(manager))

    def _open(self, manager: pyvisa.ResourceManager) -> MessageBasedResource:
        milliseconds = round(self._timeout_s * 1e3)
        resource = cast("MessageBasedResource", manager.open_resource(self.address, open_timeout=milliseconds))
        resource.timeout = milliseconds
        resource.read_termination = "\n"
        if not self.is_socket:
            with suppress(pyvisa.Error, NotImplementedError):
                resource.clear()  # GPIB and VXI-11 keep an unread reply from one session to the next.
        return resource

    def write(self, command: str) -> None:
        self._guarded(command, lambda: self._send(command))

    def query(self, command: str, *, secret: bool = False) -> str:
        """One line of reply. With `secret`, neither it nor the command reaches a log or a message."""

        def exchange() -> str:
            self._send(command, secret)
            reply = self._read_line()
            if not secret:
                log_traffic(self.address, "<", reply)
            if not reply.strip():
                raise ValueError("the reply is empty")
            return reply.decode("latin-1").strip()

        return self._guarded("password" if secret else command, exchange)

    def query_block(self, command: str) -> bytes:
        """An IEEE 488.2 definite-length block, read by its length since the data may contain LF."""

        def exchange() -> bytes:
            self._send(command)
            resource = self._live()
            head = resource.read_bytes(2)
            digits = resource.read_bytes(int(head[1:])) if head[:1] == b"#" and head[1:] in b"123456789" else b""
            if not digits.isdigit() or int(digits) > MAX_REPLY_BYTES:
                raise ValueError(f"expected a block of at most {MAX_REPLY_BYTES} bytes, got {quoted(head + digits)}")
            resource.read_termination = None
            data = resource.read_bytes(int(digits))
            resource.read_termination = "\n"
            log_traffic(self.address, "<", f"block of {len(data)} bytes")
            return data

        data = self._guarded(command, exchange)
        self._guarded(command, self._drop_terminator, extra_s=_TERMINATOR_WAIT_S)
        return data

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                within(2.0, "close", resource.close)

    def _live(self) -> MessageBasedResource:
        if self._resource is None:
            raise OSError("the connection is closed")
        return self._resource

    def _send(self, command: str, secret: bool = False) -> None:
        log_traffic(self.address, ">", "(password)" if secret else command)
        self._live().write_raw(command.encode("ascii") + (b"\r\n" if self.is_socket else b"\n"))

    def _read_line(self) -> bytes:
        resource = self._live()
        reply = bytearray()
        with resource.ignore_warning(StatusCode.success_max_count_read):
            while len(reply) <= MAX_REPLY_BYTES:
                chunk, status = self._live().visalib.read(resource.session, 65536)
                reply += chunk
                ended_by_bus = not self.is_socket and status != StatusCode.success_max_count_read
                if reply.endswith(b"\n") or ended_by_bus or not chunk:
                    return bytes(reply) if chunk else b""
        raise ValueError(f"the reply is longer than {MAX_REPLY_BYTES} bytes")

    def _drop_terminator(self) -> None:
        """Whether one follows a block depends on the interface, so wait briefly and do without."""
        resource = self._live()
        resource.timeout = _TERMINATOR_WAIT_S * 1e3
        with suppress(pyvisa.VisaIOError):
            if (rest := self._read_line()).strip():
                raise ValueError(f"{quoted(rest)} follows the block")
        resource.timeout = self._timeout_s * 1e3

    def _guarded(self, command: str, call: Callable[[], T], extra_s: float = 0.0) -> T:
        what = f"{self.address}: {command}"
        with closing_on_error(self.close):
            try:
                return within(self._timeout_s + extra_s, what, call)
            except NoReplyError:
                raise
            except Exception as error:  # pyvisa-py raises OSError, ValueError and plain Exception too.
                if getattr(error, "error_code", None) == StatusCode.error_timeout:
                    raise no_reply(what, self._timeout_s) from error
                cause = " ".join(str(error).split())
                raise InstrumentError(f"{what}: {cause}; check the address and the connection") from error


def _manager() -> pyvisa.ResourceManager:
    try:
        return pyvisa.ResourceManager()
    except (OSError, ValueError, pyvisa.Error):
        return pyvisa.ResourceManager("@py")  # A vendor library is installed but does not load.

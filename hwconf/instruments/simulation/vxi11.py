"""The core channel of VXI-11: ONC RPC calls over TCP that write commands and read replies.

There is no port mapper, so a client must be given the port. Locks, aborts and service requests are not offered.
"""

import socket
import struct
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO, Protocol, cast

from hwconf.instruments.simulation.server import hung_up

DEVICE_NAME = "inst0"

_PROGRAM, _VERSION = 0x0607AF, 1
_PING, _CREATE_LINK, _WRITE, _READ, _READ_STATUS_BYTE, _TRIGGER, _CLEAR, _REMOTE, _LOCAL = 0, *range(10, 18)
_LOCK, _UNLOCK, _ENABLE_SERVICE_REQUEST, _DESTROY_LINK = 18, 19, 20, 23
_CALL, _REPLY, _RPC_VERSION = 0, 1, 2
_SUCCESS, _NO_SUCH_PROGRAM, _NO_SUCH_PROCEDURE, _BAD_ARGUMENTS = 0, 1, 3, 4
_NO_ERROR, _NOT_ACCESSIBLE, _INVALID_LINK, _NOT_SUPPORTED, _OUT_OF_RESOURCES, _TIMED_OUT = 0, 3, 4, 8, 9, 15
_FLAG_END, _FLAG_TERMINATOR = 8, 128
_READ_COUNT, _READ_TERMINATOR, _READ_END = 1, 2, 4
_LAST_FRAGMENT = 0x80000000
_LINK = 1
_MAX_WRITE_BYTES = 65536
_MAX_RECORD_BYTES = 2 * _MAX_WRITE_BYTES
_WATCH_S = 0.02


class AbandonedError(ConnectionAbortedError):
    """A command was waiting for the instrument, and its client has left or cleared it."""


class Device(Protocol):
    """The instrument behind the channel."""

    def carry_out(self, line: str, send: Callable[[bytes], object], abandoned: Callable[[], bool]) -> None: ...

    def lose_reply(self) -> None: ...

    def poll_status_byte(self) -> int: ...


def serve_vxi11(client: socket.socket, device: Device) -> None:
    """Serve one connection, which may hold one link at a time."""
    channel = _CoreChannel(client, device)
    try:
        with client.makefile("rb") as stream:
            while True:
                reply = channel.answer(_read_record(cast("BinaryIO", stream)))
                client.sendall(_words(_LAST_FRAGMENT | len(reply)) + reply)
    finally:
        channel.destroy_link()


class _CoreChannel:
    def __init__(self, client: socket.socket, device: Device) -> None:
        self._client, self._device = client, device
        self._link: _Link | None = None

    def answer(self, call: "_Fields") -> bytes:
        try:
            call_id, kind, rpc_version, program, version, procedure = call.words(6)
            for _ in ("credentials", "verifier"):
                call.words(1)
                call.opaque()
        except struct.error as error:
            raise ConnectionAbortedError from error
        if (kind, rpc_version) != (_CALL, _RPC_VERSION):
            raise ConnectionAbortedError
        accepted = _words(call_id, _REPLY, 0, 0, 0)  # The zeros say: accepted, with an empty verifier.
        if (program, version) != (_PROGRAM, _VERSION):
            return accepted + _words(_NO_SUCH_PROGRAM)
        try:
            result = self._result(procedure, call)
        except struct.error:
            return accepted + _words(_BAD_ARGUMENTS)
        if result is None:
            return accepted + _words(_NO_SUCH_PROCEDURE)
        return accepted + _words(_SUCCESS) + result

    def destroy_link(self) -> None:
        if self._link is not None:
            self._link.close()
        self._link = None

    def _result(self, procedure: int, call: "_Fields") -> bytes | None:
        if procedure == _PING:
            return b""
        if procedure == _CREATE_LINK:
            return self._create_link(call)
        if not (_WRITE <= procedure <= _ENABLE_SERVICE_REQUEST or procedure == _DESTROY_LINK):
            return None
        link = self._link
        if call.words(1) != (_LINK,) or link is None:
            other_results = {_WRITE: 1, _READ: 2, _READ_STATUS_BYTE: 1}.get(procedure, 0)
            return _words(_INVALID_LINK, *[0] * other_results)
        if procedure == _WRITE:
            _timeout_ms, _lock_timeout_ms, flags = call.words(3)
            data = call.opaque()
            link.write(data, ends=bool(flags & _FLAG_END))
            return _words(_NO_ERROR, len(data))
        if procedure == _READ:
            count, timeout_ms, _lock_timeout_ms, flags, terminator = call.words(5)
            stop_at = bytes([terminator & 0xFF]) if flags & _FLAG_TERMINATOR else None
            reason, data = link.read(count, stop_at, timeout_ms / 1e3)
            return _words(_NO_ERROR if reason else _TIMED_OUT, reason) + _opaque(data)
        if procedure == _READ_STATUS_BYTE:
            return _words(_NO_ERROR, self._device.poll_status_byte())
        if procedure == _CLEAR:
            link.clear()
        elif procedure == _DESTROY_LINK:
            self.destroy_link()
        elif procedure in (_TRIGGER, _LOCK, _UNLOCK, _ENABLE_SERVICE_REQUEST):
            return _words(_NOT_SUPPORTED)
        return _words(_NO_ERROR)  # There is no panel for remote and local to lock or free.

    def _create_link(self, call: "_Fields") -> bytes:
        _client_id, _lock, _lock_timeout_ms = call.words(3)
        if call.opaque().decode("latin-1").lower() != DEVICE_NAME:
            return _words(_NOT_ACCESSIBLE, 0, 0, 0)
        if self._link is not None:
            return _words(_OUT_OF_RESOURCES, 0, 0, 0)
        self._link = _Link(self._client, self._device)
        no_abort_port = 0
        return _words(_NO_ERROR, _LINK, no_abort_port, _MAX_WRITE_BYTES)


class _Link:
    """An input buffer and an output queue. Commands run in a thread of their own, since a write never waits."""

    def __init__(self, client: socket.socket, device: Device) -> None:
        self._client, self._device = client, device
        self._changed = threading.Condition()
        self._unfinished = b""
        self._lines: deque[bytes] = deque()
        self._output = b""
        self._running = self._cleared = self._closed = False
        threading.Thread(target=self._work, daemon=True).start()

    def write(self, data: bytes, *, ends: bool) -> None:
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        if len(self._unfinished) > _MAX_WRITE_BYTES:
            raise ConnectionAbortedError
        if ends and self._unfinished:
            lines.append(self._unfinished)
            self._unfinished = b""
        with self._changed:
            self._lines.extend(lines)
            self._changed.notify_all()

    def read(self, count: int, stop_at: bytes | None, timeout_s: float) -> tuple[int, bytes]:
        """Why the read ended, or 0 if it timed out, and the data."""
        deadline = time.monotonic() + timeout_s
        with self._changed:
            while self._lines or self._running or not self._output:
                if time.monotonic() >= deadline or hung_up(self._client):
                    return 0, b""
                self._changed.wait(_WATCH_S)
            data, reason = self._output[:count], 0
            if stop_at is not None and stop_at in data:
                data, reason = data[: data.index(stop_at) + 1], _READ_TERMINATOR
            self._output = self._output[len(data) :]
            if len(data) == count:
                reason |= _READ_COUNT
            if not self._output:
                reason |= _READ_END
        return reason, data

    def clear(self) -> None:
        with self._changed:
            self._unfinished = self._output = b""
            self._lines.clear()
            self._cleared = True

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _work(self) -> None:
        while (line := self._next_line()) is not None:
            try:
                self._device.carry_out(line, self._queue_reply, lambda: self._cleared or self._closed)
            except AbandonedError:
                continue
            except ConnectionAbortedError:
                with suppress(OSError):
                    self._client.shutdown(socket.SHUT_RDWR)
                return

    def _next_line(self) -> str | None:
        """What was written before the link closed is still carried out."""
        with self._changed:
            self._running = False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._lines or self._closed)
            if not self._lines:
                return None
            if self._output:  # IEEE 488.2: a new command discards a reply that was not read.
                self._device.lose_reply()
            self._output, self._running, self._cleared = b"", True, False
            return self._lines.popleft().decode("latin-1").strip()

    def _queue_reply(self, reply: bytes) -> None:
        with self._changed:
            if not self._cleared:
                self._output += reply


class _Fields:
    """A record in XDR: big-endian words, and byte strings padded to whole words. Raises struct.error at its end."""

    def __init__(self, record: bytes) -> None:
        self._record, self._position = record, 0

    def words(self, count: int) -> tuple[int, ...]:
        values = struct.unpack_from(f">{count}I", self._record, self._position)
        self._position += 4 * count
        return values

    def opaque(self) -> bytes:
        (length,) = self.words(1)
        data: bytes = struct.unpack_from(f"{length}s", self._record, self._position)[0]
        self._position += length + -length % 4
        return data


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data: bytes) -> bytes:
    return _words(len(data)) + data + bytes(-len(data) % 4)


def _read_record(stream: BinaryIO) -> _Fields:
    record, last = b"", False
    while not last:
        mark = int.from_bytes(_read_exactly(stream, 4), "big")
        last, length = bool(mark & _LAST_FRAGMENT), mark & ~_LAST_FRAGMENT
        if len(record) + length > _MAX_RECORD_BYTES:
            raise ConnectionAbortedError
        record += _read_exactly(stream, length)
    return _Fields(record)


def _read_exactly(stream: BinaryIO, count: int) -> bytes:
    data = stream.read(count)
    if len(data) < count:
        raise ConnectionAbortedError
    return data

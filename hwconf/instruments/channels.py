"""What carries an analyser's bytes, and the simplest carrier: a TCP socket."""

import socket
from abc import ABC, abstractmethod
from contextlib import suppress

CHUNK_BYTES = 65536


class Channel(ABC):
    """A connection that moves bytes. It raises TimeoutError for silence, and ConnectionError once it is closed."""

    terminator: bytes  # what ends a command

    @abstractmethod
    def write(self, data: bytes, timeout_s: float) -> None: ...

    @abstractmethod
    def read_line(self, timeout_s: float) -> tuple[bytes, bool]:
        """The next piece of a line, and whether it is the last piece."""

    @abstractmethod
    def read_exactly(self, count: int, timeout_s: float) -> bytes: ...

    @abstractmethod
    def close(self, *, busy: bool) -> None:
        """`busy` says that an abandoned thread may still be inside a read or a write."""


class WatchfulSocket(socket.socket):
    """A socket for which the end of the stream is an error, and never just a lack of data."""

    @classmethod
    def replacing(cls, plain: socket.socket) -> "WatchfulSocket":
        """Take over an open connection."""
        watchful = cls(plain.family, plain.type, plain.proto, plain.detach())
        watchful.settimeout(None)
        watchful.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return watchful

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        data = super().recv(size, flags)
        if size and not data:
            raise ConnectionResetError("end of stream")
        return data

    def hang_up(self) -> None:
        """End the connection, which wakes any thread that waits on it."""
        with suppress(OSError):
            self.shutdown(socket.SHUT_RDWR)


class SocketChannel(Channel):
    """A `::SOCKET` resource. No VISA library is needed for it, so none can log the password that it may carry."""

    terminator = b"\r\n"

    def __init__(self, endpoint: tuple[str, int], timeout_s: float) -> None:
        self._socket = WatchfulSocket.replacing(socket.create_connection(endpoint, timeout_s))
        self._unread = bytearray()

    def write(self, data: bytes, timeout_s: float) -> None:
        self._socket.settimeout(timeout_s)
        self._socket.sendall(data)

    def read_line(self, timeout_s: float) -> tuple[bytes, bool]:
        while b"\n" not in self._unread:
            if len(self._unread) >= CHUNK_BYTES:
                return self._take(len(self._unread)), False
            self._receive(timeout_s)
        return self._take(self._unread.index(b"\n") + 1), True

    def read_exactly(self, count: int, timeout_s: float) -> bytes:
        while len(self._unread) < count:
            self._receive(timeout_s)
        return self._take(count)

    def close(self, *, busy: bool) -> None:
        self._socket.hang_up()
        self._socket.close()

    def _receive(self, timeout_s: float) -> None:
        self._socket.settimeout(timeout_s)
        self._unread += self._socket.recv(CHUNK_BYTES)

    def _take(self, count: int) -> bytes:
        data = bytes(self._unread[:count])
        del self._unread[:count]
        return data

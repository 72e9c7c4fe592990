"""A simulator's TCP server, which listens on 127.0.0.1 only."""

from __future__ import annotations

import socket
import socketserver
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, ClassVar, Self, cast

from hwconf.core.errors import InputError, quoted, suggest
from hwconf.core.mask import Mask
from hwconf.instruments.simulation.faults import Faults, garble

if TYPE_CHECKING:
    from hwconf.core.trace import Light

HOST = "127.0.0.1"
_MAX_LINE_BYTES = 65536


@dataclass(frozen=True)
class Options:
    """How a simulator behaves. Each takes the options that apply to it."""

    port: int = 0
    faults: Sequence[str] = ()
    late_s: float = 15.0
    busy_s: float = 0.0  # how long a load or a sweep takes
    strict: bool = False  # WaveShaper: apply the USB library's grid and width rules over HTTP too
    echo: bool = True  # WSS
    checksum: bool = False  # WSS
    password: str | None = None  # Yokogawa: wanted from every user but "anonymous"
    light: Light | None = None  # analysers
    noise_db: float = 0.0  # analysers: standard deviation of each sample
    seed: int = 0
    quirks: Sequence[str] = ()  # from the simulator's own `known_quirks`
    vxi11: bool = False  # analysers: serve VXI-11 in place of a raw socket


class Simulator(ABC):
    """A running simulated instrument. Close it, or use it in a `with` block."""

    address_pattern = "socket://{host}:{port}"  # as its driver wants the address
    mask = Mask()  # What a filter does to light just now.
    # Ways in which some real units differ, or are thought to: each one's name, and what it does.
    known_quirks: ClassVar[Mapping[str, str]] = {}

    def __init__(self, options: Options) -> None:
        for quirk in options.quirks:
            if quirk not in self.known_quirks:
                remedy = suggest(quirk, self.known_quirks) if self.known_quirks else "it has none, so leave it out"
                raise InputError(f"this simulator has no quirk {quoted(quirk)}; {remedy}")
        self.options = options
        self.faults = Faults(options.faults)
        self._state_lock = threading.Lock()
        self._closed = threading.Event()
        self._clients: set[socket.socket] = set()
        try:
            self._server = _Server((HOST, options.port), self._accept)
        except (OSError, OverflowError) as error:
            raise InputError(f"cannot listen on port {options.port}: {error}; use --port 0 for a free one") from error
        port = self._server.server_address[1]
        self.address = self.address_pattern.format(host=HOST, port=port)
        self.serial = f"9{port:05d}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    @abstractmethod
    def converse(self, client: socket.socket) -> None:
        """Serve one connection until either side ends it."""

    def exchange(
        self,
        request: str,
        respond: Callable[[str | None], bytes],
        send: Callable[[bytes], object],
        frame: Callable[[bytes], bytes] = bytes,
    ) -> None:
        """Answer one request, through whatever fault is due. `respond` handles `error` and `ignore`."""
        fault = self.faults.next(request)
        if fault == "drop":
            raise ConnectionAbortedError
        with self._state_lock:
            reply = respond(fault)
        reply = frame(garble(reply) if fault == "garbled" else reply)
        if fault == "late" and reply:
            self._closed.wait(self.options.late_s)
        if fault != "silence":
            send(reply[: len(reply) // 2] if fault == "partial" else reply)

    def work(self, since: float | None = None) -> None:
        """Stay busy until `busy_s` after the request came in."""
        self._closed.wait(self.options.busy_s - (time.monotonic() - since if since else 0.0))

    def close(self) -> None:
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _accept(self, client: socket.socket, *_: object) -> None:
        self._clients.add(client)
        try:
            with suppress(OSError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.converse(client)
        finally:
            self._clients.discard(client)


class LineSimulator(Simulator):
    """An instrument that takes one command a line."""

    @abstractmethod
    def respond(self, line: str, fault: str | None) -> bytes: ...

    def converse(self, client: socket.socket) -> None:
        with client.makefile("rb") as stream:
            self.serve_stream(cast("BinaryIO", stream), client.sendall)

    def serve_stream(
        self,
        stream: BinaryIO,
        send: Callable[[bytes], object],
        respond: Callable[[str, str | None], bytes] | None = None,
    ) -> None:
        """Serve any byte stream, such as a socket or a pseudo-terminal."""
        while (raw := stream.readline(_MAX_LINE_BYTES)).endswith(b"\n"):
            line = raw.decode("latin-1").strip()
            self.exchange(line, partial(respond or self.respond, line), send)


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    block_on_close = False
    request_queue_size = 32
    # On Windows this option would let two servers share a port.
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")

    def __init__(self, address: tuple[str, int], accept: Callable[..., None]) -> None:
        super().__init__(address, cast("type[socketserver.BaseRequestHandler]", accept))

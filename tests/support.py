"""Designs, and misbehaving peers on loopback."""

import socket
import threading
import time
from contextlib import contextmanager, suppress

WSS_GRID = {"start_thz": 193.1, "spacing_ghz": 100, "width_ghz": 75}


def design_data(**sections):
    code = {"family": "ptmc", "users": 4, "weight": 3}
    return {"code": code, "grid": {"start_thz": 193.1, "spacing_ghz": 100, "width_ghz": 80}} | sections


def device(model="waveshaper-4000a", simulator=None, role="encoder", timeout_s=None, **keys):
    address = {"address": simulator.address} if simulator else {}
    settings = {"timeout_s": timeout_s} if timeout_s else {}
    settings |= {} if role == "analyser" else {"settle_s": 0}
    return {"model": model, "role": role, **address, **keys, "settings": settings | keys.get("settings", {})}


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def peer(converse):
    """A server that hands each connection to `converse`. Yields its port."""
    server = socket.create_server(("127.0.0.1", 0))

    def handle(client):
        with client, suppress(OSError):
            converse(client)

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=handle, args=(server.accept()[0],), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    try:
        yield server.getsockname()[1]
    finally:
        with suppress(OSError):
            server.shutdown(socket.SHUT_RDWR)
        server.close()


def scripted(replies, heard=None, greeting=b""):
    """Answers each line from a table of bytes, or of functions of the socket."""

    def converse(client):
        client.sendall(greeting)
        with client.makefile("rb") as stream:
            for raw in stream:
                if heard is not None:
                    heard.append(raw)
                reply = replies.get(raw.strip().decode(), replies.get(None, b""))
                reply(client) if callable(reply) else client.sendall(reply)

    return converse


def trickle(client, head=b""):
    """A byte every 20 ms and never an end, for at most a minute."""
    client.sendall(head)
    for _ in range(3000):
        client.sendall(b"1")
        time.sleep(0.02)

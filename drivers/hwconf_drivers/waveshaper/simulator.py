"""A simulated WaveShaper behind its three HTTP routes."""

import json
import socket
import time
from http.server import BaseHTTPRequestHandler
from typing import Any

from hwconf.instruments import Options, Simulator
from hwconf.instruments.simulation.server import HOST
from hwconf_drivers.waveshaper.spec import Spec
from hwconf_drivers.waveshaper.unit import ProfileError, Unit

_MAX_BODY_BYTES = 8_000_000
_ROUTES = {
    "GET /waveshaper/devinfo": "application/json",
    "GET /waveshaper/getprofile": "text/plain",
    "POST /waveshaper/loadprofile": "application/json",
}


class SimulatedWaveShaper(Simulator):
    def __init__(self, spec: Spec, options: Options) -> None:
        over_usb = spec.interface == "usb"
        self.address_pattern = "usb-sim://{host}:{port}" if over_usb else "http://{host}:{port}"
        self._spec = spec
        self._unit = Unit(spec, strict=options.strict or over_usb)
        self._profile = self._unit.text().encode("ascii")
        super().__init__(options)

    def converse(self, client: socket.socket) -> None:
        _Handler(client, (HOST, 0), self)  # type: ignore[arg-type]

    def respond(self, route: str, body: bytes, fault: str | None) -> bytes:
        if fault == "error":
            return self._result(-1, "error: injected fault")
        if route.endswith("getprofile"):
            return self._profile
        if route.endswith("devinfo"):
            return json.dumps(self._description()).encode("ascii")
        received = time.monotonic()
        try:
            rows = self._unit.rows_for(json.loads(body))
        except ProfileError as error:
            return self._result(error.code, f"error: {error}")
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            return self._result(-1, "error: invalid json format")
        if fault != "ignore":
            self._unit.rows = rows
            self.mask, self._profile = self._unit.mask(), self._unit.text().encode("ascii")
        self.work(since=received)
        return self._result(0, "OK")

    def _result(self, code: int, message: str) -> bytes:
        return json.dumps({"rc": code, "msg": message, "sno": self.serial}).encode("ascii")

    def _description(self) -> dict[str, object]:
        return {
            "model": self._spec.reported_model or self._spec.name,
            "extmodel": "simulated",
            "sno": self.serial,
            "partno": "0",
            "ver": "1.3.1",
            "startfreq": self._spec.start_thz,
            "stopfreq": self._spec.stop_thz,
            "portcount": self._spec.ports,
            "ip": HOST,
            "msg": "OK",
        }


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    server: Any

    def do_GET(self) -> None:
        route = f"{self.command} {self.path.partition('?')[0]}"
        length = self.headers.get("Content-Length", "0")
        if not length.isdecimal() or len(length) > 9 or int(length) > _MAX_BODY_BYTES:
            self.send_error(413)
            return
        body = self.rfile.read(int(length))
        if route not in _ROUTES:
            self.send_error(404)
            return

        def frame(reply: bytes) -> bytes:
            head = f"HTTP/1.1 200 OK\r\nContent-Type: {_ROUTES[route]}\r\nContent-Length: {len(reply)}\r\n\r\n"
            return head.encode("ascii") + reply

        self.server.exchange(route, lambda fault: self.server.respond(route, body, fault), self.wfile.write, frame)

    def do_POST(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *args: object) -> None:
        """Keep the terminal for the address."""

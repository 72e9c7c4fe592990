"""The A and B series over HTTP."""

import json
from typing import Any

import httpx

from hwconf.core.errors import quoted
from hwconf.core.wsp import format_wsp
from hwconf.instruments import (
    Filter,
    FilterState,
    Identity,
    InstrumentError,
    NoReplyError,
    log_traffic,
    within,
)
from hwconf.instruments.transport import no_reply
from hwconf_drivers.waveshaper.addresses import http_url
from hwconf_drivers.waveshaper.spec import Spec
from hwconf_drivers.waveshaper.wsp import parse_read_back

MAX_REPLY_BYTES = 4_000_000


class Routes:
    """The three routes of one unit. Each request has a connection of its own."""

    def __init__(self, address: str, timeout_s: float) -> None:
        self.url = http_url(address)
        self._timeout_s = timeout_s

    def text(self, route: str, body: dict[str, str] | None = None) -> str:
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        what = f"{self.url}: {method} /waveshaper/{route}"
        log_traffic(self.url, ">", f"{method} /waveshaper/{route} {content or ''}".strip())
        # Plain HTTP needs no certificates, and a proxy from the environment cannot reach a bench.
        with httpx.Client(trust_env=False, verify=False, timeout=self._timeout_s) as client:
            try:
                status, reply = within(self._timeout_s, what, lambda: self._fetch(client, method, route, content))
            except (httpx.ConnectError, httpx.ConnectTimeout, httpx.InvalidURL, UnicodeError) as error:
                raise InstrumentError(
                    f"cannot reach {self.url} ({error}); check the address, the cable and that the unit is on"
                ) from error
            except httpx.TimeoutException as error:
                raise no_reply(what, self._timeout_s) from error
            except httpx.HTTPError as error:
                raise NoReplyError(f"{what}: the reply broke off ({quoted(error, 90)}); check the link") from error
        log_traffic(self.url, "<", f"{status} {reply}")
        if status != 200:
            raise InstrumentError(f"{what}: HTTP status {status}, {quoted(reply)}; check that this is a WaveShaper")
        return reply

    def fields(self, route: str, body: dict[str, str] | None = None) -> dict[str, Any]:
        reply = self.text(route, body)
        try:
            fields = json.loads(reply)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            raise InstrumentError(
                f"{self.url}: {route}: expected a JSON object, got {quoted(reply)}; check that this is a WaveShaper"
            )
        return fields

    def _fetch(self, client: httpx.Client, method: str, route: str, content: str | None) -> tuple[int, str]:
        url = f"{self.url}/waveshaper/{route}"
        with client.stream(method, url, content=content, headers={"Accept-Encoding": "identity"}) as response:
            reply = bytearray()
            for chunk in response.iter_raw():
                reply += chunk
                if len(reply) > MAX_REPLY_BYTES:
                    raise InstrumentError(
                        f"{self.url}: {route}: the reply is longer than {MAX_REPLY_BYTES} bytes; "
                        "check that this is a WaveShaper"
                    )
            return response.status_code, reply.decode("utf-8", "replace")


class HttpWaveShaper(Filter):
    spec: Spec

    def __init__(self, address: str, spec: Spec) -> None:
        self._routes = Routes(address, spec.timeout_s)
        info = self._routes.fields("devinfo")
        try:
            self.identity = Identity(f"WaveShaper {info['model']}", str(info["sno"]), str(info.get("ver", "")))
            figures = float(info["startfreq"]), float(info["stopfreq"]), int(info["portcount"])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InstrumentError(
                f"{self._routes.url}: devinfo: expected model, sno, startfreq, stopfreq and portcount, "
                f"got {quoted(json.dumps(info))}; check that this is a WaveShaper"
            ) from error
        self.spec = spec.as_reported(self._routes.url, *figures)

    def read(self) -> FilterState:
        return FilterState(parse_read_back(self._routes.text("getprofile"), self.spec, self._routes.url))

    def restore(self, state: FilterState) -> None:
        reply = self._routes.fields(
            "loadprofile", {"type": "wsp", "wsp": format_wsp(state.mask, self.spec.start_ghz, self.spec.stop_ghz)}
        )
        code = reply.get("rc")
        if code != 0 or isinstance(code, bool):
            reason = reply.get("msg", reply.get("rctext", json.dumps(reply)))
            raise InstrumentError(
                f"{self._routes.url}: loadprofile: the unit refused the profile "
                f"(rc {quoted(code)}, {quoted(reason)}); check it in the vendor's software"
            )

    def close(self) -> None:
        """No connection outlives its request."""

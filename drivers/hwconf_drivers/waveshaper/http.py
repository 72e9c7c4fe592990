"""The A and B series over HTTP."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import httpx

from hwconf.core.errors import quoted
from hwconf.instruments import Identity, InstrumentError, NoReplyError, log_traffic, pause, within
from hwconf.instruments.transport import no_reply
from hwconf_drivers.waveshaper.addresses import http_url
from hwconf_drivers.waveshaper.base import WaveShaper
from hwconf_drivers.waveshaper.spec import FAMILY, Spec

T = TypeVar("T")

MAX_REPLY_BYTES = 4_000_000
_READ_TRIES = 3
_RETRY_PAUSE_S = 0.1
_BUSY_STATUSES = range(500, 600)


class _UnavailableError(InstrumentError):
    """The unit took no connection, or said that it could not serve the request just now."""


class Routes:
    """The three routes of one unit. Each request has a connection of its own."""

    def __init__(self, address: str, timeout_s: float) -> None:
        self.url = http_url(address)
        self._timeout_s = timeout_s

    def text(self, route: str, body: dict[str, str] | None = None) -> str:
        """The reply to a GET, or to a POST of `body`."""
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        what = f"{self.url}: {method} /waveshaper/{route}"
        log_traffic(self.url, ">", f"{method} /waveshaper/{route} {content or ''}".strip())
        # Plain HTTP needs no certificates, and a proxy from the environment cannot reach a bench.
        with httpx.Client(trust_env=False, verify=False, timeout=self._timeout_s) as client:
            try:
                status, reply = within(self._timeout_s, what, lambda: self._fetch(client, method, route, content))
            except (httpx.ConnectError, httpx.ConnectTimeout, httpx.InvalidURL, UnicodeError) as error:
                raise _UnavailableError(
                    f"cannot reach {self.url} ({error}); check the address, the cable and that the unit is on"
                ) from error
            except httpx.TimeoutException as error:
                raise no_reply(what, self._timeout_s) from error
            except httpx.HTTPError as error:
                raise NoReplyError(f"{what}: the reply broke off ({quoted(error, 90)}); check the link") from error
        log_traffic(self.url, "<", f"{status} {reply}")
        if status != 200:
            kind = _UnavailableError if status in _BUSY_STATUSES else InstrumentError
            raise kind(f"{what}: HTTP status {status}, {quoted(reply)}; check that this is a WaveShaper")
        return reply

    def fields(self, route: str, body: dict[str, str] | None = None) -> dict[str, Any]:
        """Like `text`, for a reply that must be a JSON object."""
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


class HttpWaveShaper(WaveShaper):
    """One unit. A read whose reply is lost is asked again. A load never is, since it may still be on its way."""

    def __init__(self, address: str, spec: Spec) -> None:
        self._routes = Routes(address, spec.timeout_s)
        super().__init__(self._routes.url)
        self.reads_hardware = spec.read_back
        # A unit that cannot be reached at all is most likely off, or at another address.
        info = _retried(lambda: self._routes.fields("devinfo"), after=(NoReplyError,))
        try:
            self.identity = Identity(f"{FAMILY} {info['model']}", str(info["sno"]), str(info.get("ver", "")))
            figures = float(info["startfreq"]), float(info["stopfreq"]), int(info["portcount"])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InstrumentError(
                f"{self._routes.url}: devinfo: expected model, sno, startfreq, stopfreq and portcount, "
                f"got {quoted(json.dumps(info))}; check that this is a WaveShaper"
            ) from error
        self.spec = spec.as_reported(self._routes.url, *figures)

    def _get_profile(self) -> str:
        return _retried(lambda: self._routes.text("getprofile"), after=(NoReplyError, _UnavailableError))

    def _load_profile(self, text: str) -> None:
        reply = self._routes.fields("loadprofile", {"type": "wsp", "wsp": text})
        code = reply.get("rc")
        if code != 0 or isinstance(code, bool):
            reason = reply.get("msg", reply.get("rctext", json.dumps(reply)))
            raise InstrumentError(
                f"{self._routes.url}: loadprofile: the unit refused the profile "
                f"(rc {quoted(code)}, {quoted(reason)}); check it in the vendor's software"
            )

    def close(self) -> None:
        """No connection outlives its request."""


def _retried(read: Callable[[], T], after: tuple[type[InstrumentError], ...]) -> T:
    for _ in range(_READ_TRIES - 1):
        try:
            return read()
        except after:
            pause(_RETRY_PAUSE_S)
    return read()

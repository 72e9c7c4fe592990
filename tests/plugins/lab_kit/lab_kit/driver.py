"""The driver of a made-up filter. This protocol is a test fixture, and no real instrument speaks it.

Each request and each reply is one line. A reply is `OK` and any result, or `ERROR` and a reason.

    ID?          the model and the serial number
    GET?         the bands
    SET BANDS    replaces all the bands

A band is FIRST:COUNT:PORT:DB, with its slices counted from 0. Bands are separated by spaces.
"""

import re
import socket

from hwconf.instruments import (
    Band,
    Driver,
    Filter,
    FilterSpec,
    FilterState,
    Identity,
    InputError,
    InstrumentError,
    Mask,
    NoReplyError,
    Options,
    Simulator,
    log_traffic,
    within,
)

ADDRESS = re.compile(r"toy://(?P<host>[\w.-]+):(?P<port>\d{1,5})")
LONGEST_REPLY = 4096


class ToySpec(FilterSpec):
    max_bands: int

    def check_address(self, address: str) -> None:
        if not ADDRESS.fullmatch(address):
            raise InputError(f"{address!r} is not a toy filter's address; write toy://HOST:PORT")

    def check(self, mask: Mask) -> None:
        super().check(mask)
        if len(mask.bands) > self.max_bands:
            raise InputError(f"{self.name}: it holds {self.max_bands} bands, not {len(mask.bands)}; use fewer users")


class ToyFilter(Filter):
    def __init__(self, address: str, spec: ToySpec) -> None:
        self.spec = spec
        self._address = address
        place = ADDRESS.fullmatch(address)
        try:
            self._socket = socket.create_connection((place["host"], int(place["port"])), spec.timeout_s)
        except OSError as error:
            raise InstrumentError(f"{address}: cannot connect ({error}); check the address") from error
        try:
            model, _, serial = self._ask("ID?").partition(" ")
        except BaseException:
            self.close()
            raise
        self.identity = Identity(model, serial)

    def read(self) -> FilterState:
        reply = self._ask("GET?")
        try:
            return FilterState(Mask.of(self._band(text) for text in reply.split()))
        except ValueError as error:
            raise InstrumentError(f"{self._address}: GET? gave {reply!r}; check the link") from error

    def restore(self, state: FilterState) -> None:
        self._ask(" ".join(["SET", *map(self._band_text, state.mask.bands)]))

    def close(self) -> None:
        self._socket.close()

    def _band(self, text: str) -> Band:
        first, count, port, attenuation_db = map(int, text.split(":"))
        return Band(self.spec.edge_ghz(first), self.spec.edge_ghz(first + count), port, float(attenuation_db))

    def _band_text(self, band: Band) -> str:
        first, end = self.spec.slices_to(band.start_ghz), self.spec.slices_to(band.stop_ghz)
        return f"{first:.0f}:{end - first:.0f}:{band.port}:{band.attenuation_db:.0f}"

    def _ask(self, request: str) -> str:
        what = f"{self._address}: {request.split()[0]}"
        log_traffic(self._address, ">", request)
        try:
            reply = within(self.spec.timeout_s, what, lambda: self._exchange(request))
        except OSError as error:
            raise NoReplyError(f"{what}: no reply ({error}); check the link") from error
        log_traffic(self._address, "<", reply)
        if not reply.endswith("\n"):
            raise NoReplyError(f"{what}: the link ended before the reply did; check it")
        if not reply.startswith("OK"):
            raise InstrumentError(f"{what}: the reply was {reply!r}; check the unit")
        return reply.removeprefix("OK").strip()

    def _exchange(self, request: str) -> str:
        self._socket.sendall(f"{request}\n".encode("ascii"))
        with self._socket.makefile("rb") as stream:
            return stream.readline(LONGEST_REPLY).decode("latin-1")


def simulate(spec: ToySpec, options: Options) -> Simulator:
    from lab_kit.simulator import SimulatedToy

    return SimulatedToy(spec, options)


DRIVER = Driver(ToySpec, ToyFilter, simulate)

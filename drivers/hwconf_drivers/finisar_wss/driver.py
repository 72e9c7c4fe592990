"""The Flexgrid command set: a channel plan (DCC) and a port and attenuation for each channel."""

import re
from contextlib import suppress
from typing import NamedTuple

from hwconf.instruments import Band, Filter, FilterState, Identity, InputError, Mask
from hwconf.instruments.transport import closing_on_error
from hwconf_drivers.finisar_wss.line import Line
from hwconf_drivers.finisar_wss.spec import Spec

_PLAN_ITEM = re.compile(r"(\d{1,5})=(\d{1,5}):(\d{1,5})")
_ROUTE_ITEM = re.compile(r"(\d{1,5}),(\d{1,2}),(\d{1,2}(?:\.\d+)?)")


class Route(NamedTuple):
    port: int
    attenuation_db: float

    @property
    def lit(self) -> bool:
        return self.port != 99 and self.attenuation_db < 99


Plan = dict[int, tuple[int, int]]  # channel: first and last slice, from 1
_BLOCKED = Route(99, 99.9)


class FlexgridWss(Filter):
    spec: Spec

    def __init__(self, address: str, spec: Spec) -> None:
        self.spec = spec
        self._line = Line(address, spec.baud, spec.timeout_s)
        with closing_on_error(self.close):
            serial = self._line.synchronise()
            self.identity = Identity("Finisar WSS", serial, " ".join(self._line.ask("FWR?")))

    def read(self) -> FilterState:
        plan, routes = self._read_plan(), self._read_routes()
        native = f"{_plan_text(plan)} {_routes_text(routes)}"
        lit = {channel: route for channel, route in routes.items() if route.lit}
        if plan.keys() <= routes.keys() and lit.keys() <= plan.keys():
            with suppress(ValueError):
                edges = {n: (self.spec.edge_ghz(a - 1), self.spec.edge_ghz(b)) for n, (a, b) in plan.items()}
                return FilterState(Mask.of(Band(*edges[n], *route) for n, route in lit.items()), native)
        raise self._line.unexpected("RRA?", "one route for each channel of a plan without overlaps", native)

    def restore(self, state: FilterState) -> None:
        plan, routes = _parse_native(state.native) if state.native else self._channels(state.mask)
        present = self._read_plan()
        if present != plan:
            self._line.ask("CHW 0")
            if plan:
                self._line.ask(f"DCC {_plan_text(plan)}")
            present = self._read_plan()
            if any(present.get(channel) != slices for channel, slices in plan.items()):
                raise self._line.unexpected("DCC?", "the plan just sent", _plan_text(present))
        if present:  # Whether DCC replaces or merges is not known, so block any channel that survived it.
            text = _routes_text({n: routes.get(n, _BLOCKED) if n in plan else _BLOCKED for n in present})
            for command in (f"URA {text}", "RSW") if self.spec.staged else (f"UCA {text}",):
                self._line.ask(command)

    def close(self) -> None:
        self._line.close()

    def _channels(self, mask: Mask) -> tuple[Plan, dict[int, Route]]:
        if not mask.bands:  # An empty plan is not known to be legal.
            return self._read_plan() or {1: (1, max(1, round(50 / self.spec.slice_ghz)))}, {}
        numbered = dict(enumerate(mask.bands, 1))
        slices = self.spec.slices_to
        return (
            {n: (round(slices(b.start_ghz)) + 1, round(slices(b.stop_ghz))) for n, b in numbered.items()},
            {n: Route(b.port, b.attenuation_db) for n, b in numbered.items()},
        )

    def _read_plan(self) -> Plan:
        return _plan(self._items("DCC?", _PLAN_ITEM, "CHANNEL=FIRST:LAST"))

    def _read_routes(self) -> dict[int, Route]:
        return _routes(self._items("RRA?", _ROUTE_ITEM, "CHANNEL,PORT,DB"))

    def _items(self, query: str, pattern: re.Pattern[str], form: str) -> list[tuple[str, ...]]:
        text = ";".join(self._line.ask(query))
        try:
            return _split(text, pattern)
        except ValueError as error:
            raise self._line.unexpected(query, f"items like {form}", text) from error


def _split(text: str, pattern: re.Pattern[str]) -> list[tuple[str, ...]]:
    matches = [pattern.fullmatch(item) for item in text.replace(" ", "").split(";") if item]
    if not all(matches):
        raise ValueError(text)
    return [match.groups() for match in matches if match]


def _plan(items: list[tuple[str, ...]]) -> Plan:
    return {int(channel): (int(first), int(last)) for channel, first, last in items}


def _routes(items: list[tuple[str, ...]]) -> dict[int, Route]:
    return {int(channel): Route(int(port), float(attenuation)) for channel, port, attenuation in items}


def _parse_native(native: str) -> tuple[Plan, dict[int, Route]]:
    """Parsed and written anew, so that nothing in a journal file reaches the module as a command."""
    plan, _, routes = native.partition(" ")
    try:
        return _plan(_split(plan, _PLAN_ITEM)), _routes(_split(routes, _ROUTE_ITEM))
    except ValueError as error:
        raise InputError("the stored channel plan is damaged; set the module with `hwconf push --force`") from error


def _plan_text(plan: Plan) -> str:
    return ";".join(f"{channel}={first}:{last}" for channel, (first, last) in plan.items())


def _routes_text(routes: dict[int, Route]) -> str:
    return ";".join(f"{channel},{route.port},{route.attenuation_db:.1f}" for channel, route in routes.items())

"""A module's channels: the plan that gives each its slices, and the route of each.

They have two text forms. On the line, items are joined by `;`. In the journal, a plan and its routes are
joined by a space, and `ITEM*N` stands for N channels in a row: `1=1:4*96 1,99,99.9*96`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple, TypeVar

from hwconf.instruments import Band, FilterSpec, InputError, Mask

_PLAN_ITEM = re.compile(r"(\d{1,5})=(\d{1,5}):(\d{1,5})(?:\*(\d{1,4}))?", re.ASCII)
_ROUTE_ITEM = re.compile(r"(\d{1,5}),(\d{1,2}),(\d{1,2}(?:\.\d{1,4})?)(?:\*(\d{1,4}))?", re.ASCII)
_MAX_CHANNELS = 10_000
BLOCKING_PORT = 99


class Slices(NamedTuple):
    """A channel's first and last slice, counted from 1."""

    first: int
    last: int

    @property
    def width(self) -> int:
        return self.last - self.first + 1

    def following(self) -> "Slices":
        """The channel of the same width just above this one."""
        return Slices(self.last + 1, self.last + self.width)


class Route(NamedTuple):
    """Port 99 blocks a channel, and so does 99.9 dB."""

    port: int
    attenuation_db: float

    @property
    def lit(self) -> bool:
        return self.port != BLOCKING_PORT and self.attenuation_db < 99


Plan = dict[int, Slices]
Routes = dict[int, Route]
T = TypeVar("T", Slices, Route)

BLOCKED = Route(BLOCKING_PORT, 99.9)


class Channels(NamedTuple):
    """A plan, and the routes of its channels."""

    plan: Plan
    routes: Routes

    @classmethod
    def for_mask(cls, mask: Mask, spec: FilterSpec) -> "Channels":
        """One channel for each band, numbered from 1."""
        plan, routes = {}, {}
        for number, band in enumerate(mask.bands, 1):
            plan[number] = Slices(round(spec.slices_to(band.start_ghz)) + 1, round(spec.slices_to(band.stop_ghz)))
            routes[number] = Route(band.port, round(band.attenuation_db, 1))
        return cls(plan, routes)

    @classmethod
    def from_native(cls, native: str) -> "Channels":
        """Parsed and written anew, so that nothing in a journal file reaches the module as a command."""
        plan_part, _, routes_part = native.partition(" ")
        try:
            return cls(parse_plan(plan_part), parse_routes(routes_part))
        except ValueError as error:
            raise InputError("the stored channel plan is damaged; set the module with `hwconf push --force`") from error

    def native(self) -> str:
        """The form in the journal."""
        plan = _run_lengths(self.plan, Slices.following, _plan_item)
        routes = _run_lengths(self.routes, lambda route: route, _route_item)
        return f"{plan} {routes}"

    def lit_routes(self) -> Routes:
        """The routes that pass light."""
        return {channel: route for channel, route in self.routes.items() if route.lit}

    def mask(self, spec: FilterSpec) -> Mask:
        """What these channels do to light. It raises ValueError if the plan and the routes do not agree."""
        lit = self.lit_routes()
        if not (lit.keys() <= self.plan.keys() <= self.routes.keys()):
            raise ValueError("the plan and the routes list different channels")
        bands = []
        for channel, route in lit.items():
            slices = self.plan[channel]
            bands.append(Band(spec.edge_ghz(slices.first - 1), spec.edge_ghz(slices.last), *route))
        return Mask.of(bands)


def is_fixed_plan(plan: Plan) -> bool:
    """Whether this is how a fixed grid would be listed: equal channels side by side, numbered from 0."""
    if len(plan) < 2 or sorted(plan) != list(range(len(plan))):
        return False
    return all(plan[high] == plan[low].following() for low, high in pairwise(range(len(plan))))


def last_slice(plan: Plan) -> int:
    """The highest slice in use, or 0."""
    return max((slices.last for slices in plan.values()), default=0)


def parse_plan(text: str) -> Plan:
    """Read `1=67:74;2=155:162`. It raises ValueError for anything else."""
    plan = {}
    for channel, first, last, count in _items(text, _PLAN_ITEM):
        slices = Slices(int(first), int(last))
        if slices.first < 1 or slices.width < 1:
            raise ValueError(f"{first}:{last} is no range of slices")
        for number in range(int(channel), int(channel) + int(count)):
            plan[number] = slices
            slices = slices.following()
    return plan


def parse_routes(text: str) -> Routes:
    """Read `1,1,0.0;2,99,99.9`. It raises ValueError for anything else."""
    routes = {}
    for channel, port, attenuation, count in _items(text, _ROUTE_ITEM):
        for number in range(int(channel), int(channel) + int(count)):
            routes[number] = Route(int(port), float(attenuation))
    return routes


def plan_text(plan: Plan) -> str:
    """The argument of DCC."""
    return ";".join(_plan_item(channel, slices) for channel, slices in plan.items())


def routes_text(routes: Routes) -> str:
    """The argument of UCA and URA."""
    return ";".join(_route_item(channel, route) for channel, route in routes.items())


def _items(text: str, pattern: re.Pattern[str]) -> Iterator[tuple[str, ...]]:
    channels = 0
    for item in filter(None, text.replace(" ", "").split(";")):
        match = pattern.fullmatch(item)
        if not match:
            raise ValueError(f"{item!r} is no item")
        fields = match.groups(default="1")
        channels += int(fields[-1])
        if channels > _MAX_CHANNELS:
            raise ValueError("there are too many channels")
        yield fields


def _plan_item(channel: int, slices: Slices) -> str:
    return f"{channel}={slices.first}:{slices.last}"


def _route_item(channel: int, route: Route) -> str:
    return f"{channel},{route.port},{route.attenuation_db + 0.0}"  # A float prints with at least one decimal.


def _run_lengths(values: Mapping[int, T], following: Callable[[T], T], item: Callable[[int, T], str]) -> str:
    runs: list[list[int]] = []
    for channel in sorted(values):
        if channel - 1 in values and values[channel] == following(values[channel - 1]):
            runs[-1].append(channel)
        else:
            runs.append([channel])
    texts = []
    for run in runs:
        text = item(run[0], values[run[0]])
        texts.append(text if len(run) == 1 else f"{text}*{len(run)}")
    return ";".join(texts)

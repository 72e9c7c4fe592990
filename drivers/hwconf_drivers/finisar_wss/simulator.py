"""A simulated Flexgrid module on a socket:// line.

Where the real behaviour is not known it takes this course: CHW clears the plan, DCC replaces it and
blocks every channel, RRA? shows live values, CER means a bad command and AER or RER a bad argument.
"""

import re
from itertools import pairwise

from hwconf.instruments import Band, LineSimulator, Mask, Options
from hwconf_drivers.finisar_wss.spec import Spec

_BLOCKED = (99, 99.9)


class _RefusalError(Exception):
    """Carries the error token."""


class SimulatedWss(LineSimulator):
    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec = spec
        self._slices = round((spec.stop_ghz - spec.start_ghz) / spec.slice_ghz)
        self._power_up()
        super().__init__(options)

    def respond(self, line: str, fault: str | None) -> bytes:
        if not line:
            return b""
        command = line
        try:
            if checked := re.fullmatch(r"\^(.*)\$....", line):
                command = checked[1]
                if _with_checksum(command) != line:
                    raise _RefusalError("VER")
            if fault == "error":
                raise _RefusalError("CER")
            if command.endswith("?"):
                lines = [*filter(None, [self._query(command.upper())]), "OK"]
            else:
                if fault != "ignore":
                    self._set(*command.upper().partition(" ")[::2])
                lines = ["OK"]
        except _RefusalError as refusal:
            lines = [str(refusal)]
        if self.options.checksum or checked:
            lines = [_with_checksum(text) for text in lines]
        return "".join(f"{text}\r\n" for text in [line] * self.options.echo + lines).encode("latin-1")

    def _power_up(self) -> None:
        width = max(1, round(50 / self._spec.slice_ghz))
        count = min(self._spec.max_channels, self._slices // width)
        self._define({n + 1: (n * width + 1, (n + 1) * width) for n in range(count)})

    def _define(self, plan: dict[int, tuple[int, int]]) -> None:
        self._plan = plan
        self._routes = dict.fromkeys(plan, _BLOCKED)
        self._staged: dict[int, tuple[int, float]] = {}
        self.mask = Mask()

    def _query(self, query: str) -> str:
        replies = {
            "SNO?": f"SN{self.serial}",
            "FWR?": "0.0.1",
            "HWR?": "0.0.1",
            "MFD?": "simulated",
            "SUS?": "SAB",
            "OSS?": "0x0000",
            "DCC?": ";".join(f"{n}={first}:{last}" for n, (first, last) in self._plan.items()),
            "RRA?": ";".join(f"{n},{port},{db:.1f}" for n, (port, db) in self._routes.items()),
        }
        if query not in replies:
            raise _RefusalError("CER")
        return replies[query]

    def _set(self, verb: str, argument: str) -> None:
        match verb:
            case "CHW" if argument == "0":
                self._define({})
            case "CHW":
                raise _RefusalError("AER")
            case "DCC":
                self._define(self._parse_plan(argument))
            case "URA":
                self._staged |= self._parse_routes(argument)
            case "RSW":
                self._switch(self._staged)
                self._staged = {}
            case "UCA":
                self._switch(self._parse_routes(argument))
            case "RES":
                self._power_up()
            case _:
                raise _RefusalError("CER")

    def _switch(self, routes: dict[int, tuple[int, float]]) -> None:
        self._routes |= routes
        edge = self._spec.edge_ghz
        self.mask = Mask.of(
            Band(edge(self._plan[n][0] - 1), edge(self._plan[n][1]), port, db)
            for n, (port, db) in self._routes.items()
            if port != 99 and db != 99.9
        )
        self.work()

    def _parse_plan(self, argument: str) -> dict[int, tuple[int, int]]:
        items = _items(argument, r"(\d{1,5})=(\d{1,5}):(\d{1,5})")
        plan = {int(n): (int(first), int(last)) for n, first, last in items}
        spans = sorted(plan.values())
        if (
            not len(items) == len(plan) <= self._spec.max_channels
            or any(not 1 <= first <= last <= self._slices for first, last in spans)
            or any(low[1] >= high[0] for low, high in pairwise(spans))
        ):
            raise _RefusalError("RER")
        return plan

    def _parse_routes(self, argument: str) -> dict[int, tuple[int, float]]:
        items = _items(argument, r"(\d{1,5}),(\d{1,2}),(\d{1,2}(?:\.\d)?)")
        routes = {int(n): (int(port), float(db)) for n, port, db in items}
        for channel, (port, db) in routes.items():
            port_exists = port == 99 or 1 <= port <= self._spec.ports
            if channel not in self._plan or not port_exists or self._spec.max_attenuation_db < db != 99.9:
                raise _RefusalError("RER")
        return routes


def _items(argument: str, pattern: str) -> list[tuple[str, ...]]:
    matches = [re.fullmatch(pattern, item.strip(), re.ASCII) for item in argument.removesuffix(";").split(";")]
    if not all(matches):
        raise _RefusalError("AER")
    return [match.groups() for match in matches if match]


def _with_checksum(text: str) -> str:
    return f"^{text}${(0x10000 - sum(text.encode('latin-1', 'replace'))) & 0xFFFF:04X}"

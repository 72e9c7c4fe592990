"""A simulated Flexgrid module on a socket:// line.

Where the real behaviour is not known it takes this course: CHW clears the plan, DCC replaces it and
blocks every channel, RRA? shows live values, CER means a bad command and AER or RER a bad argument.
Its quirks show the other courses.
"""

import re
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import BinaryIO, ClassVar

from hwconf.instruments import Band, InputError, LineSimulator, Mask, Options
from hwconf_drivers.finisar_wss.spec import Spec

_MAX_COMMAND_BYTES = 65536
_SLOW_OK_S = 0.15
_FIXED_GRIDS_GHZ = {"fixed-50": 50, "fixed-100": 100}
_FIXED_GRID_ANSWERS = ("dcc-empty", "dcc-silent", "dcc-fixed-plan")
_BLOCKED = (99, 99.9)


class _RefusalError(Exception):
    """Carries the error token."""


class SimulatedWss(LineSimulator):
    """It starts dark, with channels of 50 GHz across its band."""

    known_quirks: ClassVar[Mapping[str, str]] = {
        "fixed-50": "start on a fixed 50 GHz grid, with channels from 0, and refuse DCC and DCC? until CHW 0",
        "fixed-100": "the same with 100 GHz",
        "dcc-empty": "on a fixed grid, answer DCC? with OK alone",
        "dcc-silent": "on a fixed grid, do not answer DCC?",
        "dcc-fixed-plan": "on a fixed grid, answer DCC? with that grid",
        "merging-plan": "keep old channels through CHW 0 and DCC, unless a new one overlaps them",
        "slow-ok": "pause between a reply's data and its OK",
        "bare-serial": "give a serial number without SN",
        "status-refused": "refuse OSS? and SUS?",
        "status-silent": "do not answer OSS? and SUS?",
    }

    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec = spec
        self._quirks = set(options.quirks)
        grids, answers = self._quirks.intersection(_FIXED_GRIDS_GHZ), self._quirks.intersection(_FIXED_GRID_ANSWERS)
        if len(grids) > 1 or len(answers) > len(grids):
            raise InputError(
                "these quirks do not go together; give one of fixed-50 and fixed-100, "
                f"and with it at most one of {', '.join(_FIXED_GRID_ANSWERS)}"
            )
        self._first_grid_ghz = _FIXED_GRIDS_GHZ[grids.pop()] if grids else None
        self._power_up()
        super().__init__(options)

    def serve_stream(
        self,
        stream: BinaryIO,
        send: Callable[[bytes], object],
        respond: Callable[[str, str | None], bytes] | None = None,
    ) -> None:
        """Serve any byte stream. A command ends at CR, at LF, or at both."""
        if "slow-ok" in self._quirks:
            send = partial(_send_last_line_late, send)
        for line in _commands(stream):
            self.exchange(line, partial(respond or self.respond, line), send)

    def respond(self, line: str, fault: str | None) -> bytes:
        checked = re.fullmatch(r"\^(.*)\$....", line)
        command = checked[1] if checked else line
        try:
            if checked and _with_checksum(command) != line:
                raise _RefusalError("VER")
            lines = self._carry_out(command.upper(), fault)
        except _RefusalError as refusal:
            lines = [str(refusal)]
        if self.options.checksum or checked:
            lines = [_with_checksum(text) for text in lines]
        if self.options.echo:
            lines.insert(0, line)
        return "".join(f"{text}\r\n" for text in lines).encode("latin-1")

    def _carry_out(self, command: str, fault: str | None) -> list[str]:
        if fault == "error":
            raise _RefusalError("CER")
        if command.endswith("?"):
            data = self._query(command)
            if data is None:
                return []
            return [data, "OK"] if data else ["OK"]
        if fault != "ignore":
            verb, _, argument = command.partition(" ")
            self._set(verb, argument)
        return ["OK"]

    def _power_up(self) -> None:
        self._on_fixed_grid = self._first_grid_ghz is not None
        width = max(1, round((self._first_grid_ghz or 50) / self._spec.slice_ghz))
        count = min(self._spec.max_channels, self._spec.slice_count // width)
        first_channel = 0 if self._on_fixed_grid else 1
        self._define({first_channel + n: (n * width + 1, (n + 1) * width) for n in range(count)})

    def _define(self, plan: dict[int, tuple[int, int]]) -> None:
        self._plan = plan
        self._routes = dict.fromkeys(plan, _BLOCKED)
        self._staged: dict[int, tuple[int, float]] = {}
        self.mask = Mask()

    def _query(self, query: str) -> str | None:
        """The data line, or None for no reply at all."""
        if query == "DCC?" and self._on_fixed_grid and "dcc-fixed-plan" not in self._quirks:
            if "dcc-empty" in self._quirks:
                return ""
            if "dcc-silent" in self._quirks:
                return None
            raise _RefusalError("CER")
        if query in ("OSS?", "SUS?"):
            if "status-silent" in self._quirks:
                return None
            if "status-refused" in self._quirks:
                raise _RefusalError("CER")
        replies = {
            "SNO?": self.serial if "bare-serial" in self._quirks else f"SN{self.serial}",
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

    def _surviving(self, new_plan: dict[int, tuple[int, int]]) -> dict[int, tuple[int, int]]:
        """The old channels that outlive a new plan."""
        if "merging-plan" not in self._quirks or self._on_fixed_grid:
            return {}
        taken = {number for first, last in new_plan.values() for number in range(first, last + 1)}
        return {n: (first, last) for n, (first, last) in self._plan.items() if taken.isdisjoint(range(first, last + 1))}

    def _set(self, verb: str, argument: str) -> None:
        match verb:
            case "CHW" if argument == "0":
                self._define(self._surviving({}))
                self._on_fixed_grid = False
            case "CHW":
                raise _RefusalError("AER")
            case "DCC" if not self._on_fixed_grid:
                plan = self._parse_plan(argument)
                self._define(self._surviving(plan) | plan)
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
            or any(not 1 <= first <= last <= self._spec.slice_count for first, last in spans)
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


def _commands(stream: BinaryIO) -> Iterator[str]:
    """Read byte by byte, since nothing need follow a CR."""
    command = bytearray()
    while len(command) < _MAX_COMMAND_BYTES and (byte := stream.read(1)):
        if byte not in b"\r\n":
            command += byte
            continue
        line = command.decode("latin-1").strip()
        command.clear()
        if line:
            yield line


def _send_last_line_late(send: Callable[[bytes], object], reply: bytes) -> None:
    lines = reply.splitlines(keepends=True)
    send(b"".join(lines[:-1]))
    time.sleep(_SLOW_OK_S)
    send(b"".join(lines[-1:]))


def _items(argument: str, pattern: str) -> list[tuple[str, ...]]:
    matches = [re.fullmatch(pattern, item.strip(), re.ASCII) for item in argument.removesuffix(";").split(";")]
    if not all(matches):
        raise _RefusalError("AER")
    return [match.groups() for match in matches if match]


def _with_checksum(text: str) -> str:
    return f"^{text}${(0x10000 - sum(text.encode('latin-1', 'replace'))) & 0xFFFF:04X}"

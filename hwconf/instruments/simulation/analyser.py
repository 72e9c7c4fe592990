"""What simulated analysers share: the optics, the sweep clock and the IEEE 488.2 status commands."""

import time
from abc import abstractmethod

import numpy as np

from hwconf.core.errors import HwconfError
from hwconf.core.trace import blurred
from hwconf.core.units import Floats, air_to_vacuum, from_db, ghz_per_nm
from hwconf.instruments.simulation.server import LineSimulator, Options
from hwconf.instruments.spec import AnalyserSpec

COMMAND_ERROR = 32
EXECUTION_ERROR = 16
_NOISE_FLOOR_MW = 1e-8


class RefusalError(Exception):
    def __init__(self, status_bit: int) -> None:
        self.status_bit = status_bit


class SimulatedAnalyser(LineSimulator):
    address_pattern = "TCPIP0::{host}::{port}::SOCKET"
    terminator: bytes

    def __init__(self, spec: AnalyserSpec, options: Options) -> None:
        self.spec = spec
        self.status = 0
        self.last_error = 0
        self._random = np.random.default_rng(options.seed)
        self.reset()
        super().__init__(options)

    def reset(self) -> None:
        self.start_nm, self.stop_nm = 1525.0, 1575.0
        self.resolution_nm = 0.1
        self.points = 1001
        self.in_vacuum = False
        self.writable = True
        self.wavelengths_nm: Floats = np.empty(0)
        self.power_mw: Floats = np.empty(0)
        self._ends_at: float | None = None
        self._done_event = False

    @abstractmethod
    def identify(self) -> str: ...

    @abstractmethod
    def execute(self, header: str, argument: str) -> str | bytes | None:
        """Carry out one command of the instrument's own. Raise RefusalError for a bad one."""

    def split(self, line: str) -> list[tuple[str, str]]:
        parts = (part.strip().upper().partition(" ") for part in line.split(";") if part.strip())
        return [(header, argument.strip()) for header, _, argument in parts]

    def respond(self, line: str, fault: str | None) -> bytes:
        replies = []
        for header, argument in self.split(line):
            try:
                if fault == "error" and header != "*ESR?":
                    raise RefusalError(EXECUTION_ERROR)
                if fault == "ignore" and not header.endswith("?"):
                    continue
                reply = self._common(header) if header.startswith("*") else self.execute(header, argument)
            except RefusalError as refusal:  # A refused query gets no reply.
                self.status |= refusal.status_bit
                self.last_error = 1  # The instruments' own error numbers are not known.
                continue
            if reply is not None:
                replies.append(reply.encode("ascii") if isinstance(reply, str) else reply)
        return b";".join(replies) + self.terminator if replies else b""

    def _common(self, header: str) -> str | None:
        match header:
            case "*IDN?":
                return self.identify()
            case "*ESR?":
                status, self.status = self.status, 0
                return str(status)
            case "*CLS":
                self.take_done_event()
                self.status = self.last_error = 0
            case "*RST":
                self.reset()
            case "*TRG":
                self.start_sweep()
            case "*WAI" | "*OPC?":
                time.sleep(max(0.0, (self._ends_at or 0.0) - time.monotonic()))
                return "1" if header == "*OPC?" else None
            case _:
                raise RefusalError(COMMAND_ERROR)
        return None

    def set_range(self, start_nm: float, stop_nm: float) -> None:
        if not self.spec.start_nm <= start_nm <= stop_nm <= self.spec.stop_nm:
            raise RefusalError(EXECUTION_ERROR)
        self.start_nm, self.stop_nm = round(start_nm, 4), round(stop_nm, 4)

    def wavelength(self, which: str, value_nm: float | None = None) -> float:
        """Read or set `start`, `stop`, `centre` or `span`. An end that passes the other pushes it along."""
        centre, span = (self.start_nm + self.stop_nm) / 2, self.stop_nm - self.start_nm
        if value_nm is None:
            return {"start": self.start_nm, "stop": self.stop_nm, "centre": centre, "span": span}[which]
        ends = {
            "start": (value_nm, max(value_nm, self.stop_nm)),
            "stop": (min(value_nm, self.start_nm), value_nm),
            "centre": (value_nm - span / 2, value_nm + span / 2),
            "span": (centre - value_nm / 2, centre + value_nm / 2),
        }
        self.set_range(*ends[which])
        return value_nm

    def set_resolution(self, resolution_nm: float) -> None:
        if round(resolution_nm, 6) not in self.spec.resolutions_nm:
            raise RefusalError(EXECUTION_ERROR)
        self.resolution_nm = round(resolution_nm, 6)

    def start_sweep(self) -> None:
        if self.writable:
            axis_nm = np.linspace(self.start_nm, self.stop_nm, self.points)
            try:
                self.power_mw = self._measure(axis_nm if self.in_vacuum else air_to_vacuum(axis_nm))
            except HwconfError as error:  # The filter that lights this analyser is gone.
                raise RefusalError(EXECUTION_ERROR) from error
            self.wavelengths_nm = axis_nm
        self._ends_at = time.monotonic() + self.options.busy_s

    def abort_sweep(self) -> None:
        self._ends_at = None

    def sweeping(self) -> bool:
        if self._ends_at is not None and time.monotonic() >= self._ends_at:
            self._ends_at, self._done_event = None, True
        return self._ends_at is not None

    def take_done_event(self) -> bool:
        self.sweeping()
        done, self._done_event = self._done_event, False
        return done

    def _measure(self, vacuum_nm: Floats) -> Floats:
        power = np.zeros(len(vacuum_nm))
        if self.options.light is not None:
            density = blurred(self.options.light, vacuum_nm, self.resolution_nm)
            power = density * self.resolution_nm * ghz_per_nm(vacuum_nm)
        power *= from_db(self._random.normal(0, self.options.noise_db, len(power)))
        return power + self._random.normal(0, _NOISE_FLOOR_MW, len(power))

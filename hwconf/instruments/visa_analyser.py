"""The sweep procedure that the VISA analysers share. A driver supplies its own commands."""

import math
import re
import time
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from hwconf.core.errors import InstrumentError, quoted
from hwconf.core.trace import Trace
from hwconf.core.units import Floats, from_db
from hwconf.instruments.contracts import Analyser, Sweep
from hwconf.instruments.spec import AnalyserSpec, Identity
from hwconf.instruments.transport import closing_on_error
from hwconf.instruments.visa import VisaLink

S = TypeVar("S", bound=AnalyserSpec)

# A reply may lead with its mnemonic (ERR 0) or end with a unit.
_NUMBER = re.compile(r"(?:[A-Z]+\d? +)?([-+]?\d+\.?\d*(?:E[-+]?\d{1,3})?) *[A-Z]*", re.IGNORECASE)
_ERROR_BITS = {32: "command", 16: "execution", 8: "device", 4: "query"}


class Setting(NamedTuple):
    """A command, the query that reads it back, and the reply that shows it took effect."""

    command: str
    query: str
    expected: float | str


class VisaAnalyser(Analyser, Generic[S]):
    spec: S
    maker: ClassVar[str]
    start_command: ClassVar[str]
    abort_command: ClassVar[str]
    done_query: ClassVar[str]
    done_bit: ClassVar[int]

    def __init__(self, address: str, spec: S) -> None:
        self.spec = spec
        self._link = VisaLink(address, spec.timeout_s)
        with closing_on_error(self._link.close):
            self._greet()
            reply = self._link.query("*IDN?")
            fields = [field.strip() for field in reply.split(",")]
            if len(fields) != 4 or fields[0].upper() != self.maker:
                raise self._unexpected("*IDN?", f"four fields starting {self.maker}", reply)
            self.identity = Identity(*fields[1:])

    @abstractmethod
    def _greet(self) -> None:
        """Whatever must come before the first query."""

    @abstractmethod
    def _settings(self, sweep: Sweep) -> list[Setting]: ...

    @abstractmethod
    def _fetch(self) -> tuple[Floats, Floats]:
        """Trace A as vacuum nm and dBm."""

    def sweep(self, sweep: Sweep) -> Trace:
        self.spec.check(*sweep)
        with closing_on_error(self._link.close):
            settings = self._settings(sweep)
            self._send_checked([setting.command for setting in settings])
            for setting in settings:
                self._confirm(setting)
            self._run()
            wavelengths_nm, levels_dbm = self._fetch()
            self._check_trace(sweep, wavelengths_nm, levels_dbm)
        return Trace(wavelengths_nm, from_db(levels_dbm), "mW", sweep.resolution_nm, "A")

    def close(self) -> None:
        self._link.close()

    def _send_checked(self, commands: list[str]) -> None:
        self._link.write("*CLS")
        for command in commands:
            self._link.write(command)
            status = int(self._number("*ESR?"))
            if kinds := [kind for bit, kind in _ERROR_BITS.items() if status & bit]:
                raise InstrumentError(
                    f"{self._link.address}: {command}: the analyser reports a {kinds[0]} error "
                    f"(*ESR? {status}); check its display, and the model in the design"
                )

    def _confirm(self, setting: Setting) -> None:
        reply = self._link.query(setting.query)
        if isinstance(setting.expected, str):
            same = reply.upper().split()[-1] == setting.expected
        else:
            same = math.isclose(self._parse(setting.query, reply), setting.expected, rel_tol=1e-6)
        if not same:
            raise self._unexpected(setting.query, f"{setting.expected} after {setting.command}", reply)

    def _finished(self) -> bool:
        return bool(int(self._number(self.done_query)) & self.done_bit)

    def _run(self) -> None:
        self._link.write("*CLS")
        if self._finished() and self._finished():  # Reading clears the flag of an earlier sweep.
            raise self._unexpected(self.done_query, "no finished sweep before the start", "a set flag")
        self._send_checked([self.start_command])
        finished, deadline = False, time.monotonic() + self.spec.sweep_timeout_s
        try:
            while not (finished := self._finished()) and time.monotonic() < deadline:
                time.sleep(0.05)
        finally:
            if not finished:
                with suppress(InstrumentError):
                    self._link.write(self.abort_command)
        if not finished:
            raise InstrumentError(
                f"{self._link.address}: the sweep did not finish within {self.spec.sweep_timeout_s:g} s; "
                "raise sweep_timeout_s or lower the sensitivity"
            )

    def _check_trace(self, sweep: Sweep, wavelengths_nm: Floats, levels_dbm: Floats) -> None:
        if not (
            len(wavelengths_nm) == len(levels_dbm) == sweep.points
            and np.allclose(wavelengths_nm[[0, -1]], sweep[:2], rtol=0, atol=0.01)
            and (np.diff(wavelengths_nm) > 0).all()
            and (np.abs(levels_dbm) < 300).all()
        ):
            wanted = f"{sweep.points} levels over {sweep.start_nm:g}-{sweep.stop_nm:g} nm"
            raise self._unexpected("trace A", wanted, f"{len(levels_dbm)} levels or other wavelengths")

    def _read_all(self, queries: Mapping[str, str]) -> dict[str, str]:
        return {key: self._link.query(query) for key, query in queries.items()}

    def _number(self, query: str) -> float:
        return self._parse(query, self._link.query(query))

    def _parse(self, query: str, reply: str) -> float:
        if not (match := _NUMBER.fullmatch(reply)) or not math.isfinite(float(match[1])):
            raise self._unexpected(query, "a number", reply)
        return float(match[1])

    def _numbers(self, query: str) -> Floats:
        reply = self._link.query(query)
        try:
            return np.array(reply.split(","), dtype=np.float64)
        except ValueError as error:
            raise self._unexpected(query, "numbers between commas", reply) from error

    def _unexpected(self, query: str, expected: str, reply: str) -> InstrumentError:
        return InstrumentError(
            f"{self._link.address}: {query}: expected {expected}, got {quoted(reply)}; "
            "check the model and the connection"
        )

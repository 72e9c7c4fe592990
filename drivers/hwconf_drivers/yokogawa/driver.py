"""The AQ6370's native commands over LAN (with its login), VXI-11 or GPIB."""

import os
from contextlib import suppress

import numpy as np

from hwconf.core.units import Floats
from hwconf.instruments import InputError, InstrumentError, Sweep
from hwconf.instruments.visa_analyser import Setting, VisaAnalyser
from hwconf_drivers.yokogawa.spec import SENSITIVITIES, Spec

# In the order of restoring: a point count turns AUTO off, and the medium changes what a range means.
_SETUP = (
    ":SENS:CORR:RVEL:MED",
    ":SENS:WAV:STAR",
    ":SENS:WAV:STOP",
    ":SENS:BAND:RES",
    ":SENS:SWE:POIN",
    ":SENS:SWE:POIN:AUTO",
    ":SENS:SENS",
    ":INIT:SMOD",
    ":TRAC:ATTR:TRA",
    ":TRAC:ACT",
    ":DISP:TRAC:Y1:SPAC",
    ":DISP:TRAC:Y1:UNIT",
    ":FORM:DATA",
    ":UNIT:X",
)


class Aq6370(VisaAnalyser[Spec]):
    maker = "YOKOGAWA"
    start_command = ":INIT"
    abort_command = ":ABOR"
    done_query = ":STAT:OPER:EVEN?"
    done_bit = 1

    def _greet(self) -> None:
        if self._link.is_socket:
            self._log_in()
        self._link.write("CFORM1")  # Leaves AQ6317 mode, or raises a harmless error that *CLS clears.
        self._link.write("*CLS")

    def _log_in(self) -> None:
        password = self._password()
        command = f'OPEN "{self.spec.user}"'
        try:
            challenge = self._link.query(command)
        except InstrumentError as error:
            raise InstrumentError(f"{error} (the analyser closes the link while it has another controller)") from error
        if not challenge.upper().startswith("AUTHENTICATE CRAM-MD5"):
            raise self._unexpected(command, "AUTHENTICATE CRAM-MD5.", challenge)
        with suppress(InstrumentError):
            if self._link.query(password, secret=True).lower() == "ready":
                return
        raise InstrumentError(
            f"{self._link.address}: the analyser closed the link or refused the login of {self.spec.user!r}; "
            f"check settings.user and the password in {self.spec.password_env}"
        )

    def _password(self) -> str:
        if self.spec.user == "anonymous":
            return ""
        password = os.environ.get(self.spec.password_env, "")
        if not (0 < len(password) <= 11 and password.isascii() and password.isprintable()):
            raise InputError(
                f"user {self.spec.user!r} needs a password of 1-11 printable ASCII characters; "
                f"put it in the environment variable {self.spec.password_env}"
            )
        return password

    def _settings(self, sweep: Sweep) -> list[Setting]:
        transfer = "REAL,64" if self.spec.transfer == "binary" else "ASCII"
        values: list[tuple[str, object, float | str]] = [
            (":UNIT:X", "WAV", 0),
            (":SENS:CORR:RVEL:MED", "VAC", 1),
            (":SENS:WAV:STAR", f"{sweep.start_nm:.3f}NM", round(sweep.start_nm, 3) * 1e-9),
            (":SENS:WAV:STOP", f"{sweep.stop_nm:.3f}NM", round(sweep.stop_nm, 3) * 1e-9),
            (":SENS:BAND:RES", f"{sweep.resolution_nm:g}NM", sweep.resolution_nm * 1e-9),
            (":SENS:SWE:POIN", sweep.points, sweep.points),
            (":SENS:SENS", self.spec.sensitivity.upper(), SENSITIVITIES.index(self.spec.sensitivity)),
            (":INIT:SMOD", 1, 1),
            (":TRAC:ACT", "TRA", "TRA"),
            (":TRAC:ATTR:TRA", "WRIT", 0),
            (":DISP:TRAC:Y1:SPAC", "LOG", 0),
            (":DISP:TRAC:Y1:UNIT", "DBM", 0),
            (":FORM:DATA", transfer, transfer),
        ]
        return [Setting(f"{header} {value}", f"{header}?", expected) for header, value, expected in values]

    def _fetch(self) -> tuple[Floats, Floats]:
        return self._axis(":TRAC:X? TRA") * 1e9, self._axis(":TRAC:Y? TRA")

    def _axis(self, query: str) -> Floats:
        if self.spec.transfer == "ascii":
            return self._numbers(query)
        block = self._link.query_block(query)
        if len(block) % 8:
            raise self._unexpected(query, "8-byte numbers", f"{len(block)} bytes")
        return np.frombuffer(block, dtype="<f8").astype(np.float64)

    def read_setup(self) -> dict[str, str]:
        return self._read_all({header: f"{header}?" for header in _SETUP})

    def restore_setup(self, setup: dict[str, str]) -> None:
        self._send_checked([":UNIT:X WAV", *(f"{header} {setup[header]}" for header in _SETUP)])

    def close(self) -> None:
        if self._link.is_socket:
            with suppress(InstrumentError):
                self._link.write("CLOSE")
        super().close()

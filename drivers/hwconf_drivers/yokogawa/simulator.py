"""A simulated AQ6370D on its LAN socket. Only trace A holds data."""

import re
import socket
import threading
from functools import cache
from typing import BinaryIO, cast

import numpy as np

from hwconf.core.units import Floats, to_db
from hwconf.instruments import Options
from hwconf.instruments.simulation.analyser import COMMAND_ERROR, EXECUTION_ERROR, RefusalError, SimulatedAnalyser
from hwconf_drivers.yokogawa.spec import Spec

_TRACES = [f"TR{letter}" for letter in "ABCDEFG"]
# Settings chosen by name or number, and answered by number: the names, and the first one's number.
_CHOICES = {
    ":SENSe:SENSe": ("NHLD NAUT MID HIGH1 HIGH2 HIGH3 NORMal", 0),
    ":SENSe:SWEep:POINts:AUTO": ("OFF ON", 0),
    ":SENSe:CORRection:RVELocity:MEDium": ("AIR VACuum", 0),
    ":INITiate:SMODe": ("SINGle REPeat AUTO SEGMent", 1),
    ":UNIT:X": ("WAVelength FREQuency", 0),
    ":DISPlay[:WINDow]:TRACe:Y1[:SCALe]:SPACing": ("LOGarithmic LINear", 0),
    ":DISPlay[:WINDow]:TRACe:Y1[:SCALe]:UNIT": ("DBM W DBM/NM W/NM", 0),
    ":CALibration:ZERO[:AUTO]": ("OFF ON", 0),
    **{f":TRACe:ATTRibute:{trace}": ("WRITe FIX MAX MIN RAVG CALC", 0) for trace in _TRACES},
}
_WAVELENGTHS = {"STARt": "start", "STOP": "stop", "CENTer": "centre", "SPAN": "span"}
_OTHERS = (
    *(f":SENSe:WAVelength:{node}" for node in _WAVELENGTHS),
    ":SENSe:BANDwidth[:RESolution]",
    ":SENSe:BWIDth[:RESolution]",
    ":SENSe:SWEep:POINts",
    ":DISPlay[:WINDow]:TRACe:Y1[:SCALe]:RLEVel",
    ":INITiate[:IMMediate]",
    ":ABORt",
    ":STATus:OPERation[:EVENt]",
    ":STATus:OPERation:CONDition",
    ":SYSTem:ERRor[:NEXT]",
    ":FORMat[:DATA]",
    ":TRACe:ACTive",
    ":TRACe[:DATA]:X",
    ":TRACe[:DATA]:Y",
    ":TRACe[:DATA]:SNUMber",
)


class SimulatedAq6370(SimulatedAnalyser):
    terminator = b"\r\n"

    def __init__(self, spec: Spec, options: Options) -> None:
        self._controller = threading.Lock()
        super().__init__(spec, options)

    def reset(self) -> None:
        super().reset()
        self._choices = {header: first for header, (_, first) in _CHOICES.items()}
        self._format = "ASCII"
        self._active = "TRA"
        self._reference_dbm = -10.0

    def identify(self) -> str:
        return f"YOKOGAWA,AQ6370D,{self.serial},02.08"

    def converse(self, client: socket.socket) -> None:
        if not self._controller.acquire(timeout=0.5):  # The wait covers a client that has just left.
            return
        login: list[str] = []

        def respond(line: str, fault: str | None) -> bytes:
            if len(login) < 2:
                login.append(line)
                return self._log_in(login, fault)
            if line.upper() == "CLOSE":
                raise ConnectionAbortedError
            return self.respond(line, fault)

        try:
            with client.makefile("rb") as stream:
                self.serve_stream(cast("BinaryIO", stream), client.sendall, respond)
        finally:
            self._controller.release()

    def _log_in(self, lines: list[str], fault: str | None) -> bytes:
        user = re.fullmatch(r'open +"(.{1,11})"', lines[0], re.IGNORECASE)
        if user and fault != "error":
            if len(lines) == 1:
                return b"AUTHENTICATE CRAM-MD5.\r\n"
            if user[1] == "anonymous" or lines[1].strip('"') == self.options.password:
                return b"READY\r\n"  # The manual has both cases; PyMeasure accepts only this one.
        raise ConnectionAbortedError

    def split(self, line: str) -> list[tuple[str, str]]:
        """After a semicolon, a header with no leading colon continues the path of the one before."""
        commands, path = [], ""
        for header, argument in super().split(line):
            if not header.startswith("*"):
                header = header if header.startswith(":") else f"{path}:{header}"
                path = header.rpartition(":")[0]
            commands.append((header, argument))
        return commands

    def execute(self, header: str, argument: str) -> str | bytes | None:
        query = header.endswith("?")
        name = next((n for n in (*_CHOICES, *_OTHERS) if _pattern(n).fullmatch(header.removesuffix("?"))), None)
        if name is None:  # CFORM1 ends here too, as on an instrument already in its native mode.
            raise RefusalError(COMMAND_ERROR)
        node = re.sub(r"\[.*?\]", "", name).rpartition(":")[2]
        if query:
            return str(self._choices[name]) if name in _CHOICES else self._query(node, argument)
        if name in _CHOICES:
            self._choose(name, argument)
        else:
            self._set(node, argument)
        return None

    def _choose(self, name: str, argument: str) -> None:
        words, first = _CHOICES[name]
        for number, word in enumerate(words.split(), first):
            if argument == str(number) or _pattern(word).fullmatch(argument):
                self._choices[name] = number
                self.in_vacuum = self._choices[":SENSe:CORRection:RVELocity:MEDium"] == 1
                self.writable = self._choices[":TRACe:ATTRibute:TRA"] != 1
                return
        raise RefusalError(EXECUTION_ERROR)

    def _query(self, node: str, argument: str) -> str | bytes:
        match node:
            case "STARt" | "STOP" | "CENTer" | "SPAN":
                return _number(self.wavelength(_WAVELENGTHS[node]) * 1e-9)
            case "BANDwidth" | "BWIDth":
                return _number(self.resolution_nm * 1e-9)
            case "POINts":
                return str(self.points)
            case "RLEVel":
                return _number(self._reference_dbm)
            case "OPERation":
                return str(int(self.take_done_event()))
            case "CONDition":
                return str(int(not self.sweeping()))
            case "ERRor":
                error, self.last_error = self.last_error, 0
                return str(error)
            case "FORMat":
                return self._format
            case "ACTive":
                return self._active
            case "SNUMber":
                return str(len(self._select(self.power_mw, argument)))
            case "X":
                return self._encode(self._select(self.wavelengths_nm * 1e-9, argument))
            case "Y":
                linear = self._choices[":DISPlay[:WINDow]:TRACe:Y1[:SCALe]:SPACing"] == 1
                return self._encode(self._select(self.power_mw if linear else to_db(self.power_mw, -210), argument))
        raise RefusalError(COMMAND_ERROR)

    def _set(self, node: str, argument: str) -> None:
        match node:
            case "STARt" | "STOP" | "CENTer" | "SPAN":
                self.wavelength(_WAVELENGTHS[node], _nanometres(argument))
            case "BANDwidth" | "BWIDth":
                self.set_resolution(_nanometres(argument))
            case "POINts" if re.fullmatch(r"\d{3,5}", argument) and 101 <= int(argument) <= 50001:
                self.points = int(argument)
                self._choices[":SENSe:SWEep:POINts:AUTO"] = 0
            case "RLEVel" if level := re.fullmatch(r"([-+]?\d{1,3}\.?\d*)(DBM)?", argument):
                self._reference_dbm = float(level[1])
            case "INITiate":
                self.start_sweep()
            case "ABORt":
                self.abort_sweep()
            case "FORMat" if argument in ("ASC", "ASCII", "REAL", "REAL,64", "REAL,32"):
                self._format = {"ASC": "ASCII", "REAL": "REAL,64"}.get(argument, argument)
            case "ACTive" if argument in _TRACES:
                self._active = argument
            case _:
                raise RefusalError(EXECUTION_ERROR)

    def _select(self, values: Floats, argument: str) -> Floats:
        match = re.fullmatch(r"(TR[A-G])(?:, *([1-9]\d{0,5}), *(\d{1,6}))?", argument)
        if not match:
            raise RefusalError(COMMAND_ERROR)
        if match[1] != "TRA":
            return values[:0]
        return values[int(match[2]) - 1 : int(match[3])] if match[2] else values

    def _encode(self, values: Floats) -> str | bytes:
        if self._format == "ASCII":
            return ",".join(map(_number, values))
        data = np.asarray(values, dtype="<f8" if self._format == "REAL,64" else "<f4").tobytes()
        return f"#{len(str(len(data)))}{len(data)}".encode("ascii") + data


@cache
def _pattern(name: str) -> re.Pattern[str]:
    """The manual's notation: lower-case letters and bracketed nodes may be left out."""
    optional_nodes = name.replace("[", "(?:").replace("]", ")?")
    return re.compile(re.sub(r"[a-z]+", lambda tail: f"(?:{tail[0].upper()})?", optional_nodes))


def _number(value: float) -> str:
    mantissa, exponent = f"{value:+.8E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


def _nanometres(argument: str) -> float:
    match = re.fullmatch(r"([-+]?\d+\.?\d*(?:E[-+]?\d{1,3})?) *(NM|UM|PM|M|)", argument)
    if not match:
        raise RefusalError(COMMAND_ERROR)
    return float(match[1]) * {"PM": 1e-3, "NM": 1.0, "UM": 1e3, "M": 1e9, "": 1e9}[match[2]]

"""A simulated MS9740A. It offers a raw socket, where the instrument has VXI-11 and GPIB."""

import re

from hwconf.core.units import to_db
from hwconf.instruments.simulation.analyser import COMMAND_ERROR, EXECUTION_ERROR, RefusalError, SimulatedAnalyser

_WAVELENGTHS = {"STA": "start", "STO": "stop", "CNT": "centre", "SPN": "span"}
_VIDEO_BANDWIDTHS = ("10HZ", "100HZ", "200HZ", "1KHZ", "2KHZ", "10KHZ", "100KHZ", "1MHZ")


class SimulatedMs9740(SimulatedAnalyser):
    terminator = b"\n"

    def reset(self) -> None:
        super().reset()
        self._video_bandwidth = "1KHZ"
        self._scale = ("LOG", "10.0")
        self._storage = "A,OFF"

    def identify(self) -> str:
        return f"Anritsu,MS9740A,{self.serial},1.00.00"

    def execute(self, header: str, argument: str) -> str | None:
        if header.endswith("?"):
            return self._query(header[:-1], argument)
        self._set(header, argument)
        return None

    def _query(self, header: str, argument: str) -> str:
        match header:
            case "STA" | "STO" | "CNT" | "SPN":
                return f"{self.wavelength(_WAVELENGTHS[header]):.2f}"
            case "WSS":
                return f"{self.start_nm:.1f},{self.stop_nm:.1f}"
            case "RES":
                return str(self.resolution_nm)
            case "MPT":
                return str(self.points)
            case "VBW":
                return self._video_bandwidth
            case "WDP":
                return "VACUUM" if self.in_vacuum else "AIR"
            case "LVS":
                return "LOG" if self._scale[0] == "LOG" else "LIN"
            case "LOG" | "LLV" if header == self._scale[0]:
                return self._scale[1]
            case "TTP" if argument == "A":
                return "A,WRITE" if self.writable else "A,FIX"
            case "SMD" if argument == "A":
                return self._storage
            case "MOD":
                return str(int(self.sweeping()))
            case "ESR2":
                return "2" if self.take_done_event() else "0"
            case "ERR":
                error, self.last_error = self.last_error, 0
                return f"ERR {error}"
            case "DCA" if len(self.power_mw):
                return f"{self.wavelengths_nm[0]:.2f},{self.wavelengths_nm[-1]:.2f},{len(self.power_mw)}"
            case "DCA":
                return f"{self.start_nm:.2f},{self.stop_nm:.2f},{self.points}"
            case "DQA" | "DMA":
                separator = "," if header == "DQA" else "\n"
                if self._scale[0] == "LOG":
                    return separator.join(f"{level:.2f}" for level in to_db(self.power_mw, -120))
                return separator.join(f"{power:.4E}" for power in self.power_mw)
        raise RefusalError(COMMAND_ERROR)

    def _set(self, header: str, argument: str) -> None:
        match header:
            case "STA" | "STO" | "CNT" | "SPN":
                self.wavelength(_WAVELENGTHS[header], _number(argument))
            case "WSS":
                start, _, stop = argument.partition(",")
                self.set_range(round(_number(start), 1), round(_number(stop), 1))
            case "RES":
                self.set_resolution(_number(argument))
            case "MPT" if _number(argument) in self.spec.point_counts:
                self.points = int(_number(argument))
            case "VBW" if argument in _VIDEO_BANDWIDTHS:
                self._video_bandwidth = argument
            case "WDP" if argument in ("AIR", "VACUUM"):
                self.in_vacuum = argument == "VACUUM"
            case "LOG" if 0.1 <= _number(argument) <= 10:
                self._scale = (header, f"{_number(argument):.1f}")
            case "LLV" if re.fullmatch(r"[0-9.]+[PNUM]?W?", argument):
                self._scale = (header, argument)
            case "TTP" if argument in ("A,WRITE", "A,FIX"):
                self.writable = argument == "A,WRITE"
            case "SMD" if re.fullmatch(r"A,(AVS|MAX|MIN|OFF|OVL)", argument):
                self._storage = argument
            case "TRM" if argument in ("0", "1"):
                self.terminator = b"\r\n" if argument == "1" else b"\n"
            case "SYS" if argument == "OSA,ACT":
                pass
            case "SSI":
                self.start_sweep()
            case "SST":
                self.abort_sweep()
            case "MPT" | "VBW" | "WDP" | "LOG" | "LLV" | "TTP" | "SMD" | "TRM" | "SYS":
                raise RefusalError(EXECUTION_ERROR)
            case _:
                raise RefusalError(COMMAND_ERROR)


def _number(argument: str) -> float:
    if not re.fullmatch(r" *[-+]?\d+\.?\d*(E[-+]?\d{1,2})?", argument, re.ASCII):
        raise RefusalError(COMMAND_ERROR)
    return float(argument)

"""The MS9740A's native commands over GPIB or VXI-11. ASCII only: its binary byte order is not stated."""

import math

import numpy as np

from hwconf.core.units import Floats
from hwconf.instruments import Sweep, Trace
from hwconf.instruments.visa_analyser import Setting, VisaAnalyser
from hwconf_drivers.anritsu.spec import Spec

_SETUP = {"WDP": "WDP?", "WSS": "WSS?", "RES": "RES?", "MPT": "MPT?", "VBW": "VBW?", "TTP": "TTP? A", "SMD": "SMD? A"}


class Ms9740(VisaAnalyser[Spec]):
    maker = "ANRITSU"
    start_command = "SSI"
    abort_command = "SST"
    done_query = "ESR2?"
    done_bit = 2

    def _greet(self) -> None:
        self._link.write("SYS OSA,ACT")

    def sweep(self, sweep: Sweep) -> Trace:
        """The instrument takes the ends of a sweep in tenths of a nanometre, so they are moved outwards."""
        start_nm = math.floor(round(sweep.start_nm * 10, 6)) / 10
        stop_nm = math.ceil(round(sweep.stop_nm * 10, 6)) / 10
        return super().sweep(sweep._replace(start_nm=start_nm, stop_nm=stop_nm))

    def _settings(self, sweep: Sweep) -> list[Setting]:
        ends = f"WSS {sweep.start_nm:.1f},{sweep.stop_nm:.1f}"
        return [
            Setting("WDP VACUUM", "WDP?", "VACUUM"),
            Setting(ends, "STA?", sweep.start_nm),
            Setting(ends, "STO?", sweep.stop_nm),
            Setting(f"RES {sweep.resolution_nm}", "RES?", sweep.resolution_nm),
            Setting(f"MPT {sweep.points}", "MPT?", sweep.points),
            Setting(f"VBW {self.spec.video_bandwidth}", "VBW?", self.spec.video_bandwidth),
            Setting("LOG 10", "LVS?", "LOG"),
            Setting("TTP A,WRITE", "TTP? A", "A,WRITE"),
            Setting("SMD A,OFF", "SMD? A", "A,OFF"),  # Max hold or averaging would mix in earlier sweeps.
        ]

    def _fetch(self) -> tuple[Floats, Floats]:
        if self._number("ERR?") == 10:
            raise self._unexpected("ERR?", "no error", "10: too much input power, so attenuate the light")
        axis, levels = self._numbers("DCA?"), self._numbers("DQA?")
        if len(axis) != 3 or axis[2] != len(levels) or not np.isfinite(axis).all():
            raise self._unexpected("DCA?", f"start,stop,{len(levels)}", ",".join(map(str, axis)))
        return np.linspace(axis[0], axis[1], len(levels)), levels

    def read_setup(self) -> dict[str, str]:
        setup = self._read_all(_SETUP)
        scale = self._link.query("LVS?").split()[-1]
        header = "LOG" if scale == "LOG" else "LLV"
        return setup | self._read_all({header: f"{header}?"})

    def restore_setup(self, setup: dict[str, str]) -> None:
        self._send_checked([f"{header} {value.removeprefix(header).strip()}" for header, value in setup.items()])

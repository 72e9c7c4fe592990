"""The MS9740A's native commands over GPIB or VXI-11. ASCII only: its binary byte order is not stated.

Pages are those of its remote operation manual.
"""

import time
from collections.abc import Mapping

import numpy as np

from hwconf.core.units import Floats
from hwconf.instruments import InstrumentError, Sweep, pause
from hwconf.instruments.visa import Patience
from hwconf.instruments.visa_analyser import POLL_S, Offsets, VisaAnalyser
from hwconf.instruments.visa_dialogue import ALL_ERROR_BITS, Setting
from hwconf_drivers.anritsu.errors import HARDWARE_FAULTS, MEANINGS
from hwconf_drivers.anritsu.spec import Spec

# In the order of restoring: the medium changes what a range means, and a frequency unit bars some commands (B-5).
_MEASUREMENT = ("WDP", "CNT", "SPN", "RES", "MPT", "VBW", "SMT", "MKV", "DSP")
_OF_TRACE_A = ("SMD", "TTP")  # A storage mode can be set only while the trace is active and writable (B-6).
_SHOW_ERRORS = Setting(f"*ESE {ALL_ERROR_BITS}", "*ESE?", ALL_ERROR_BITS)  # *ESR? may hide any others (4-20).
_SWEEP_ENDED = 2  # in ESR2
_SINGLE, _REPEATING = 1, 2  # replies to MOD?


class Ms9740(VisaAnalyser[Spec]):
    maker = "ANRITSU"
    start_command = "SSI"
    abort_command = "SST"
    error_query = "ERR?"
    error_meanings = MEANINGS
    working_mode = "OSA,ACT"

    def _read_mode(self) -> str:
        """Whether the measurement screen or the Config screen has the commands (4-161)."""
        state, _, window = self._dialogue.value("SYS? OSA").replace(" ", "").partition(",")
        if state in ("CURRENT", "CRRENT"):  # The manual has both spellings.
            return f"OSA,{window}"
        return "CONFIG,ACT"

    def _set_mode(self, mode: str) -> None:
        self._link.write(f"SYS {mode}")
        deadline = time.monotonic() + self.spec.timeout_s
        while (found := self._read_mode()) != mode:
            if time.monotonic() > deadline:
                raise self._dialogue.unexpected("SYS? OSA", f"{mode} after SYS {mode}", found)
            pause(POLL_S)

    def _stop_sweep(self) -> None:
        """Settings may be refused until the sweep has really stopped (B-5)."""
        super()._stop_sweep()
        deadline = time.monotonic() + self.spec.timeout_s
        while self._sweeping():
            if time.monotonic() > deadline:
                raise InstrumentError(f"{self._address}: SST: the analyser goes on sweeping; press Stop on its panel")
            pause(POLL_S)

    def _settings(self, sweep: Sweep) -> list[Setting]:
        ends = f"WSS {sweep.start_nm:.1f},{sweep.stop_nm:.1f}"
        return [
            _SHOW_ERRORS,
            Setting("MKV WL", "MKV?", "WL"),
            Setting("DSP NRM", "DSP?", "NRM"),  # A normalised trace is in dB below its peak.
            Setting("WDP VACUUM", "WDP?", "VACUUM"),
            Setting(ends, "STA?", sweep.start_nm),
            Setting(ends, "STO?", sweep.stop_nm),
            Setting(f"RES {sweep.resolution_nm}", "RES?", sweep.resolution_nm),
            Setting(f"MPT {sweep.points}", "MPT?", sweep.points),
            Setting(f"VBW {self.spec.video_bandwidth}", "VBW?", self.spec.video_bandwidth),
            Setting("SMT OFF", "SMT?", "OFF"),
            Setting("LOG 10", "LVS?", "LOG"),
            Setting("TSL A", "TSL?", "A"),
            Setting("TTP A,WRITE", "TTP? A", "A,WRITE"),
            Setting("SMD A,OFF", "SMD? A", "A,OFF"),  # Max hold or averaging would mix in earlier sweeps.
        ]

    def _read_offsets(self) -> Offsets:
        return Offsets(self._dialogue.number("WOFS?"), self._dialogue.number("LOFS?"))

    def _finished(self, patience: Patience | None = None) -> bool:
        return bool(int(self._dialogue.number("ESR2?", patience)) & _SWEEP_ENDED)

    def _sweeping(self, patience: Patience | None = None) -> bool:
        return self._dialogue.number("MOD?", patience) in (_SINGLE, _REPEATING)

    def _check_sweep(self) -> None:
        """The code is asked for first: it may last only while a status bit is set (4-125), and *ESR? clears those."""
        code = int(self._dialogue.number(self.error_query))
        if code in HARDWARE_FAULTS:
            raise self._dialogue.reported("the sweep", "a device error", code)
        self._dialogue.check_status("the sweep", code=code)

    def _fetch(self) -> tuple[Floats, Floats]:
        axis, levels = self._dialogue.numbers("DCA?"), self._dialogue.numbers("DQA?")
        if len(axis) != 3 or axis[2] != len(levels) or not np.isfinite(axis).all():
            raise self._dialogue.unexpected("DCA?", f"start,stop,{len(levels)}", ",".join(map(str, axis)))
        return np.linspace(axis[0], axis[1], len(levels)), levels

    def _read_settings(self) -> dict[str, str]:
        setup = self._dialogue.values([*_MEASUREMENT, "TSL", "*ESE", "MOD"])
        setup |= {header: self._dialogue.value(f"{header}? A") for header in _OF_TRACE_A}
        if self._dialogue.value("LVS?") == "LOG":
            return setup | self._dialogue.values(["LOG"])
        # Leaving the linear scale overwrites the dB per division, which it may or may not tell meanwhile.
        self._dialogue.apply([_SHOW_ERRORS])
        scales = ["LLV", "LOG"] if self._dialogue.answers("LOG?") else ["LLV"]
        self._dialogue.apply([Setting.echoing("*ESE", setup["*ESE"])])
        return setup | self._dialogue.values(scales)

    def _restoring(self, setup: Mapping[str, str]) -> list[list[Setting]]:
        groups = [
            [Setting.echoing(header, setup[header]) for header in (*_MEASUREMENT, "LOG") if header in setup],
            [Setting.echoing(header, setup[header], query=f"{header}? A") for header in _OF_TRACE_A],
            [Setting.echoing(header, setup[header]) for header in ("TSL", "*ESE")],
        ]
        if "LLV" in setup:
            groups.append([Setting(f"LLV {setup['LLV']}", "LVS?", "LIN")])
        if setup["MOD"] == str(_REPEATING):
            groups.append([Setting("SRT", "MOD?", _REPEATING)])
        return groups

"""The table of instruments.

Each row names a folder that holds `spec.py` (class `Spec`), `driver.py` (`connect(address, spec)`)
and `simulator.py` (`start(spec, options)`). Modules load on first use, to keep start-up short.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, cast, overload

from hwconf_drivers.spec import AnalyserSpec, FilterSpec, InstrumentSpec

if TYPE_CHECKING:
    from hwconf_drivers.contracts import Analyser, Filter
    from hwconf_drivers.simulation.server import Options, Simulator

DRIVERS = {
    "waveshaper": "hwconf_drivers.waveshaper",
    "finisar-wss": "hwconf_drivers.finisar_wss",
    "yokogawa": "hwconf_drivers.yokogawa",
    "anritsu": "hwconf_drivers.anritsu",
}


def spec_class(driver: str) -> type[InstrumentSpec]:
    return cast("type[InstrumentSpec]", import_module(f"{DRIVERS[driver]}.spec").Spec)


@overload
def connect(address: str, spec: FilterSpec) -> Filter: ...
@overload
def connect(address: str, spec: AnalyserSpec) -> Analyser: ...
def connect(address: str, spec: InstrumentSpec) -> Filter | Analyser:
    driver = import_module(f"{DRIVERS[spec.driver]}.driver")
    return cast("Filter | Analyser", driver.connect(address, spec.at(address)))


def start_simulator(spec: InstrumentSpec, options: Options) -> Simulator:
    return cast("Simulator", import_module(f"{DRIVERS[spec.driver]}.simulator").start(spec, options))

"""Yokogawa AQ6370 family of optical spectrum analysers."""

from typing import TYPE_CHECKING

from hwconf.instruments import Analyser, Driver
from hwconf_drivers.yokogawa.spec import Spec

if TYPE_CHECKING:
    from hwconf.instruments import Options, Simulator


def _connect(address: str, spec: Spec) -> Analyser:
    from hwconf_drivers.yokogawa.driver import Aq6370

    return Aq6370(address, spec)


def _simulate(spec: Spec, options: "Options") -> "Simulator":
    from hwconf_drivers.yokogawa.simulator import SimulatedAq6370

    return SimulatedAq6370(spec, options)


DRIVER = Driver(Spec, _connect, _simulate)

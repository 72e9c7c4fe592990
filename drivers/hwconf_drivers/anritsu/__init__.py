"""Anritsu MS9740A optical spectrum analyser."""

from typing import TYPE_CHECKING

from hwconf.instruments import Analyser, Driver
from hwconf_drivers.anritsu.spec import Spec

if TYPE_CHECKING:
    from hwconf.instruments import Options, Simulator


def _connect(address: str, spec: Spec) -> Analyser:
    from hwconf_drivers.anritsu.driver import Ms9740

    return Ms9740(address, spec)


def _simulate(spec: Spec, options: "Options") -> "Simulator":
    from hwconf_drivers.anritsu.simulator import SimulatedMs9740

    return SimulatedMs9740(spec, options)


DRIVER = Driver(Spec, _connect, _simulate)

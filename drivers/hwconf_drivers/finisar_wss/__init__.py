"""Finisar (II-VI) Flexgrid wavelength selective switch, over a serial line."""

from typing import TYPE_CHECKING

from hwconf.instruments import Driver, Filter
from hwconf_drivers.finisar_wss.spec import Spec

if TYPE_CHECKING:
    from hwconf.instruments import Options, Simulator


def _connect(address: str, spec: Spec) -> Filter:
    from hwconf_drivers.finisar_wss.driver import FlexgridWss

    return FlexgridWss(address, spec)


def _simulate(spec: Spec, options: "Options") -> "Simulator":
    from hwconf_drivers.finisar_wss.simulator import SimulatedWss

    return SimulatedWss(spec, options)


DRIVER = Driver(Spec, _connect, _simulate)

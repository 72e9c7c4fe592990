"""Coherent (Finisar) WaveShaper, over HTTP and through the USB library."""

from typing import TYPE_CHECKING

from hwconf.instruments import Driver, Filter
from hwconf_drivers.waveshaper.spec import Spec

if TYPE_CHECKING:
    from hwconf.instruments import Options, Simulator


def _connect(address: str, spec: Spec) -> Filter:
    if spec.interface == "usb":
        from hwconf_drivers.waveshaper.usb import UsbWaveShaper

        return UsbWaveShaper(address, spec)
    from hwconf_drivers.waveshaper.http import HttpWaveShaper

    return HttpWaveShaper(address, spec)


def _simulate(spec: Spec, options: "Options") -> "Simulator":
    from hwconf_drivers.waveshaper.simulator import SimulatedWaveShaper

    return SimulatedWaveShaper(spec, options)


DRIVER = Driver(Spec, _connect, _simulate)

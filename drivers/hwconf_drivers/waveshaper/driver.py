from hwconf_drivers.contracts import Filter
from hwconf_drivers.waveshaper.spec import Spec


def connect(address: str, spec: Spec) -> Filter:
    if spec.interface == "usb":
        from hwconf_drivers.waveshaper.usb import UsbWaveShaper

        return UsbWaveShaper(address, spec)
    from hwconf_drivers.waveshaper.http import HttpWaveShaper

    return HttpWaveShaper(address, spec)

"""A bench of simulated filters, with designs for it."""

import sys

import httpx
import pytest

from hwconf.instruments import Mask
from support import WSS_GRID, device

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals or permissions")
THREE_FILTERS = {"a": "waveshaper-4000a", "b": "finisar-wss", "c": "waveshaper-4000a"}
MOVED = WSS_GRID | {"start_thz": 193.15}
DARK = Mask()


class Lab:
    def __init__(self, serve, write_design, models=THREE_FILTERS, **options):
        self.models = models
        self.units = {name: serve(model, late_s=0.7, **options) for name, model in models.items()}
        self._write = write_design

    def devices(self, timeouts_s=()):
        timeouts_s = dict(timeouts_s)
        return {
            name: device(self.models[name], unit, timeout_s=timeouts_s.get(name)) for name, unit in self.units.items()
        }

    def design(self, grid=WSS_GRID, timeouts_s=(), file="design.yaml"):
        return self._write(file, grid=grid, devices=self.devices(timeouts_s))

    def masks(self):
        return {name: unit.mask for name, unit in self.units.items()}

    def lit(self):
        """The names of the units that pass any light, as one text."""
        return "".join(name for name, unit in self.units.items() if unit.mask != DARK)

    def inject(self, name=None, *faults):
        """Give one unit these faults, and the others none."""
        for own, unit in self.units.items():
            unit.faults.set(*(faults if own == name else ()))

    def writes(self):
        requests = [request for unit in self.units.values() for request in unit.faults.requests]
        return [request for request in requests if not request.startswith("GET") and "?" not in request]


def load_by_hand(unit, **profile):
    """Set a WaveShaper as another program would. By default it then passes everything."""
    profile = profile or {"type": "transmit", "port": 1}
    httpx.post(f"{unit.address}/waveshaper/loadprofile", json=profile, trust_env=False)


def before_each_request(unit, hook):
    """Call `hook` with each request as it reaches a simulator. It may return a kind of fault for that request."""
    usual = unit.faults.next

    def hooked(request):
        planned = usual(request)
        return hook(request) or planned

    unit.faults.next = hooked

"""Simulated analysers as a test's driver, their front panel and another lab's script reach them."""

from contextlib import closing, contextmanager

import numpy as np
import pyvisa

from hwconf.catalogue import instrument_spec
from hwconf.instruments import Sweep
from hwconf.instruments.lookup import connect

YOKOGAWA, ANRITSU = "yokogawa-aq6370d", "anritsu-ms9740a"
MODELS = [YOKOGAWA, ANRITSU]
START = {YOKOGAWA: ":INIT", ANRITSU: "SSI"}
SWEEP = Sweep(1548, 1552, 0.1, 501)


def line(thz):
    """A Gaussian line at 1550 nm in vacuum, in mW/GHz."""
    return 1e-3 * np.exp(-(((thz - 299792.458 / 1550) / 0.03) ** 2))


def driver_for(simulator, **settings):
    return closing(connect(simulator.address, instrument_spec(simulator.spec.name, settings)))


def panel(simulator, commands):
    """Work the instrument with no connection, as a person at it would. Returns any reply."""
    replies = []
    simulator.carry_out(commands, replies.append, lambda: False)
    return replies[0].decode().strip()


def strike_at(simulator, monkeypatch, command, action):
    """Whenever exactly `command` arrives, call `action`, which returns the kind of fault or None."""
    plain = simulator.faults.next

    def next_fault(request):
        fault = plain(request)
        return action() if request == command else fault

    monkeypatch.setattr(simulator.faults, "next", next_fault)


@contextmanager
def script(simulator, **attributes):
    """A plain pyvisa-py session on the simulator's loopback address."""
    assert "127.0.0.1" in simulator.address
    with pyvisa.ResourceManager("@py").open_resource(simulator.address, **{"timeout": 20_000} | attributes) as session:
        yield session

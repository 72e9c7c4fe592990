"""What every driver must do. With --model and --address these run on a real unit, and restore it."""

import os
import threading
from contextlib import ExitStack, closing

import numpy as np
import pytest

import hwconf
from hwconf.bench.locks import instrument_lock
from hwconf.catalogue import instrument_spec
from hwconf.instruments import Band, FilterState, Mask, Sweep
from hwconf.instruments.lookup import connect
from hwconf.instruments.plugins import plugin_names
from hwconf.instruments.simulation.faults import KINDS
from hwconf.state import state_dir

MODELS = hwconf.list_models()
# One model of each driver, and every other way in which a driver can be set up.
VARIANTS = {
    "filter": [
        ("waveshaper-4000s", {}),
        ("finisar-wss", {"echo": False, "checksum": True}),
        ("finisar-wss", {"settings": {"staged": True, "slice_ghz": 6.25}, "checksum": True}),
        ("finisar-wss", {"pty": True}),
    ],
    "analyser": [("yokogawa-aq6370d", {"settings": {"transfer": "ascii"}})],
}


def pytest_generate_tests(metafunc):
    kind = "filter" if "filter" in metafunc.function.__name__ else "analyser"
    real = metafunc.config.getoption("--model")
    if "unit" not in metafunc.fixturenames:
        return
    if real:
        usable = hwconf.describe_model(real)["kind"] == kind and "fault" not in metafunc.fixturenames
        choices = [(os.path.abspath(real) if real.endswith(".yaml") else real, {})] * usable
    else:
        first = {model["driver"]: model["model"] for model in reversed(MODELS) if model["kind"] == kind}
        choices = [(name, {}) for name in first.values()] + VARIANTS[kind]
    metafunc.parametrize("unit", choices, indirect=True, ids=lambda choice: "-".join([choice[0], *choice[1]]))


def line_at_1550(thz):
    return 1e-3 * np.exp(-(((thz - 299792.458 / 1550) / 0.03) ** 2))


def on_a_pty(simulator, stack):
    if not hasattr(os, "openpty"):
        pytest.skip("no pseudo-terminals on this system")
    import tty

    master, slave = os.openpty()
    tty.setraw(slave)

    def pump():
        with open(master, "rb") as stream:
            while True:
                try:
                    return simulator.serve_stream(stream, lambda data: os.write(master, data))
                except ConnectionAbortedError:  # A cable has no connection to close: the command is lost.
                    continue
                except OSError:
                    return None

    threading.Thread(target=pump, daemon=True).start()
    stack.callback(os.close, slave)
    return os.ttyname(slave)


class Unit:
    def __init__(self, address, spec, simulator):
        self.address, self.spec, self.simulator = address, spec, simulator

    def open(self, **settings):
        return closing(connect(self.address, self.spec.model_copy(update=settings)))


@pytest.fixture
def unit(request):
    model, options = request.param[0], dict(request.param[1])
    spec = instrument_spec(model, options.get("settings"))
    is_filter = hasattr(spec, "ports")
    with ExitStack() as stack:
        simulator, address = None, request.config.getoption("--address")
        if request.config.getoption("--model"):
            assert address, "--model needs --address"
            stack.enter_context(instrument_lock(state_dir(), model, address))
        else:
            pty = options.pop("pty", False)
            simulator = stack.enter_context(
                hwconf.serve(model, late_s=1.4, light=None if is_filter else line_at_1550, **options)
            )
            address = on_a_pty(simulator, stack) if pty else simulator.address
        found = Unit(address, spec, simulator)
        with found.open() as driver:
            saved = driver.read() if is_filter else driver.read_setup()
        try:
            yield found
        finally:
            if simulator is None:
                with found.open() as driver:
                    if is_filter:
                        driver.restore(saved or FilterState(Mask()))  # USB cannot be read, and is left dark.
                        assert saved is None or driver.read().mask.matches(saved.mask)
                    else:
                        driver.restore_setup(saved)
                        assert driver.read_setup() == saved


def sample_mask(spec, shift_ghz=0):
    start = spec.start_ghz + 1000 + shift_ghz
    return Mask.of([Band(start, start + 50, 1), Band(start + 100, start + 175, spec.ports, 3.5)])


def test_every_driver_has_a_bundled_model():
    assert {model["driver"] for model in MODELS} == set(plugin_names("hwconf.drivers"))


def test_a_filter_holds_only_what_was_last_written(unit):
    with unit.open() as driver:
        assert driver.identity.serial and driver.identity.model
        for mask in (sample_mask(driver.spec), sample_mask(driver.spec, 25), Mask()):
            driver.write(FilterState(mask))
            assert driver.read().mask == mask
            assert unit.simulator is None or unit.simulator.mask == mask
        driver.close()


def test_a_filter_restores_an_earlier_state(unit):
    with unit.open() as driver:
        driver.write(FilterState(sample_mask(driver.spec)))
        earlier = driver.read()
        driver.write(FilterState(sample_mask(driver.spec, 200)))
        driver.restore(earlier)
        assert driver.read() == earlier


def test_connecting_leaves_a_filter_alone(unit):
    with unit.open() as driver:
        driver.write(FilterState(mask := sample_mask(driver.spec)))
    with unit.open() as driver:
        assert driver.read().mask == mask if driver.reads_hardware else driver.read() is None
    assert unit.simulator is None or unit.simulator.mask == mask


def test_a_filter_refuses_what_it_cannot_hold_before_sending(unit):
    with unit.open() as driver:
        spec = driver.spec
        good = Band(spec.start_ghz + 1000, spec.start_ghz + 1050, 1)
        driver.write(FilterState(Mask.of([good])))
        for change in (
            {"port": spec.ports + 1},
            {"attenuation_db": -1},
            {"attenuation_db": spec.max_attenuation_db + 1},
            {"stop_ghz": spec.stop_ghz + 25},
            {"stop_ghz": good.stop_ghz + 0.5},
            {"stop_ghz": good.start_ghz + 5},
        ):
            with pytest.raises(hwconf.InputError):
                driver.write(FilterState(Mask.of([good._replace(**change)])))
        assert driver.read().mask == Mask.of([good])


@pytest.mark.parametrize("fault", [kind for kind in KINDS if kind != "ignore"])
def test_a_filter_reports_a_fault_and_recovers_on_a_new_connection(unit, fault):
    with unit.open(timeout_s=1) as driver:
        unit.simulator.faults.set(f"{fault}@1")
        with pytest.raises(hwconf.InstrumentError) as failure:
            driver.write(FilterState(sample_mask(driver.spec)))
        assert "\n" not in str(failure.value)
    with unit.open() as driver:
        driver.write(FilterState(mask := sample_mask(driver.spec, 25)))
        assert driver.read().mask == unit.simulator.mask == mask


SWEEP = Sweep(1548, 1552, 0.1, 501)


def test_an_analyser_sweeps_what_was_asked_for(unit):
    with unit.open() as driver:
        assert driver.identity.serial and driver.identity.model
        driver.sweep(Sweep(1600, 1610, 0.5, 101))
        trace = driver.sweep(SWEEP)
        assert trace.wavelengths_nm == pytest.approx(np.linspace(1548, 1552, 501), abs=1e-3)
        assert (trace.power.shape, trace.resolution_nm) == ((501,), 0.1)
        if unit.simulator:  # It starts in air, which would put the line at 1549.58 nm.
            assert trace.peak_nm == pytest.approx(1550, abs=0.01)
            assert trace.power.sum() * 0.008 / 0.1 == pytest.approx(1e-3 * 30 * np.sqrt(np.pi), rel=0.01)


def test_an_analyser_restores_its_setup(unit):
    with unit.open() as driver:
        driver.sweep(Sweep(1600, 1610, 0.5, 101))
        saved = driver.read_setup()
        driver.sweep(SWEEP)
        assert driver.read_setup() != saved
        driver.restore_setup(saved)
        assert driver.read_setup() == saved


@pytest.mark.parametrize("change", [{"start_nm": 100}, {"stop_nm": 1500}, {"resolution_nm": 0.013}, {"points": 7}])
def test_an_analyser_refuses_an_impossible_sweep(unit, change):
    with unit.open() as driver, pytest.raises(hwconf.InputError):
        driver.sweep(SWEEP._replace(**change))


@pytest.mark.parametrize("fault", KINDS)
def test_an_analyser_reports_a_fault_and_recovers_on_a_new_connection(unit, fault):
    with unit.open(timeout_s=1) as driver:
        unit.simulator.faults.set(fault)
        with pytest.raises(hwconf.InstrumentError):
            driver.sweep(SWEEP)
    unit.simulator.faults.set()
    with unit.open() as driver:
        assert driver.sweep(SWEEP).peak_nm == pytest.approx(1550, abs=0.01)

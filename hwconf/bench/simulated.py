"""Simulated instruments: a whole bench for a dry run, or one at a time for `hwconf serve`."""

import ipaddress
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

import numpy as np

from hwconf.bench.journal import Journal
from hwconf.bench.session import Session
from hwconf.catalogue import instrument_spec, load_entry
from hwconf.design.calibration import corrections
from hwconf.design.model import Design
from hwconf.design.optics import Source
from hwconf.link.filters import filter_response
from hwconf.link.sources import model_shape, source_shape
from hwconf_drivers.errors import InputError, quoted
from hwconf_drivers.mask import Mask
from hwconf_drivers.registry import connect, start_simulator
from hwconf_drivers.simulation.server import Options, Simulator
from hwconf_drivers.spec import AnalyserSpec, FilterSpec
from hwconf_drivers.trace import Light
from hwconf_drivers.units import Floats, from_db

_SOURCE_MW_PER_GHZ = 1e-3
_RIPPLE_PERIOD_THZ = 0.73


@dataclass(frozen=True)
class Flaws:
    """What is wrong with a simulated bench, unknown to the design: for trying `verify` and `calibrate`."""

    offset_ghz: float = 0.0
    ripple_db: float = 0.0  # peak to peak, in the source
    noise_db: float = 0.0  # standard deviation of the analyser's samples

    def __post_init__(self) -> None:
        if not (abs(self.offset_ghz) <= 1000 and 0 <= self.ripple_db <= 100 and 0 <= self.noise_db <= 20):
            raise InputError("give an offset within 1000 GHz, a ripple of 0-100 dB and noise of 0-20 dB")


def filtered_light(
    source: Light, flaws: Flaws, filter_state: Callable[[], tuple[Mask, FilterSpec]] | None, port: int | None
) -> Light:
    """The source through a filter as it is at that moment: one port, or with None all of them combined."""

    def light(thz: Floats) -> Floats:
        ripple = from_db(flaws.ripple_db / 2 * np.sin(2 * np.pi * thz / _RIPPLE_PERIOD_THZ))
        density = _SOURCE_MW_PER_GHZ * source(thz) * ripple
        if filter_state is None:
            return density
        mask, spec = filter_state()
        ports = [port] if port else {band.port for band in mask.bands} or [1]
        shifted = thz - flaws.offset_ghz / 1e3
        return density * sum(filter_response((b for b in mask.bands if b.port == p), spec, shifted) for p in ports)

    return light


@contextmanager
def simulated_bench(design: Design, devices: Iterable[str] | None, flaws: Flaws | None = None) -> Iterator[Session]:
    """The real drivers on strict simulators, with a journal of their own. No address of the design is opened."""
    chosen, flaws = design.select(devices), flaws or Flaws()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="hwconf-", ignore_cleanup_errors=True)))
        running = {d.name: stack.enter_context(start_simulator(d.spec, Options(strict=True))) for d in chosen}
        analysers = []
        for analyser in design.analysers:
            feeds = next((d for d in chosen if d.name == analyser.input_device), None)
            state = _state_of(running[feeds.name], feeds.spec) if feeds else None
            # A calibrated filter is simulated with the offset that was found in it.
            known = corrections(design, [feeds]).get(feeds.name) if feeds else None
            own = replace(flaws, offset_ghz=known.offset_ghz) if known else flaws
            light = filtered_light(source_shape(design), own, state, analyser.input_port)
            # A dry run needs no password, and must not send the real one anywhere.
            spec = analyser.spec.without_login()
            running[analyser.name] = stack.enter_context(
                start_simulator(spec, Options(light=light, noise_db=flaws.noise_db))
            )
            analysers.append(replace(analyser, spec=spec))
        addresses = {name: simulator.address for name, simulator in running.items()}
        session = Session(replace(design, analysers=tuple(analysers)), Journal(folder), addresses)
        yield stack.enter_context(session.opened(chosen))


def _state_of(simulator: Simulator, spec: FilterSpec) -> Callable[[], tuple[Mask, FilterSpec]]:
    return lambda: (simulator.mask, spec)


def serve(
    model: str,
    *,
    port: int = 0,
    settings: Mapping[str, object] | None = None,
    faults: Sequence[str] = (),
    busy_s: float = 0.0,
    late_s: float = 15.0,
    strict: bool = False,
    echo: bool = True,
    checksum: bool = False,
    light: Light | None = None,
    source: str = "flat",
    watch: str | None = None,
    watch_model: str | None = None,
    watch_port: int | None = None,
    flaws: Flaws | None = None,
) -> Simulator:
    """Start one simulator on 127.0.0.1. It has an `address`; close it, or use it in a `with` block.

    An analyser sees `light`, a function from THz to mW/GHz. Without one it sees `source`, through the
    simulated filter at the address `watch` if that is given.
    """
    spec, flaws = instrument_spec(model, settings), flaws or Flaws()
    if not (0 <= busy_s <= 3600 and 0 <= late_s <= 3600):
        raise InputError("a delay must be from 0 to 3600 s; correct it")
    if not watch and (watch_port or watch_model):
        raise InputError("a watched port or model needs the filter's address; add --watch ADDRESS")
    if isinstance(spec, AnalyserSpec):
        shape = model_shape(load_entry("sources", source).build(Source))
        light = light or filtered_light(shape, flaws, _watcher(watch, watch_model) if watch else None, watch_port)
    elif light or watch or flaws != Flaws():
        raise InputError(f"{spec.name} is a filter; give light, watch and flaws to the analyser that looks at it")
    password = os.environ.get(getattr(spec, "password_env", ""))
    options = Options(port, faults, late_s, busy_s, strict, echo, checksum, password, light, flaws.noise_db)
    return start_simulator(spec, options)


def _watcher(address: str, model: str | None) -> Callable[[], tuple[Mask, FilterSpec]]:
    address = address.replace("usb-sim://", "http://")  # The unit behind the stand-in can be read directly.
    try:
        host = urlsplit(address).hostname or ""
        local = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = False
    if not local:
        raise InputError(f"cannot watch {quoted(address)}; give the address that `hwconf serve` printed for a filter")
    spec = instrument_spec(model or ("finisar-wss" if address.startswith("socket:") else "waveshaper-4000a"))
    if not isinstance(spec, FilterSpec):
        raise InputError(f"{spec.name} is not a filter; give the watched filter's model")

    def state() -> tuple[Mask, FilterSpec]:
        with closing(connect(address, spec)) as driver:
            found = driver.read()
            return found.mask if found else Mask(), driver.spec

    return state

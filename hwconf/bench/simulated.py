"""A whole bench of simulators, for dry runs."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from hwconf.bench.connections import Connection
from hwconf.bench.filters import origin_of
from hwconf.bench.journal import Journal
from hwconf.bench.opening import open_session
from hwconf.bench.session import Session
from hwconf.bench.simulated_light import Flaws, filtered_light
from hwconf.core.notices import warn
from hwconf.core.trace import Light
from hwconf.design.addresses import analyser_address_warnings, check_addresses
from hwconf.design.model import Design
from hwconf.design.optics import Optics
from hwconf.devices import FilterDevice
from hwconf.instruments.lookup import start_simulator
from hwconf.instruments.simulation.server import Options, Simulator


@contextmanager
def simulated_bench(
    design: Design, devices: Iterable[str] | None, flaws: Flaws | None = None
) -> Iterator[tuple[Design, Session]]:
    """The real drivers on strict simulators, with a journal of their own. No address of the design is opened.

    It yields the design with its analysers at their simulators' addresses, and the session of its filters.
    """
    chosen, flaws = design.select(devices), flaws or Flaws()
    check_addresses(design, chosen)
    for warning in analyser_address_warnings(design):
        warn(warning)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="hwconf-", ignore_cleanup_errors=True)))
        running = {d.name: stack.enter_context(start_simulator(d.spec, Options(strict=True))) for d in chosen}
        analysers = []
        for analyser in design.analysers:
            feeds = next((d for d in chosen if d.name == analyser.input_device), None)
            if feeds is None:
                light = filtered_light(design.optics.source, flaws, None, None)
            else:
                light = _light_through(design.optics, feeds, running[feeds.name], analyser.input_port, flaws)
            # A dry run needs no password, and must not send the real one anywhere.
            spec = analyser.spec.without_login()
            simulator = stack.enter_context(start_simulator(spec, Options(light=light, noise_db=flaws.noise_db)))
            analysers.append(replace(analyser, spec=spec, address=simulator.address))
        connections = [Connection(device.name, running[device.name].address, device.spec) for device in chosen]
        session = stack.enter_context(open_session(Journal(folder), origin_of(design), connections, dry_run=True))
        yield replace(design, analysers=tuple(analysers)), session


def _light_through(optics: Optics, device: FilterDevice, unit: Simulator, port: int | None, flaws: Flaws) -> Light:
    """A calibrated filter is simulated with the offset and the ripple that were found in it."""
    if device.name in optics.calibrations:
        flaws = replace(flaws, offset_ghz=optics.calibrations[device.name].offset_ghz)
    return filtered_light(optics.source, flaws, lambda: (unit.mask, device.spec), port, optics.ripple_of(device))

"""A whole bench of simulators, for dry runs."""

from collections.abc import Callable, Iterable, Iterator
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
from hwconf.core.mask import Mask
from hwconf.core.notices import warn
from hwconf.design.addresses import analyser_address_warnings, check_addresses
from hwconf.design.calibration import corrections
from hwconf.design.model import Design
from hwconf.instruments.lookup import start_simulator
from hwconf.instruments.simulation.server import Options, Simulator
from hwconf.instruments.spec import FilterSpec
from hwconf.link.sources import source_shape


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
            state = _state_of(running[feeds.name], feeds.spec) if feeds else None
            # A calibrated filter is simulated with the offset that was found in it.
            known = corrections(design, [feeds]).get(feeds.name) if feeds else None
            own = replace(flaws, offset_ghz=known.offset_ghz) if known else flaws
            light = filtered_light(source_shape(design), own, state, analyser.input_port)
            # A dry run needs no password, and must not send the real one anywhere.
            spec = analyser.spec.without_login()
            simulator = stack.enter_context(start_simulator(spec, Options(light=light, noise_db=flaws.noise_db)))
            analysers.append(replace(analyser, spec=spec, address=simulator.address))
        connections = [Connection(device.name, running[device.name].address, device.spec) for device in chosen]
        session = stack.enter_context(open_session(Journal(folder), origin_of(design), connections, dry_run=True))
        yield replace(design, analysers=tuple(analysers)), session


def _state_of(simulator: Simulator, spec: FilterSpec) -> Callable[[], tuple[Mask, FilterSpec]]:
    return lambda: (simulator.mask, spec)

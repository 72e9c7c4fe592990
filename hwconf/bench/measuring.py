"""Sweeping the design's analyser over its slots."""

import time
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from hwconf.bench.locks import instrument_lock
from hwconf.bench.session import Session
from hwconf.core.errors import InstrumentError
from hwconf.core.notices import log
from hwconf.core.trace import Trace
from hwconf.core.units import thz_to_nm
from hwconf.design.model import AnalyserDevice, Design, FilterDevice
from hwconf.instruments.contracts import Analyser, Sweep
from hwconf.instruments.lookup import connect
from hwconf.measure.analysis import analyse
from hwconf.measure.results import Verification
from hwconf.measure.subject import device_subject


@dataclass(frozen=True)
class Watch:
    """An analyser and the output that it is connected to. With no port, a combiner joins them all."""

    analyser: AnalyserDevice
    device: FilterDevice
    port: int | None


def find_analyser(design: Design, device: str | None = None) -> AnalyserDevice:
    if not design.analysers:
        raise design.document.error(("devices",), "there is no analyser; add one, or verify a saved --trace")
    return next((a for a in design.analysers if a.input_device == device), design.analysers[0])


def find_watch(design: Design, device: str | None = None, port: int | None = None) -> Watch:
    """The design's connection, unless `device` or `port` says that the fibre has been moved."""
    analyser = find_analyser(design, device)
    name = device or analyser.input_device
    if name is None and design.filters:
        example = f"input: {{device: {design.filters[0].name}, port: 1}}"
        raise design.device_error(analyser.name, f"say which output it is connected to, as in `{example}`")
    watched = design.select([name or ""])[0]
    return Watch(analyser, watched, port or (analyser.input_port if name == analyser.input_device else None))


def plan_sweep(design: Design, analyser: AnalyserDevice) -> Sweep:
    """The coarsest resolution within an eighth of a slot, and eight samples to each resolution."""
    spec = analyser.spec
    low_ghz, high_ghz = design.plan.span_ghz(margin=2)
    start_nm, stop_nm = round(thz_to_nm(high_ghz / 1e3), 2), round(thz_to_nm(low_ghz / 1e3), 2)
    fine = [r for r in spec.resolutions_nm if r <= design.plan.slots[0].width_nm / 8]
    resolution_nm = design.file.verify.resolution_nm or max(fine, default=min(spec.resolutions_nm))
    enough = [n for n in spec.point_counts if n >= 8 * (stop_nm - start_nm) / resolution_nm]
    return Sweep(start_nm, stop_nm, resolution_nm, min(enough, default=max(spec.point_counts)))


@contextmanager
def open_analyser(session: Session, analyser: AnalyserDevice) -> Iterator[Analyser]:
    address = session.address_of(analyser)
    analyser.spec.check(*plan_sweep(session.design, analyser))
    with instrument_lock(session.journal.folder, analyser.name, address):
        with _named(analyser):
            driver = connect(address, analyser.spec)
        with closing(driver):
            yield driver


def sweep(session: Session, analyser: AnalyserDevice, driver: Analyser, settle_s: float = 0.0) -> Trace:
    if session.simulated is None:
        time.sleep(settle_s)
    log.info("sweeping %s", analyser.name)
    with _named(analyser):
        return driver.sweep(plan_sweep(session.design, analyser))


def verify_live(
    session: Session,
    device: str | None = None,
    port: int | None = None,
    users: Collection[int] | None = None,
    reference: Trace | None = None,
) -> tuple[Verification, Trace]:
    watch = find_watch(session.design, device, port)
    station = session.stations.get(watch.device.name)
    subject = device_subject(session.design, station.device if station else watch.device, watch.port, users)
    with open_analyser(session, watch.analyser) as driver:
        trace = sweep(session, watch.analyser, driver, watch.device.spec.settle_s)
    return analyse(session.design, subject, trace, reference), trace


@contextmanager
def _named(analyser: AnalyserDevice) -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise InstrumentError(f"{analyser.name}: {error}") from error

"""Push, block and diff: the calls behind the commands of those names."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass

from hwconf.bench.journal import Journal
from hwconf.bench.locks import instrument_key
from hwconf.bench.records import Record
from hwconf.bench.session import Session
from hwconf.bench.transaction import PushError
from hwconf.core.errors import InstrumentError
from hwconf.core.mask import Mask
from hwconf.design.calibration import with_calibration
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design
from hwconf.instruments.states import FilterState


def real_bench(
    design: Design, devices: Iterable[str] | None, check_design: bool = True
) -> AbstractContextManager[Session]:
    return Session(design, Journal()).opened(design.select(devices), check_design)


def push(
    design: DesignLike,
    *,
    users: Iterable[int] | None = None,
    devices: Iterable[str] | None = None,
    calibrated: bool = True,
    force: bool = False,
) -> Record:
    """Set the filters, read them back and record it; or restore them all and raise PushError.

    Encoders of users outside `users` are dark. `force` gives up an unfinished change on these filters,
    and overwrites one whose state cannot be read.
    """
    design = with_calibration(load_design(design), calibrated)
    active = None if users is None else design.active(users)
    with real_bench(design, devices) as session:
        session.forced = force
        if not force:
            session.refuse_unfinished()
        record = session.push(active)
        keys = {instrument_key(entry.address) for entry in record.devices}
        for earlier in session.unfinished():
            session.settle(earlier, (d.name for d in earlier.devices if instrument_key(d.address) in keys))
        return record


def block(design: DesignLike, *, devices: Iterable[str] | None = None) -> Record:
    """Make the filters dark. It works on a design that does not fit them, and after an unfinished change."""
    design = load_design(design)
    try:
        with real_bench(design, devices, check_design=False) as session:
            session.forced = True
            return block_session(session)
    except PushError:
        raise
    except InstrumentError as error:
        others = "; --device blocks the others" * (len(design.select(devices)) > 1)
        raise InstrumentError(f"{error}. NO filter was blocked{others}.") from error


def block_session(session: Session) -> Record:
    return session.change("block", dict.fromkeys(session.stations, FilterState(Mask())))


@dataclass(frozen=True)
class DeviceDiff:
    """`differences` reads from what the unit holds to what the design wants; None if the unit cannot be read."""

    name: str
    identity: str
    differences: tuple[str, ...] | None

    @property
    def matches(self) -> bool:
        return self.differences == ()


def diff(
    design: DesignLike,
    *,
    users: Iterable[int] | None = None,
    devices: Iterable[str] | None = None,
    calibrated: bool = True,
) -> list[DeviceDiff]:
    """Read the filters and compare. Nothing is changed."""
    design = with_calibration(load_design(design), calibrated)
    active = design.active(users)
    with real_bench(design, devices) as session:
        masks = session.masks(active, session.corrections())
        results = []
        for name, state in session.read().items():
            found = tuple(d.describe() for d in state.mask.differences(masks[name].mask)) if state else None
            results.append(DeviceDiff(name, str(session.stations[name].driver.identity), found))
        return results

"""Making the filters dark: as many as can be reached, whatever else is wrong."""

from collections.abc import Iterable, Mapping

from hwconf.bench.connections import Connection, combined
from hwconf.bench.errors import PushError
from hwconf.bench.journal import Journal
from hwconf.bench.opening import open_those_that_answer
from hwconf.bench.records import Record
from hwconf.bench.restore import reach_wanted
from hwconf.bench.session import Origin, Session
from hwconf.bench.signals import deferred_signals
from hwconf.core.errors import HwconfError, InputError, InstrumentError
from hwconf.core.progress import check_cancelled
from hwconf.design.loading import DesignLike
from hwconf.design.wiring import read_wiring


def block(design: DesignLike, *, devices: Iterable[str] | None = None) -> Record:
    """Make every filter dark that answers.

    It needs only the design's `devices`, and works after an unfinished change and on a full disk.

    Args:
        design: A design file, a mapping with its keys, or a `Design`.
        devices: The names of the filters to darken; all by default.

    Returns:
        The record of the change.

    Raises:
        PushError: The filters in `unknown` were not blocked. The others are dark.
        InstrumentError: No filter could be reached.
    """
    wiring = read_wiring(design)
    names = wiring.select(devices)
    unusable = {name: wiring.mistakes[name] for name in names if name in wiring.mistakes}
    connections = [Connection(name, *wiring.filters[name]) for name in names if name not in unusable]
    origin = Origin(wiring.name, wiring.path, wiring.fingerprint)
    with deferred_signals(), open_those_that_answer(Journal(), origin, connections) as (session, failures):
        unreached = {**unusable, **failures}
        if not session.connections:
            error = combined(unreached)
            kind = InputError if isinstance(error, InputError) else InstrumentError
            raise kind(f"{error}. NO filter was blocked.") from error
        return block_session(session, unreached)


def block_session(session: Session, unreached: Mapping[str, HwconfError]) -> Record:
    """Once it has begun it runs to its end, and a filter that is dark stays dark if another fails."""
    entries = [
        entry.asked_for(session.connections[entry.name].spec.safe_state()) for entry in session.snapshot(force=True)
    ]
    check_cancelled()
    earlier_attempts = [earlier for earlier in session.journal.unfinished() if earlier.action == "block"]
    record = session.new_record("block", entries)
    with session.journal.running(record):
        session.journal.save_if_possible(record)
        ended, outcomes = reach_wanted(session, record, "blocking")
        failures = {**unreached, **outcomes.failures}
        error = combined(failures) if failures else None
        record = record.finished(ended, str(error or ""))
        session.journal.save_if_possible(record)
    if not outcomes.failures:
        session.supersede(earlier_attempts)
    if error is not None:
        blocked = ", ".join(outcomes.results) or "none"
        message = f"{error}. Blocked: {blocked}. NOT blocked: {', '.join(failures)}."
        raise PushError(message, record, unreached) from error
    return record

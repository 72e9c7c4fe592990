"""Making the filters dark: as many as can be reached, whatever else is wrong."""

from collections.abc import Iterable, Mapping

from hwconf.bench.connections import Connection, Outcomes, combined, on_each
from hwconf.bench.errors import PushError
from hwconf.bench.journal import Journal
from hwconf.bench.opening import open_those_that_answer
from hwconf.bench.records import Record
from hwconf.bench.restore import restore_one, with_outcomes
from hwconf.bench.session import Origin, Session
from hwconf.bench.signals import deferred_signals
from hwconf.core.errors import HwconfError, InputError, InstrumentError
from hwconf.core.progress import begin
from hwconf.design.loading import DesignLike
from hwconf.design.wiring import read_wiring
from hwconf.instruments.states import State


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
    darkening = _Darkening()
    with deferred_signals(), open_those_that_answer(Journal(), origin, connections, darkening) as (session, failures):
        unreached = {**unusable, **failures}
        if not session.connections:
            error = combined(unreached)
            kind = InputError if isinstance(error, InputError) else InstrumentError
            raise kind(f"{error}. NO filter was blocked.") from error
        return _recorded(session, darkening, unreached)


def block_session(session: Session) -> Record:
    """Darken the filters that a hold has open."""
    darkening = _Darkening()
    begin("restore", f"blocking {', '.join(session.connections)}", session.connections)
    on_each(session.connections, lambda _, connection: darkening(connection))
    return _recorded(session, darkening, {})


class _Darkening:
    """Darkens each filter that it is given, and keeps what it found.

    It needs no record first, since a block that is cut short leaves nothing worse than it found.
    """

    def __init__(self) -> None:
        self.before: dict[str, State | None] = {}
        self.outcomes: Outcomes[State] = Outcomes()

    def __call__(self, connection: Connection) -> None:
        try:
            self.before[connection.name] = connection.try_read()
            self.outcomes.results[connection.name] = restore_one(connection, None)
        except HwconfError as error:
            connection.drop()
            self.outcomes.failures[connection.name] = error


def _recorded(session: Session, darkening: _Darkening, unreached: Mapping[str, HwconfError]) -> Record:
    outcomes, journal = darkening.outcomes, session.journal
    entries = [
        session.entry(name, darkening.before.get(name)).asked_for(connection.spec.safe_state())
        for name, connection in session.connections.items()
    ]
    failures = {**unreached, **outcomes.failures}
    error = combined(failures) if failures else None
    earlier_attempts = [earlier for earlier in journal.unfinished() if earlier.action == "block"]
    record = session.new_record("block", entries)
    record = record.finished(with_outcomes(session, record, outcomes), str(error or ""))
    if not journal.save_if_possible(record):
        record = record.unrecorded()
        for connection in session.connections.values():
            journal.forget_state(connection.unit_key)
    if not outcomes.failures:
        session.supersede(earlier_attempts)
    if error is not None:
        blocked = ", ".join(name for name in session.connections if name in outcomes.results) or "none"
        message = f"{error}. Blocked: {blocked}. NOT blocked: {', '.join(failures)}."
        raise PushError(message, record, unreached) from error
    return record

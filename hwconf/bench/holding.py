"""Holding the bench for a series of changes, and putting it back afterwards."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from hwconf.bench.measuring import verify_live
from hwconf.bench.operations import block_session, real_bench
from hwconf.bench.records import Record
from hwconf.bench.session import Session
from hwconf.bench.simulated import simulated_bench
from hwconf.bench.transaction import PushError
from hwconf.bench.undo import undo
from hwconf.core.errors import InputError, InstrumentError
from hwconf.core.mask import Mask
from hwconf.core.notices import log
from hwconf.design.loading import DesignLike, load_design
from hwconf.measure.results import Verification


class Held:
    """The open record of a hold, which is what a rollback restores from if the process dies."""

    def __init__(self, session: Session) -> None:
        session.refuse_unfinished()
        self._session = session
        self._record = session.record("hold", session.snapshot(session.stations))
        self._kept: Record | None = None

    def before(self, name: str) -> Mask:
        return next(
            (entry.before.mask for entry in self._record.devices if entry.name == name and entry.before), Mask()
        )

    def keep(self, last: Record) -> None:
        """Leave the bench as `last` set it. The whole hold then rolls back as one change."""
        self._kept = last

    @contextmanager
    def running(self) -> Iterator["Held"]:
        session, record = self._session, self._record
        with session.journal.running(record):
            session.journal.save(record)
            session.held_by = record.id
            try:
                yield self
            finally:
                try:
                    if self._kept is None:
                        self._restore()
                    else:
                        self._close(self._kept)
                finally:
                    session.held_by = None

    def _restore(self) -> None:
        """Filter by filter, should restoring them together fail: one dead link must not keep the others changed."""
        entries = {entry.name: entry for entry in self._record.devices}
        try:
            for note in undo(self._session, self._record, entries, force=True).notes:
                log.warning("%s", note)
        except (InstrumentError, KeyboardInterrupt):
            for name, entry in entries.items():
                try:
                    undo(self._session, self._record, {name: entry}, force=True)
                    entries[name] = entry.model_copy(update={"outcome": "restored", "after": entry.before})
                except InstrumentError as error:
                    entries[name] = entry.model_copy(update={"outcome": "unknown", "problem": str(error)})
        else:
            entries = {n: e.model_copy(update={"outcome": "restored", "after": e.before}) for n, e in entries.items()}
        lost = [entry for entry in entries.values() if entry.outcome == "unknown"]
        update = {"status": "unknown" if lost else "restored", "devices": tuple(entries.values())}
        record = self._record.model_copy(update=update)
        self._session.journal.save(record)
        if lost:
            names = ", ".join(entry.name for entry in lost)
            message = (
                f"{lost[0].problem}. NOT restored, state unknown: {names}. Once it answers, run `hwconf rollback`."
            )
            raise PushError(message, record)

    def _close(self, last: Record) -> None:
        before = {entry.name: entry for entry in self._record.devices}
        devices = []
        for entry in last.devices:
            outcome = "verified" if entry.outcome == "unchanged" else entry.outcome
            first = before[entry.name]
            devices.append(
                entry.model_copy(
                    update={"before": first.before, "before_was_read": first.before_was_read, "outcome": outcome}
                )
            )
        self._session.journal.save(self._record.model_copy(update={"status": "done", "devices": tuple(devices)}))


class Bench:
    """The bench inside `with hold(...)`. Each change is all or nothing, and has its own record."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._users: tuple[int, ...] | None = None

    def push(self, users: Iterable[int] | None = None) -> Record:
        record = self._held().push(users)
        self._users = record.users
        return record

    def block(self) -> Record:
        return block_session(self._held())

    def verify(self) -> Verification:
        """Sweep the analyser, and judge the light against the latest push."""
        return verify_live(self._held(), users=self._users)[0]

    def _held(self) -> Session:
        if self._session.held_by is None:
            raise InputError("the bench has been released; use it inside its `with` block")
        return self._session


@contextmanager
def hold(design: DesignLike, *, devices: Iterable[str] | None = None, dry_run: bool = False) -> Iterator[Bench]:
    """Lock the filters for a `with` block, and restore them when it ends, however it ends."""
    design = load_design(design)
    with ExitStack() as stack:
        session = stack.enter_context((simulated_bench if dry_run else real_bench)(design, devices))
        stack.enter_context(Held(session).running())
        yield Bench(session)

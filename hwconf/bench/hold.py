"""Holding the bench for a series of changes, and putting it back afterwards."""

import threading
from collections.abc import Iterable
from contextlib import ContextDecorator, ExitStack
from types import TracebackType

from hwconf.bench.block import block_session
from hwconf.bench.filters import open_filters, push_design
from hwconf.bench.hold_record import HoldRecord
from hwconf.bench.records import Record
from hwconf.bench.session import Session
from hwconf.bench.signals import SignalGuard, deferred_signals, is_running
from hwconf.bench.simulated import simulated_bench
from hwconf.bench.sweeps import verify_live
from hwconf.core.errors import InputError
from hwconf.core.progress import check_cancelled, monitor
from hwconf.core.trace import Trace
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design
from hwconf.files.paths import PathLike
from hwconf.files.traces import as_trace
from hwconf.judge.results import Verification


class Bench:
    """The bench inside `with hold(...)`. Each change has its own record."""

    def __init__(self, design: Design, session: Session, guard: SignalGuard, turn: "threading.RLock") -> None:
        self._design = design
        self._session = session
        self._guard = guard
        self._turn = turn  # One call at a time, and the restore after the last, whichever thread makes them.
        self._users: tuple[int, ...] | None = None
        self._blocked = False

    def push(self, users: Iterable[int] | None = None) -> Record:
        """Set the held filters for these active users, all or nothing, as `hwconf.push` does."""
        active = None if users is None else self._design.active(users)
        self._guard.raise_pending()
        with deferred_signals(), self._turn:
            record = push_design(self._design, self._held(), active)
            self._users, self._blocked = record.users, False
        return record

    def block(self) -> Record:
        """Make the held filters dark, as `hwconf.block` does."""
        self._guard.raise_pending()
        with deferred_signals(), self._turn:
            record = block_session(self._held())
            self._blocked = True
        return record

    def verify(self, reference: Trace | PathLike | None = None) -> Verification:
        """Sweep the analyser, and judge the light against the latest push or block.

        `reference` is a sweep of the bare source. Without one, a port that should be dark cannot be judged.
        """
        source = None if reference is None else as_trace(reference)
        self._guard.raise_pending()
        with self._turn:
            return verify_live(self._design, self._held(), users=self._users, blocked=self._blocked, reference=source)

    def _held(self) -> Session:
        if self._session.held_by is None:
            raise InputError("the bench has been released; use it inside its `with` block")
        return self._session


class _Hold(ContextDecorator):
    """Signals are held back all through `__enter__` and `__exit__`. In between, they raise as usual."""

    def __init__(self, design: DesignLike, devices: Iterable[str] | None, dry_run: bool) -> None:
        self._design = design
        self._devices = devices
        self._dry_run = dry_run
        self._turn = threading.RLock()

    def __enter__(self) -> Bench:
        design = load_design(self._design)
        self._stack = ExitStack()
        self._guard = SignalGuard(lambda: is_running(self, (_Hold.__enter__.__code__, _Hold.__exit__.__code__)))
        try:
            self._guard.install()
            with monitor(cancel=self._guard.token):
                if self._dry_run:
                    design, session = self._stack.enter_context(simulated_bench(design, self._devices))
                else:
                    session = self._stack.enter_context(open_filters(design, self._devices))
                self._stack.enter_context(HoldRecord(session))
                bench = Bench(design, session, self._guard, self._turn)
                check_cancelled()
        except BaseException as error:
            self.__exit__(type(error), error, error.__traceback__)
            raise
        return bench

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            # This also covers any handler that the program has set for itself since the hold began.
            with deferred_signals(), self._turn:
                self._stack.__exit__(kind, error, traceback)
        except BaseException as failure:
            self._guard.release(failure)
            raise
        self._guard.release(error)


def hold(design: DesignLike, *, devices: Iterable[str] | None = None, dry_run: bool = False) -> _Hold:
    """Lock the filters for a `with` block, and restore them when it ends, however it ends.

    A signal that would end the program leaves the block first, and ends it once the bench is restored.

    Args:
        design: A design file, a mapping with its keys, or a `Design`.
        devices: The names of the filters to hold; all by default.
        dry_run: Hold simulators, in place of the design's instruments.

    Raises:
        PushError: On leaving, if the devices in its `unknown` could not be restored.

    Example:
        with hwconf.hold("lab.yaml") as bench:
            bench.push(users=[1])
    """
    return _Hold(design, devices, dry_run)

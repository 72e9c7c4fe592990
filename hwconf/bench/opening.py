"""Locking and connecting the devices of a session.

An address is locked before it is connected to, and a unit once it has said who it is. Locks of each
kind are taken in one fixed order, and every wait is bounded, so two processes cannot wait on each other.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from hwconf.bench.connections import Connection, combined, on_each
from hwconf.bench.journal import Journal
from hwconf.bench.locks import UnusableStateFolderError, instrument_lock, unit_lock
from hwconf.bench.session import Origin, Session
from hwconf.catalogue import bundled, instrument_spec
from hwconf.core.errors import HwconfError, InputError, InstrumentError
from hwconf.core.notices import warn
from hwconf.core.progress import begin, check_cancelled
from hwconf.instruments.addresses import address_key
from hwconf.instruments.spec import Identity, InstrumentSpec

_open_connections: dict[Connection, int] = {}  # with the thread that opened each


@contextmanager
def open_session(
    journal: Journal, origin: Origin, connections: Iterable[Connection], *, dry_run: bool = False, urgent: bool = False
) -> Iterator[Session]:
    """All the devices, or an error. If `urgent`, a state folder that cannot hold locks is only warned of."""
    with ExitStack() as stack:
        opener = _Opener(stack, journal.state, connections, urgent=urgent, all_or_none=True)
        opener.open()
        yield Session(journal, origin, opener.connections, dry_run, opener.model_notes())


@contextmanager
def open_those_that_answer(
    journal: Journal, origin: Origin, connections: Iterable[Connection]
) -> Iterator[tuple[Session, dict[str, HwconfError]]]:
    """A session of the devices that can be had, and why each of the others cannot."""
    with ExitStack() as stack:
        opener = _Opener(stack, journal.state, connections, urgent=True, all_or_none=False)
        opener.open()
        yield Session(journal, origin, opener.connections, notes=opener.model_notes()), opener.failures


def held_connection(wanted: Connection) -> Connection | None:
    """The same connection, if this thread has it open in a hold."""
    for connection, thread in list(_open_connections.items()):
        same = address_key(connection.address) == address_key(wanted.address) and connection.profile == wanted.profile
        if same and thread == threading.get_ident():
            return connection
    return None


def model_note(name: str, profile: InstrumentSpec, identity: Identity) -> str | None:
    """The warning for a unit that is another model than the design says."""
    if profile.fits(identity):
        return None
    fitting = [model for model in bundled("instruments") if _is_profile_of(model, profile.driver, identity)]
    remedy = f"set its model to {' or '.join(fitting)}" if fitting else "no installed profile fits it, so write one"
    return f"{name} says that it is a {identity.model}, but the design has {profile.name}; {remedy}"


def _is_profile_of(model: str, driver: str, identity: Identity) -> bool:
    try:
        spec = instrument_spec(model)
    except InputError:
        return False
    return spec.driver == driver and spec.reported_model is not None and spec.fits(identity)


class _Opener:
    """A device that fails a step ends it all, or without `all_or_none` moves from `connections` to `failures`."""

    def __init__(
        self, stack: ExitStack, state: Path, connections: Iterable[Connection], *, urgent: bool, all_or_none: bool
    ) -> None:
        self.connections = {connection.name: connection for connection in connections}
        self.failures: dict[str, HwconfError] = {}
        self._stack = stack
        self._state = state
        self._urgent = urgent
        self._all_or_none = all_or_none

    def open(self) -> None:
        for connection in self._one_for_each(lambda connection: address_key(connection.address)):
            self._lock(connection.name, instrument_lock(self._state, connection.name, connection.address))
        self._stack.callback(_close, dict(self.connections))
        begin("connect", f"connecting to {', '.join(self.connections)}", self.connections)
        failures = on_each(self.connections, lambda _, connection: connection.open()).failures
        check_cancelled()
        self._leave_out(failures)
        for connection in self._one_for_each(lambda connection: connection.unit_key):
            self._lock(connection.name, unit_lock(self._state, connection.name, connection.unit_key))
        _open_connections.update(dict.fromkeys(self.connections.values(), threading.get_ident()))

    def model_notes(self) -> list[str]:
        notes = [model_note(name, own.profile, own.identity) for name, own in self.connections.items()]
        for note in filter(None, notes):
            warn(note)
        return list(filter(None, notes))

    def _one_for_each(self, key_of: Callable[[Connection], str]) -> list[Connection]:
        """In the order of their keys. A second name for a unit is a mistake, but does not stop a block."""
        by_key: dict[str, Connection] = {}
        for connection in list(self.connections.values()):
            first = by_key.setdefault(key_of(connection), connection)
            if first is connection:
                continue
            twins = f"{first.name} ({first.address}) and {connection.name} ({connection.address}) are the same unit"
            if self._all_or_none:
                raise InputError(f"{twins}; describe each unit once")
            warn(f"{twins}; describe each unit once")
            del self.connections[connection.name]
        return [by_key[key] for key in sorted(by_key)]

    def _lock(self, name: str, lock: AbstractContextManager[None]) -> None:
        try:
            self._stack.enter_context(lock)
        except UnusableStateFolderError as error:
            if not self._urgent:
                raise
            warn(f"going on without locks: {error}")
        except InstrumentError as error:
            self._leave_out({name: error})

    def _leave_out(self, failures: Mapping[str, HwconfError]) -> None:
        if failures and self._all_or_none:
            raise combined(failures)
        for name, error in failures.items():
            self.failures[name] = error
            del self.connections[name]


def _close(connections: Mapping[str, Connection]) -> None:
    for connection in connections.values():
        _open_connections.pop(connection, None)
    on_each(connections, lambda _, connection: connection.drop())

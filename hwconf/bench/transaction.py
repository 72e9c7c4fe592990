"""One all-or-nothing change: journal, write, read back, and restore on any failure."""

import threading
from collections.abc import Sequence
from contextlib import suppress

from hwconf.bench.interrupts import deferred_interrupts
from hwconf.bench.journal import Journal
from hwconf.bench.records import DeviceRecord, Outcome, Record
from hwconf.bench.stations import Station, describe, on_each
from hwconf.core.errors import InputError, InstrumentError, NoReplyError
from hwconf.core.mask import Mask
from hwconf.core.notices import log
from hwconf.instruments.states import FilterState

_RESTORE_ATTEMPTS = 2


class PushError(InstrumentError):
    """A change failed. `unknown` names the devices that could not be restored; all others are as they were."""

    def __init__(self, message: str, record: Record) -> None:
        super().__init__(message)
        self.record = record
        self.unknown = tuple(device.name for device in record.devices if device.outcome == "unknown")


class Transaction:
    def __init__(self, journal: Journal, record: Record, stations: Sequence[Station]) -> None:
        self._journal = journal
        self._record = record
        self._entries = {entry.name: entry for entry in record.devices}
        self._stations = [station for station in stations if self._entries[station.name].outcome == "pending"]
        self._unanswered: set[str] = set()

    def run(self) -> Record:
        with deferred_interrupts() as interrupted, self._journal.running(self._record):
            self._journal.save(self._record)
            problem = self._apply(interrupted)
            if problem is None:
                try:
                    return self._conclude("done")
                except InputError as error:  # A change that cannot be recorded is not kept.
                    problem = str(error)
            record = self._undo(problem)
        message = f"{problem}. {_aftermath(record)}"
        if interrupted.is_set() and record.status == "restored":
            raise KeyboardInterrupt(message)
        raise PushError(message, record)

    def _apply(self, interrupted: threading.Event) -> str | None:
        """What went wrong, if anything. All writes end before any read-back, in case two names are one unit."""
        log.info("setting %s", ", ".join(station.name for station in self._stations))
        for step in (self._write, self._confirm):
            failures = {} if interrupted.is_set() else on_each(self._stations, step)[1]
            if failures:
                return describe(failures)
        return "interrupted" if interrupted.is_set() else None

    def _write(self, station: Station) -> None:
        wanted = self._entries[station.name].wanted
        assert wanted is not None
        try:
            if self._record.action == "rollback":
                station.driver.restore(wanted)
            else:
                station.driver.write(wanted)
        except NoReplyError:
            self._unanswered.add(station.name)
            raise

    def _confirm(self, station: Station) -> None:
        found = _read_back(station, self._entries[station.name].wanted)
        self._set(station.name, "verified" if station.driver.reads_hardware else "accepted", found)

    def _undo(self, problem: str) -> Record:
        log.info("restoring %s", ", ".join(station.name for station in self._stations))
        for name, error in on_each(self._stations, self._restore)[1].items():
            self._set(name, "unknown", None, str(error))
        lost = any(entry.outcome == "unknown" for entry in self._entries.values())
        with suppress(InputError):  # The open record then stands, and the next command names it.
            self._conclude("unknown" if lost else "restored", problem)
        return self._record

    def _restore(self, station: Station) -> None:
        before = self._entries[station.name].before
        for attempts_left in reversed(range(_RESTORE_ATTEMPTS)):
            try:
                # A write that got no reply may still be queued, so what the unit shows now proves nothing.
                found = None if station.name in self._unanswered else station.try_read()
                if before is None or found != before:
                    self._unanswered.add(station.name)
                    station.driver.restore(before or FilterState(Mask()))
                    self._unanswered.discard(station.name)
                    found = _read_back(station, before or FilterState(Mask()))
                break
            except InstrumentError as error:
                station.drop()
                if not attempts_left:
                    raise
                log.info("%s: %s; trying again", station.name, error)
        if before is None:
            self._set(station.name, "unknown", found, "its earlier profile cannot be read, so it was blocked")
        else:
            self._set(station.name, "restored", found)

    def _set(self, name: str, outcome: Outcome, after: FilterState | None, problem: str = "") -> None:
        update = {"outcome": outcome, "after": after, "problem": problem}
        self._entries[name] = self._entries[name].model_copy(update=update)

    def _conclude(self, status: str, problem: str = "") -> Record:
        update = {"status": status, "devices": tuple(self._entries.values()), "problem": problem}
        self._record = self._record.model_copy(update=update)
        self._journal.save(self._record)
        return self._record


def _read_back(station: Station, expected: FilterState | None) -> FilterState:
    found = station.driver.read()
    if found is None or expected is None:
        raise InstrumentError("it has nothing to read back; check the unit")
    if differences := found.mask.differences(expected.mask):
        more = f" and {len(differences) - 1} more" if len(differences) > 1 else ""
        raise InstrumentError(
            f"the read-back differs from what was sent ({differences[0].describe('instead of')}{more}); "
            "check that nothing else controls the unit"
        )
    return found


def _aftermath(record: Record) -> str:
    def listed(entries: list[DeviceRecord]) -> str:
        return ", ".join(e.name + (" (from the journal, unverified)" if not e.before_was_read else "") for e in entries)

    sentences = []
    if restored := [entry for entry in record.devices if entry.outcome == "restored"]:
        sentences.append(f"Restored: {listed(restored)}.")
    for entry in (entry for entry in record.devices if entry.outcome == "unknown"):
        sentences.append(f"NOT restored, state unknown: {entry.name} ({entry.problem.partition(';')[0]}).")
    if record.status == "unknown":
        sentences.append("Once it answers again, run `hwconf rollback` on this design.")
    return " ".join(sentences) or "Nothing was changed."

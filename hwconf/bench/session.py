"""A bench whose filters are locked and connected."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from hwconf.bench.journal import Journal, unfinished_notice
from hwconf.bench.locks import instrument_key, instrument_lock
from hwconf.bench.records import Action, DeviceRecord, Record
from hwconf.bench.stations import Station, on_all, on_each
from hwconf.bench.transaction import Transaction
from hwconf.core.errors import InstrumentError
from hwconf.core.notices import log
from hwconf.design.calibration import Correction, corrections, stale
from hwconf.design.model import Design, Device, FilterDevice
from hwconf.instruments.spec import InstrumentSpec
from hwconf.instruments.states import FilterState
from hwconf.masks.building import Built, build_mask
from hwconf.version import VERSION


class Session:
    """`simulated` gives each device a simulator's address, in place of the design's own."""

    def __init__(self, design: Design, journal: Journal, simulated: Mapping[str, str] | None = None) -> None:
        self.design = design
        self.journal = journal
        self.simulated = simulated
        self.stations: dict[str, Station] = {}
        self.held_by: str | None = None
        self.forced = False  # Go ahead even where a unit's present state cannot be read.

    def address_of(self, device: Device[InstrumentSpec]) -> str:
        if self.simulated is not None:
            return self.simulated[device.name]
        if device.address is None:
            raise self.design.device_error(device.name, "it has no address; add one, or try --dry-run")
        return device.address

    @contextmanager
    def opened(self, devices: list[FilterDevice], check_design: bool = True) -> Iterator["Session"]:
        """Locks are taken in one fixed order, so that two processes cannot wait on each other."""
        with ExitStack() as stack:
            with self._design_first(devices if check_design else []):
                by_key: dict[str, Station] = {}
                for device in devices:
                    station = self.stations[device.name] = Station(device, self.address_of(device))
                    if (twin := by_key.setdefault(instrument_key(station.address), station)) is not station:
                        message = f"{twin.name} has the same address; describe each unit once"
                        raise self.design.device_error(device.name, message, "address")
                for _, station in sorted(by_key.items()):
                    stack.enter_context(instrument_lock(self.journal.folder, station.name, station.address))
                stack.callback(on_each, list(self.stations.values()), Station.drop)
                log.info("connecting to %s", ", ".join(self.stations))
                on_all(list(self.stations.values()), lambda station: station.driver)
            yield self

    @contextmanager
    def _design_first(self, devices: list[FilterDevice]) -> Iterator[None]:
        """A unit's own range overrides its profile. With no unit to ask, a mistake in the design comes first."""
        try:
            yield
        except InstrumentError:
            for device in devices:
                build_mask(self.design, device)
            raise

    def read(self, names: Iterable[str] | None = None) -> dict[str, FilterState | None]:
        stations = [self.stations[name] for name in (self.stations if names is None else names)]
        return on_all(stations, Station.try_read if self.forced else lambda station: station.driver.read())

    def corrections(self) -> dict[str, Correction]:
        found = corrections(self.design, [d for d in self.design.filters if d.name in self.stations])
        for name, correction in found.items():
            station = self.stations[name]
            if self.simulated is None and correction.serial not in ("", station.driver.identity.serial):
                raise stale(
                    self.design, station.device, f"on serial {correction.serial}, not {station.driver.identity}"
                )
        return found

    def masks(self, users: Collection[int] | None, applied: Mapping[str, Correction]) -> dict[str, Built]:
        return {name: build_mask(self.design, s.device, users, applied.get(name)) for name, s in self.stations.items()}

    def unfinished(self) -> list[Record]:
        """Changes to these instruments that were cut short."""
        keys = {instrument_key(station.address) for station in self.stations.values()}
        return [r for r in self.journal.unfinished() if any(instrument_key(d.address) in keys for d in r.outstanding())]

    def refuse_unfinished(self) -> None:
        for record in self.unfinished():
            raise InstrumentError(f"{unfinished_notice(record)}, or push with --force to give that up")

    def push(self, users: Iterable[int] | None = None) -> Record:
        active = None if users is None else self.design.active(users)
        applied = self.corrections()
        return self.send(self.masks(active, applied), applied, users=active)

    def send(self, masks: Mapping[str, Built], applied: Mapping[str, Correction], **details: Any) -> Record:
        notes = [note for built in masks.values() for note in built.notes]
        wanted = {name: FilterState(built.mask) for name, built in masks.items()}
        return self.change("push", wanted, applied, notes=notes, **details)

    def change(
        self,
        action: Action,
        wanted: Mapping[str, FilterState],
        applied: Mapping[str, Correction] | None = None,
        **details: Any,
    ) -> Record:
        entries = []
        for entry in self.snapshot(wanted):
            state, before = wanted[entry.name], entry.before
            update: dict[str, object] = {"wanted": state, "calibration": (applied or {}).get(entry.name)}
            same = before is not None and before.mask.matches(state.mask) and state.native in ("", before.native)
            if same and self.stations[entry.name].driver.reads_hardware:
                update |= {"outcome": "unchanged", "after": before}
            entries.append(entry.model_copy(update=update))
        record = self.record(action, entries, **details)
        return Transaction(self.journal, record, [self.stations[name] for name in wanted]).run()

    def snapshot(self, names: Iterable[str]) -> list[DeviceRecord]:
        return [
            DeviceRecord(
                name=name,
                model=(station := self.stations[name]).driver.spec.name,
                address=station.address,
                identity=station.driver.identity,
                before=state or self.journal.last_state(station.address),
                before_was_read=state is not None,
            )
            for name, state in self.read(names).items()
        ]

    def record(self, action: Action, entries: list[DeviceRecord], **details: Any) -> Record:
        record_id, time = self.journal.stamp()
        return Record(
            id=record_id,
            time=time,
            action=action,
            design=self.design.name,
            design_path=str(self.design.path) if self.design.path else None,
            fingerprint=self.design.fingerprint,
            hwconf_version=VERSION,
            devices=tuple(entries),
            dry_run=self.simulated is not None,
            held_by=self.held_by,
            **details,
        )

    def settle(self, record: Record, names: Iterable[str]) -> None:
        """Note in an earlier record that these of its devices have been dealt with."""
        self.journal.save(record.model_copy(update={"undone": tuple(dict.fromkeys((*record.undone, *names)))}))

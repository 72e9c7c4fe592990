"""A design's filters on the bench: opening them, and the masks that they should hold."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from hwconf.bench.connections import Connection
from hwconf.bench.journal import Journal
from hwconf.bench.opening import open_session
from hwconf.bench.records import Record
from hwconf.bench.session import Origin, Session
from hwconf.bench.transaction import apply_change
from hwconf.core.errors import InstrumentError
from hwconf.design.addresses import check_addresses, required_address
from hwconf.design.calibration import Correction, corrections, stale
from hwconf.design.model import Design, FilterDevice
from hwconf.instruments.spec import FilterSpec
from hwconf.instruments.states import FilterState
from hwconf.masks.building import Built, build_mask


def origin_of(design: Design) -> Origin:
    return Origin(design.name, str(design.path) if design.path else None, design.fingerprint)


def connections_to(design: Design, devices: list[FilterDevice]) -> list[Connection]:
    """Not opened yet. Whatever is wrong with the addresses as they are written is refused here."""
    check_addresses(design, devices)
    return [Connection(device.name, required_address(design, device), device.spec) for device in devices]


@contextmanager
def open_filters(design: Design, names: Iterable[str] | None) -> Iterator[Session]:
    devices = design.select(names)
    with ExitStack() as stack:
        try:
            session = stack.enter_context(open_session(Journal(), origin_of(design), connections_to(design, devices)))
        except InstrumentError:
            # A unit's own range overrides its profile. With no unit to ask, a mistake in the design comes first.
            for device in devices:
                build_mask(design, device)
            raise
        yield session


def as_connected(session: Session, device: FilterDevice) -> FilterDevice:
    """With the range and ports that the unit reports."""
    spec = session.connections[device.name].spec
    assert isinstance(spec, FilterSpec)
    return replace(device, spec=spec)


def applicable_corrections(design: Design, session: Session) -> dict[str, Correction]:
    """The stored corrections of these filters. One that was made on another unit is refused."""
    devices = {device.name: device for device in design.select(session.connections)}
    found = corrections(design, list(devices.values()))
    for name, correction in found.items():
        connection = session.connections[name]
        calibrated_unit = connection.profile.unit_key(replace(connection.identity, serial=correction.serial))
        if correction.serial and not session.dry_run and calibrated_unit != connection.unit_key:
            raise stale(design, devices[name], f"on serial {correction.serial}, not {connection.identity}")
    return found


def wanted_masks(
    design: Design, session: Session, users: Collection[int] | None, applied: Mapping[str, Correction]
) -> dict[str, Built]:
    return {
        device.name: build_mask(design, as_connected(session, device), users, applied.get(device.name))
        for device in design.select(session.connections)
    }


def push_design(design: Design, session: Session, users: Collection[int] | None, *, force: bool = False) -> Record:
    applied = applicable_corrections(design, session)
    return push_masks(session, wanted_masks(design, session, users, applied), applied, users=users, force=force)


def push_masks(
    session: Session,
    masks: Mapping[str, Built],
    applied: Mapping[str, Correction],
    *,
    users: Iterable[int] | None = None,
    force: bool = False,
) -> Record:
    newcomers = _newcomers(session)
    notes = [note for built in masks.values() for note in built.notes]
    notes += [f"{own.name}: {assumption}" for own in newcomers for assumption in own.spec.assumptions()]
    entries = [
        entry.asked_for(FilterState(masks[entry.name].mask), applied.get(entry.name))
        for entry in session.snapshot(force=force)
    ]
    record = apply_change(session, session.new_record("push", entries, users=users, notes=notes))
    for connection in newcomers:
        session.journal.note_met(connection.unit_key)
    return record


def _newcomers(session: Session) -> list[Connection]:
    """The real units that get their first push, and that have assumed settings to warn of."""
    if session.dry_run:
        return []
    assuming = [connection for connection in session.connections.values() if connection.spec.assumptions()]
    return [connection for connection in assuming if not session.journal.has_met(connection.unit_key)]

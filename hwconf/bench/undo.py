"""Rolling back: from the journal to what the filters held before."""

from collections.abc import Iterable

from hwconf.bench.journal import Journal
from hwconf.bench.locks import instrument_key
from hwconf.bench.records import DeviceRecord, Record
from hwconf.bench.session import Session
from hwconf.bench.stations import Station
from hwconf.core.errors import CheckError, InputError, InstrumentError
from hwconf.core.mask import Mask
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design, FilterDevice
from hwconf.instruments.states import FilterState


def rollback(design: DesignLike, *, devices: Iterable[str] | None = None, force: bool = False) -> Record:
    """Undo this design's latest change that still stands; each call goes one further back.

    If a filter has been changed by somebody else since, CheckError is raised, unless `force` is set.
    """
    design, journal = load_design(design), Journal()
    candidates = design.select(devices)
    target, pairs = _latest(design, journal, candidates)
    with Session(design, journal).opened([device for device, _ in pairs], check_design=False) as session:
        if _latest(design, journal, candidates)[0].id != target.id:
            raise CheckError(
                "another change was recorded while this one waited; look at `hwconf history`, and try again"
            )
        session.forced = force
        return undo(session, target, {device.name: entry for device, entry in pairs}, force)


def undo(session: Session, target: Record, entries: dict[str, DeviceRecord], force: bool) -> Record:
    """`entries` are the target's own, by the names that the devices have in the design now."""
    related = _related(session.journal, target)
    if not force:
        for name, entry in entries.items():
            _check_untouched(session.stations[name], entry, target, related)
    notes = [
        f"{name}: its earlier profile is not known, so it was blocked" for name, e in entries.items() if not e.before
    ]
    wanted = {name: entry.before or FilterState(Mask()) for name, entry in entries.items()}
    record = session.change("rollback", wanted, undoes=target.id, notes=notes)
    for earlier in [target, *(other for other in related if other.is_open)]:
        session.settle(earlier, (entry.name for entry in entries.values()))
    return record


def _latest(
    design: Design, journal: Journal, devices: list[FilterDevice]
) -> tuple[Record, list[tuple[FilterDevice, DeviceRecord]]]:
    by_key = {instrument_key(device.address): device for device in devices if device.address}
    by_name = {device.name: device for device in devices}
    other, newest, covered = None, None, set[str]()
    unfinished = {record.id for record in journal.unfinished()}
    for record in journal.records():
        if newest and not unfinished:
            break
        unfinished.discard(record.id)
        if record.held_by or record.action == "rollback":
            continue
        same_file = design.path is not None and record.design_path == str(design.path)
        # A serial port can come back under another name, so in the same file the device's name counts too.
        found = (
            (by_key.get(instrument_key(e.address)) or (same_file and by_name.get(e.name)), e)
            for e in record.outstanding()
        )
        pairs = [(device, entry) for device, entry in found if device]
        names = {device.name for device, _ in pairs}
        if pairs and record.is_open and names.isdisjoint(covered):  # It goes first, unless a later change lies on top.
            return record, pairs
        if pairs and (same_file or record.fingerprint == design.fingerprint or record.is_open):
            newest = newest or (record, pairs)
        other = other or (record if pairs else None)
        covered |= names
    if newest:
        return newest
    hint = f"; the last change to its filters was made with {other.design_path or other.design}" if other else ""
    raise InputError(f"{design.document.source}: nothing to roll back{hint}; see `hwconf history`")


def _related(journal: Journal, target: Record) -> list[Record]:
    """The steps inside a hold, and earlier attempts to roll the target back."""
    related = []
    for record in journal.records():
        if record.id == target.id:
            break
        if target.id in (record.held_by, record.undoes):
            related.append(record)
    return related


def _check_untouched(station: Station, entry: DeviceRecord, target: Record, related: list[Record]) -> None:
    remedy = "nothing was changed; look with `hwconf diff`, and use --force to restore it anyway"
    if station.driver.identity.serial != entry.identity.serial:
        raise CheckError(f"{station.name} is now {station.driver.identity}, not {entry.identity}; {remedy}")
    cut_short = target.is_open or any(record.is_open for record in related)
    half_written = cut_short and not station.driver.spec.atomic
    try:
        present = station.driver.read()
    except InstrumentError as error:
        raise InstrumentError(f"{station.name}: {error}, or restore it unread with --force") from error
    steps = [entry, *(d for record in related for d in record.devices if d.name == entry.name)]
    ours = [s.mask for step in (steps if cut_short else [entry]) for s in (step.before, step.wanted, step.after) if s]
    if present is None or any(present.mask.matches(mask) for mask in ours):
        return
    if half_written and all(any(band in mask.bands for mask in ours) for band in present.mask.bands):
        return
    difference = present.mask.differences(ours[-1])[0].describe("instead of") if ours else "it is not dark"
    raise CheckError(f"{station.name} was changed since {target.action} {target.id} ({difference}); {remedy}")

"""Finding a filter's frequency offset, and the attenuations that level its slots."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

from hwconf.bench.errors import PushError
from hwconf.bench.filters import as_connected, open_filters, push_masks, wanted_masks
from hwconf.bench.hold_record import HoldRecord
from hwconf.bench.records import Record
from hwconf.bench.session import Session
from hwconf.bench.signals import deferred_signals
from hwconf.bench.simulated import simulated_bench
from hwconf.bench.simulated_light import Flaws
from hwconf.bench.sweeps import Watch, find_watch, open_analyser
from hwconf.core.errors import CancelledError, CheckError, HwconfError, InputError
from hwconf.core.mask import Mask
from hwconf.core.progress import check_cancelled, report
from hwconf.core.text import named
from hwconf.core.trace import Trace
from hwconf.core.units import to_db
from hwconf.design.calibration import (
    Correction,
    calibration_path,
    layout,
    store_correction,
    stored_corrections,
    with_calibration,
)
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design, FilterDevice
from hwconf.design.optics import Source
from hwconf.instruments.states import FilterState
from hwconf.masks.building import build_mask
from hwconf.measure.analysis import has_pattern, is_coarse
from hwconf.measure.preparing import prepare
from hwconf.measure.shapes import shapes
from hwconf.measure.subject import device_subject

TARGET_OFFSET_GHZ = 1.0
TARGET_SPREAD_DB = 0.2
MAX_SWEEPS = 5
_MAX_DEPTH_DB = 25.0


@dataclass(frozen=True)
class Reading:
    """One sweep: where the light is less where it is wanted, and the range of the slots' levels."""

    offset_ghz: float
    spread_db: float


@dataclass(frozen=True)
class Calibration:
    """`path` is None after a dry run, which stores nothing."""

    device: str
    offset_ghz: float
    trims_db: dict[int, float]
    sweeps: tuple[Reading, ...]
    path: Path | None
    record: Record
    notes: tuple[str, ...]


def calibrate(
    design: DesignLike,
    *,
    device: str | None = None,
    port: int | None = None,
    dry_run: bool = False,
    flaws: Flaws | None = None,
) -> Calibration:
    """Measure, correct and measure again; then store the correction and leave every user set with it.

    However it fails or is stopped, the filter is restored and nothing is stored.

    Args:
        design: A design file, a mapping with its keys, or a `Design`.
        device: The filter that the analyser is connected to, if not the one in its `input`.
        port: That filter's port, likewise.
        dry_run: Calibrate a simulated bench, and store nothing.
        flaws: What is wrong with that simulated bench.

    Raises:
        CheckError: There is no light, or the sweeps do not converge.
        PushError: Setting the filter failed. If it could not be restored, it is named in `unknown`.
    """
    design = with_calibration(load_design(design), False)
    watch, path = find_watch(design, device, port), None if dry_run else calibration_path(design)
    if flaws and not dry_run:
        raise InputError("flaws belong to a simulated bench; add --dry-run, or leave them out")
    if path is None and not dry_run:
        raise InputError("this design has no file for the calibration to go beside; give it a `calibration` path")
    stored_corrections(design)  # A file that cannot be merged into is better found now.
    names = [watch.device.name]
    with deferred_signals(), ExitStack() as stack:
        if dry_run:
            design, session = stack.enter_context(simulated_bench(_rewired(design, watch), names, flaws))
            watch = find_watch(design, device, port)
        else:
            session = stack.enter_context(open_filters(design, names))
        return _calibrate(design, session, watch, path)


def _calibrate(design: Design, session: Session, watch: Watch, path: Path | None) -> Calibration:
    name, held, begun = watch.device.name, HoldRecord(session), False
    try:
        with held:
            begun = True
            correction, readings, trace_notes = _converge(design, session, watch)
            applied = {name: correction}
            record = push_masks(session, wanted_masks(design, session, None, applied), applied)
            check_cancelled()
            held.keep(record)
            if path:  # Last of all, since a bench can be put back on a full disk and a replaced file cannot.
                store_correction(design, path, watch.device, correction)
    except HwconfError as error:
        if not begun or isinstance(error, PushError):
            raise
        cause = "interrupted" if isinstance(error, CancelledError) else error
        (entry,) = held.record.devices
        fate = f"{name}: {entry.problem}" if entry.problem else f"{name} was restored"
        raise type(error)(f"{cause}. {fate}, and nothing was stored.") from error
    before = held.record.devices[0].before
    notes = _notes(watch, readings[-1], before.mask if isinstance(before, FilterState) else Mask())
    return Calibration(name, correction.offset_ghz, correction.trims_db, readings, path, record, trace_notes + notes)


def _rewired(design: Design, watch: Watch) -> Design:
    return replace(design, analysers=(replace(watch.analyser, input_device=watch.device.name, input_port=watch.port),))


def _converge(
    design: Design, session: Session, watch: Watch
) -> tuple[Correction, tuple[Reading, ...], tuple[str, ...]]:
    """The correction, each sweep's reading, and what the analyser had to say."""
    device = as_connected(session, watch.device)
    if watch.port and watch.port > device.spec.ports:
        raise InputError(f"{device.name} has no port {watch.port}; correct the analyser's input")
    slots = sorted(number for coder in device.outputs.values() for number in coder.slots)
    correction = Correction(
        offset_ghz=0.0,
        trims_db=dict.fromkeys(slots, 0.0),
        layout=layout(design, watch.device),
        serial=session.connections[device.name].identity.serial,
    )
    readings: list[Reading] = []
    with open_analyser(design, watch.analyser, session) as sweeper:
        while True:
            _send_probe(design, session, watch, device, correction)
            trace = sweeper.sweep(device.spec.settle_s)
            offset_ghz, levels_db = _measure(design, device, watch, trace)
            reading = Reading(round(offset_ghz, 3), round(max(levels_db.values()) - min(levels_db.values()), 3))
            readings.append(reading)
            found = f"offset {reading.offset_ghz:+.2f} GHz, spread {reading.spread_db:.2f} dB"
            report("measure", f"sweep {len(readings)}: {found}", [device.name])
            # Early on, hold out for half the target, so that noise does not pass a marginal result.
            margin = 0.5 if len(readings) < 3 else 1.0
            centred = abs(offset_ghz) <= max(TARGET_OFFSET_GHZ * margin, 0.55 * device.spec.slice_ghz)
            if centred and reading.spread_db <= TARGET_SPREAD_DB * margin:
                return _concluded(correction, reading, trace), tuple(readings), trace.notes
            if len(readings) == MAX_SWEEPS:
                raise CheckError(
                    f"no convergence in {MAX_SWEEPS} sweeps (offset {offset_ghz:+.1f} GHz, spread "
                    f"{reading.spread_db:.2f} dB); check that the source is steady, or raise the analyser's sensitivity"
                )
            correction = _improved(correction, device, 0.0 if centred else offset_ghz, levels_db)


def _concluded(correction: Correction, last: Reading, trace: Trace) -> Correction:
    return correction.model_copy(
        update={
            "time": datetime.now(UTC).isoformat(timespec="seconds"),
            "residual_ghz": last.offset_ghz,
            "spread_db": last.spread_db,
            "analyser_offset_nm": trace.wavelength_offset_nm,
            "analyser_offset_db": trace.level_offset_db,
        }
    )


def _send_probe(design: Design, session: Session, watch: Watch, device: FilterDevice, correction: Correction) -> None:
    """One unit's outputs share no frequency, so the watched port can carry all of them at once."""
    try:
        built = build_mask(design, device, None, correction)
    except InputError as error:
        if not correction.offset_ghz and not any(correction.trims_db.values()):
            raise
        raise CheckError(f"the correction is more than the filter can apply ({error})") from error
    if watch.port:
        built = replace(built, mask=Mask.of(band._replace(port=watch.port) for band in built.mask.bands))
    push_masks(session, {device.name: built}, {device.name: correction})


def _measure(design: Design, device: FilterDevice, watch: Watch, trace: Trace) -> tuple[float, dict[int, float]]:
    """The offset, and each slot's power against what the mask alone would give under a flat source."""
    subject = device_subject(design, device, merged=watch.port is not None)
    prepared = prepare(replace(design, source=Source(name="flat")), subject, trace)
    if is_coarse(design, prepared):
        raise CheckError("the analyser's resolution is too coarse for these slots; set verify.resolution_nm lower")
    found = shapes(design, subject.features, prepared).values()
    offsets = [s.offset_ghz for s in found if s.offset_ghz is not None and s.width_ghz is not None]
    offsets = offsets or [s.offset_ghz for s in found if s.offset_ghz is not None]
    offset_ghz = median(offsets) if offsets else 0.0
    powers = {f.slots[0]: prepared.measured.mean(f.centre_ghz + offset_ghz, f.width_ghz) for f in subject.features}
    if not offsets or not has_pattern(design, prepared, max(powers.values())):
        raise CheckError(f"no light from {device.name} reaches {watch.analyser.name}; check the source and the fibre")
    due = {f.slots[0]: prepared.predicted.mean(f.centre_ghz, f.width_ghz) for f in subject.features}
    levels_db = {slot: to_db(powers[slot] / due[slot]) for slot in powers}
    top_db = max(levels_db.values())
    if dark := [slot for slot, level in levels_db.items() if level < top_db - _MAX_DEPTH_DB]:
        raise CheckError(
            f"no light in {named('slot', dark)}; check the source's range, and for an offset over half a slot"
        )
    return offset_ghz, levels_db


def _improved(
    correction: Correction, device: FilterDevice, offset_ghz: float, levels_db: dict[int, float]
) -> Correction:
    """The weakest slot gets no attenuation. Both figures are kept on the filter's own steps."""
    spec = device.spec
    bare_db = {slot: level + correction.trims_db[slot] for slot, level in levels_db.items()}
    step, weakest_db = spec.attenuation_step_db, min(bare_db.values())
    trims_db = {slot: round(round((level - weakest_db) / step) * step, 2) for slot, level in bare_db.items()}
    shift_ghz = round((correction.offset_ghz + offset_ghz) / spec.slice_ghz) * spec.slice_ghz
    return correction.model_copy(update={"offset_ghz": shift_ghz, "trims_db": trims_db})


def _notes(watch: Watch, last: Reading, before: Mask) -> tuple[str, ...]:
    notes = []
    if others := [port for port in watch.device.outputs if watch.port and port != watch.port]:
        notes.append(
            f"the slots of {named('port', others)} were measured through port {watch.port}, "
            "so differences in loss between ports are not corrected"
        )
    if woken := watch.device.outputs.keys() - {band.port for band in before.bands}:
        notes.append(f"{named('port', woken)} had been dark; every user is now lit, until a push with --users")
    if abs(last.offset_ghz) > TARGET_OFFSET_GHZ:
        notes.append(
            f"{last.offset_ghz:+.1f} GHz of offset remains, since the filter moves in "
            f"{watch.device.spec.slice_ghz:g} GHz slices; allow for it in verify.offset_ghz"
        )
    return tuple(notes)

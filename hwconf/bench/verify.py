"""The call behind `hwconf verify`: a live sweep or a saved trace, against a filter or a grating array."""

import os
from collections.abc import Iterable
from dataclasses import replace

from hwconf.bench.sweeps import find_analyser, find_watch, open_analyser, verify_live
from hwconf.coders import ARMS, ROLES, Arm, Role
from hwconf.core.arguments import one_of, whole_number
from hwconf.core.errors import InputError
from hwconf.core.trace import Trace
from hwconf.core.units import to_db
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design
from hwconf.files.paths import PathLike
from hwconf.files.traces import as_trace
from hwconf.files.writing import write_file
from hwconf.judge.analysis import analyse
from hwconf.judge.expectation import VIEWS, Expectation, View
from hwconf.judge.expecting import coder_of, of_coder, of_device, port_of
from hwconf.judge.results import Verification


def verify(
    design: DesignLike,
    trace: Trace | PathLike | None = None,
    *,
    reference: Trace | PathLike | None = None,
    device: str | None = None,
    port: int | None = None,
    user: int | None = None,
    role: Role | None = None,
    arm: Arm | None = None,
    gratings: View | None = None,
    users: Iterable[int] | None = None,
    resolution_nm: float | None = None,
    calibrated: bool = True,
    save: PathLike | None = None,
) -> Verification:
    """Judge `trace`, or with none a fresh sweep, which `save` keeps. No filter is touched.

    The subject is one `user`'s coder, or a `device` and `port`, or else what the design's analyser is
    connected to. `users` are those that were active. `reference` is a sweep of the bare source.
    """
    design = load_design(design).calibrated(calibrated)
    role = None if role is None else one_of("role", role, ROLES)
    arm = None if arm is None else one_of("arm", arm, ARMS)
    gratings = None if gratings is None else one_of("gratings", gratings, VIEWS)
    user = None if user is None else whole_number("user", user)
    port = None if port is None else whole_number("port", port)
    if (user is not None and (device or port)) or (user is None and (role or arm or gratings)):
        raise InputError("name either a device and port, or a user with role, arm and gratings (--user N)")
    if save is not None and os.path.lexists(save):
        raise InputError(f"{save} exists already, and a measurement is never saved over a file; choose another name")
    if resolution_nm is not None:
        if not 1e-6 <= resolution_nm <= 100:
            raise InputError(f"a resolution of {resolution_nm:g} nm is out of range; give it in nm")
        section = design.file.verify.model_copy(update={"resolution_nm": resolution_nm})
        design = replace(design, file=design.file.model_copy(update={"verify": section}))
    active = None if users is None else design.active(users)
    source, measured = _loaded(reference), _loaded(trace)
    if measured is None and user is None:
        result, measured = verify_live(design, None, device, port, users=active, reference=source)
    else:
        output = None
        if user is None:
            subject = _filter_subject(design, device, port, active)
        else:
            coder = coder_of(design, user, role, arm, gratings)
            subject, output = of_coder(design, coder, gratings), port_of(design, coder, gratings)
        if measured is None:
            analyser = find_analyser(design, output[0].name, output[1]) if output else find_analyser(design)
            with open_analyser(design, analyser) as sweeper:
                measured = sweeper.sweep(output[0].spec.settle_s if output else 0.0)
        measured = replace(measured, resolution_nm=resolution_nm or measured.resolution_nm)
        result = analyse(subject, measured, source)
    if save is not None:
        write_file(save, _trace_text(measured))
    return result


def _loaded(trace: Trace | PathLike | None) -> Trace | None:
    return None if trace is None else as_trace(trace)


def _filter_subject(design: Design, device: str | None, port: int | None, users: list[int] | None) -> Expectation:
    if device is None and any(analyser.input_device for analyser in design.analysers):
        watch = find_watch(design, None, port)
        return of_device(design, watch.device, watch.port, users)
    if device is None and len(design.filters) != 1:
        raise InputError("say what the trace was taken of, with --user N, or with --device NAME and --port N")
    chosen = design.select([device] if device else None)[0]
    return of_device(design, chosen, port, users)


def _trace_text(trace: Trace) -> str:
    unit = "dB" if trace.unit == "relative" else "dBm"
    rows = zip(trace.wavelengths_nm.tolist(), to_db(trace.power, -210).tolist(), strict=True)
    head = f"resolution_nm,{trace.resolution_nm:g}\n" if trace.resolution_nm else ""
    if trace.wavelength_offset_nm:
        head += f"analyser_offset_nm,{trace.wavelength_offset_nm:g}\n"
    if trace.level_offset_db:
        head += f"analyser_offset_db,{trace.level_offset_db:g}\n"
    return f"{head}wavelength (nm vacuum),level ({unit})\n" + "".join(f"{nm:.6f},{db:.4f}\n" for nm, db in rows)

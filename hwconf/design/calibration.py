"""The calibration file: each filter's frequency offset, and the attenuation that levels its slots."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from hwconf.catalogue import check_version, relative_path
from hwconf.core.errors import InputError
from hwconf.core.strict import Strict
from hwconf.design.model import Design, FilterDevice
from hwconf.files import write_file
from hwconf.readers.decoding import read_text
from hwconf.readers.document import MAX_BYTES, Document

FORMAT_VERSION = 1


class Correction(Strict):
    """`offset_ghz` is where the light was found less where it was asked for, and is subtracted."""

    offset_ghz: float = Field(ge=-1000, le=1000)
    trims_db: dict[int, Annotated[float, Field(ge=0, le=40)]]
    layout: str
    serial: str = ""
    time: str = ""
    residual_ghz: float = 0.0
    spread_db: float = 0.0


class _CalibrationFile(Strict):
    version: int
    devices: dict[str, Correction]


def layout(design: Design, device: FilterDevice) -> str:
    """What a correction depends on: the frequencies and widths that go to each port."""
    slots = [(port, design.plan.grid.slot(n)) for port, coder in device.outputs.items() for n in coder.slots]
    content = sorted((port, s.number, round(s.centre_ghz, 3), round(s.width_ghz, 3)) for port, s in slots)
    return hashlib.sha256(json.dumps([content, device.spec.start_thz]).encode()).hexdigest()[:12]


def calibration_path(design: Design) -> Path | None:
    if design.file.calibration:
        return relative_path(design.path.parent if design.path else ".", design.file.calibration)
    return design.path and design.path.with_name(f"{design.path.stem}.calibration.json")


def stored_corrections(design: Design) -> dict[str, Correction]:
    path = calibration_path(design)
    if path is None or not path.exists():
        return {}
    text = read_text(path, MAX_BYTES)
    try:
        data = json.loads(text)
        check_version(data["version"], FORMAT_VERSION)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not a calibration file; delete it and run `hwconf calibrate`") from error
    return Document(str(path), data).validate(_CalibrationFile, data).devices


def corrections(design: Design, devices: list[FilterDevice]) -> dict[str, Correction]:
    """The stored corrections of `devices`. One made for another layout is refused, not ignored."""
    stored = stored_corrections(design) if design.calibrated else {}
    for device in devices:
        if device.name in stored and stored[device.name].layout != layout(design, device):
            raise stale(design, device, "for other slots or ports")
    return {device.name: stored[device.name] for device in devices if device.name in stored}


def stale(design: Design, device: FilterDevice, how: str) -> InputError:
    return InputError(
        f"{calibration_path(design)}: {device.name} was calibrated {how}; run `hwconf calibrate` again, "
        "or delete the file"
    )


def store_correction(design: Design, path: Path, device: FilterDevice, correction: Correction) -> None:
    file = _CalibrationFile(version=FORMAT_VERSION, devices=stored_corrections(design) | {device.name: correction})
    write_file(path, file.model_dump_json(indent=2) + "\n")


def with_calibration(design: Design, wanted: bool) -> Design:
    """The design as it is, or blind to its calibration file."""
    return design if wanted else replace(design, calibrated=False)

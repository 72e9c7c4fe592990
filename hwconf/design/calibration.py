"""The calibration file: each filter's frequency offset, and the attenuation that levels its slots."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from hwconf.catalogue import check_version, relative_path
from hwconf.core.errors import InputError
from hwconf.core.strict import Strict
from hwconf.design.model import Design, FilterDevice
from hwconf.files import is_absent, write_file
from hwconf.readers.decoding import read_text
from hwconf.readers.document import MAX_BYTES, Document

FORMAT_VERSION = 2
_ANALYSER_OFFSETS = ("analyser_offset_nm", "analyser_offset_db")  # all that version 2 adds


class Correction(Strict):
    """`offset_ghz` is where the light was found less where it was asked for, and is subtracted.

    The analyser's offsets are those that were set on its panel. They are part of what it measured.
    """

    offset_ghz: float = Field(ge=-1000, le=1000)
    trims_db: dict[int, Annotated[float, Field(ge=0, le=40)]]
    layout: str
    serial: str = ""
    time: str = ""
    residual_ghz: float = 0.0
    spread_db: float = 0.0
    analyser_offset_nm: float = 0.0
    analyser_offset_db: float = 0.0

    @property
    def needs_version_2(self) -> bool:
        return any(getattr(self, key) for key in _ANALYSER_OFFSETS)

    @model_serializer(mode="wrap")
    def _as_version_1_where_possible(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """An older hwconf, on another computer of the lab, can then still read the file."""
        stored: dict[str, Any] = dump(self)
        return {key: value for key, value in stored.items() if self.needs_version_2 or key not in _ANALYSER_OFFSETS}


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
    if path is None or is_absent(path):
        return {}
    text = read_text(path, MAX_BYTES)
    try:
        data = json.loads(text)
        if str(data["version"]) != "1":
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
    devices = stored_corrections(design) | {device.name: correction}
    version = 2 if any(stored.needs_version_2 for stored in devices.values()) else 1
    file = _CalibrationFile(version=version, devices=devices)
    write_file(path, file.model_dump_json(indent=2) + "\n")


def with_calibration(design: Design, wanted: bool) -> Design:
    """The design as it is, or blind to its calibration file."""
    return design if wanted else replace(design, calibrated=False)

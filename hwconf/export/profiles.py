"""WSP and UCF files for the WaveShaper's own software."""

from hwconf.core.mask import Mask
from hwconf.core.notices import log
from hwconf.core.text import csv_file, file_stem
from hwconf.core.wsp import OFF_DB, format_wsp
from hwconf.design.model import Design
from hwconf.devices import FilterDevice


def _masks(design: Design, users: list[int]) -> list[tuple[FilterDevice, Mask]]:
    devices = [device for device in design.select() if device.spec.driver == "waveshaper"]
    if not devices:
        raise design.document.error(("devices",), "WSP and UCF are for WaveShapers and there is none; add one, or push")
    applied, notes = design.calibrations_for(devices)
    built = [(device, design.mask_of(device, users, applied.get(device.name))) for device in devices]
    for device in design.filters:
        if device not in devices:
            log.warning("%s is no WaveShaper, and gets no file", device.name)
        elif device.name in applied:
            log.warning("%s: corrected by %s", device.name, design.calibration.path)
    for note in (*notes, *(note for _, result in built for note in result.notes)):
        log.warning("%s", note)
    return [(device, result.mask) for device, result in built]


def wsp_files(design: Design, users: list[int]) -> dict[str, str]:
    return {
        f"{file_stem(device.name)}.wsp": format_wsp(mask, device.spec.start_ghz, device.spec.stop_ghz)
        for device, mask in _masks(design, users)
    }


def ucf_files(design: Design, users: list[int]) -> dict[str, str | bytes]:
    """A UCF has no centre, width or port of its own, so an index lists what to enter with each."""
    centre = design.plan.centre_ghz
    files: dict[str, str | bytes] = {}
    index: list[list[object]] = [["file", "holds", "centre_thz", "bandwidth_ghz", "port"]]
    for device, mask in _masks(design, users):
        half = round(max((abs(edge - centre) for band in mask.bands for edge in band[:2]), default=5))
        for port, coder in device.outputs.items():
            # The software holds the end rows outwards, so both are dark.
            bands = ((offset, mask.at(centre + offset)) for offset in range(-half - 1, half + 1))
            rows = ((offset, band.attenuation_db if band and band.port == port else OFF_DB) for offset, band in bands)
            name = f"{file_stem(device.name)}-port{port}.ucf"
            files[name] = "".join(f"{offset / 1e3:.3f}\t{level:.2f}\t0.00\n" for offset, level in rows)
            index.append([name, str(coder), f"{centre / 1e3:.3f}", 2 * half, port])
    return files | {"ucf-index.csv": csv_file(index)}

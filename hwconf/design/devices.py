"""Binding a design's devices to their models, and their ports to encoders and decoder arms."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from hwconf.catalogue import load_entry
from hwconf.coders import Coder, Role
from hwconf.core.errors import quoted, suggest
from hwconf.core.text import counted, file_stem
from hwconf.design.model import Design
from hwconf.design.schema import DeviceSection
from hwconf.devices import AnalyserDevice, FilterDevice
from hwconf.files.paths import relative_path
from hwconf.files.yaml_document import Document
from hwconf.instruments.spec import AnalyserSpec, FilterSpec, InstrumentSpec


def bind_devices(design: Design, folder: Path) -> Design:
    filters, analysers, stems = [], [], dict[str, str]()
    for name, section in design.file.devices.items():
        if (twin := stems.setdefault(file_stem(name).casefold(), name)) != name:
            raise design.device_error(name, f"its files would overwrite those of {twin!r} on Windows; rename one")
        address, spec, overridden = device_spec(design.document, name, section, folder)
        if isinstance(spec, AnalyserSpec) and section.role == "analyser":
            _refuse_keys(design, name, section, {"users", "ports", "arm", "attenuation_db"})
            source = (section.input.device, section.input.port) if section.input else (None, None)
            analysers.append(AnalyserDevice(name, spec, address, *source))
        elif isinstance(spec, FilterSpec) and section.role != "analyser":
            _refuse_keys(design, name, section, {"input", "arm"} if section.role == "encoder" else {"input"})
            outputs = _outputs(design, name, section, section.role)
            filters.append(FilterDevice(name, spec, address, section.role, outputs, section.attenuation_db, overridden))
        else:
            roles = "analyser" if isinstance(spec, AnalyserSpec) else "encoder or decoder"
            raise design.device_error(name, f"a {spec.name} cannot be {section.role!r}; use {roles}", "role")
    known = [device.name for device in filters]
    for analyser in analysers:
        if analyser.input_device not in (None, *known):
            message = f"there is no filter {quoted(analyser.input_device)}; "
            remedy = suggest(analyser.input_device or "", known) if known else "add it, or leave input out"
            raise design.device_error(analyser.name, message + remedy, "input")
    if len(known) == 1:  # There is nothing else for an analyser to look at.
        analysers = [replace(analyser, input_device=known[0]) for analyser in analysers]
    return replace(design, filters=tuple(filters), analysers=tuple(analysers))


def device_spec(
    document: Document, name: str, section: DeviceSection, folder: Path
) -> tuple[str | None, InstrumentSpec, frozenset[str]]:
    """A device's address, its model with the design's own settings, and the figures that the lab has changed."""
    keys = ("devices", name)
    entry = load_entry("instruments", section.model, folder, partial(document.error, (*keys, "model")))
    entry = entry.overridden(section.settings, document, (*keys, "settings"))
    spec = entry.instrument()
    address = _address(section.address, folder)
    return address, spec.at(address or ""), frozenset(filter(entry.is_overridden, entry.figures))


def _address(address: str | None, folder: Path) -> str | None:
    """A calibration file in a USB address is relative to the design, like every other path."""
    if address and address.lower().startswith("usb:") and address.lower().endswith(".wsconfig"):
        return f"usb:{relative_path(folder, address[4:]).resolve()}"
    return address


def _refuse_keys(design: Design, name: str, section: DeviceSection, keys: set[str]) -> None:
    for key in sorted(keys & section.model_fields_set):
        raise design.device_error(name, f"does not apply to the role {section.role}; remove it", key)


def _outputs(design: Design, name: str, section: DeviceSection, role: Role) -> dict[int, Coder]:
    users = section.users or design.code.user_numbers
    if len(set(users)) < len(users) or max(users) > design.code.users:
        raise design.device_error(name, f"list each of users 1-{design.code.users} at most once", "users")
    coders = [coder for user in users for coder in design.coders(role, user)]
    if section.arm:
        coders = [coder for coder in coders if (coder.arm or "plus") == section.arm]
        if not coders:
            message = f"{design.detection} detection has no minus arm here; set `detection`, or remove the device"
            raise design.device_error(name, message, "arm")
    ports = section.ports or range(1, len(coders) + 1)
    if len(ports) != len(coders) or len(set(ports)) < len(ports):
        order = " (plus arm, then minus arm, for each user)" * (len(coders) > len(users))
        raise design.device_error(name, f"give {counted(len(coders), 'different port')}, one an output{order}", "ports")
    _check_disjoint(design, name, coders)
    return dict(zip(ports, coders, strict=True))


def _check_disjoint(design: Design, name: str, coders: list[Coder]) -> None:
    """A filter sends each frequency to one port only."""
    owners: dict[int, Coder] = {}
    for coder in coders:
        for slot in coder.slots:
            if (first := owners.setdefault(slot, coder)) is coder:
                continue
            where = f"slot {slot} ({design.plan.grid.slot(slot).centre_thz:.3f} THz)"
            if first.user == coder.user:
                who, remedy = (f"the arms of user {coder.user}", "use one unit with `arm: plus`, one with `arm: minus`")
            else:
                who, remedy = f"users {first.user} and {coder.user}", "give them separate units"
            message = f"{who} both need {where}, and one unit sends a frequency to one port only; {remedy}"
            raise design.device_error(name, message, "users")

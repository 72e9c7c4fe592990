"""From a design file to a checked Design."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from hwconf.catalogue import check_version, load_entry, relative_path
from hwconf.codes.code import Code
from hwconf.codes.families import make_code
from hwconf.core.errors import InputError
from hwconf.design.devices import bind_devices
from hwconf.design.model import Design
from hwconf.design.optics import Fibre, Process, Source
from hwconf.design.schema import FORMAT_VERSION, CodeSection, DesignFile, FbgSection, SourceSection
from hwconf.files import PathLike
from hwconf.plan import Plan
from hwconf.readers.document import Document, load_document

DesignLike: TypeAlias = Design | PathLike | Mapping[str, Any]


def load_design(design: DesignLike) -> Design:
    """Read and check a design file, or a mapping with the same keys. A Design is returned as it is."""
    if isinstance(design, Design):
        return design
    return from_document(*read_document(design))


def read_document(design: PathLike | Mapping[str, Any]) -> tuple[Document, Path | None]:
    if isinstance(design, Mapping):
        return Document("design", dict(design)), None
    return load_document(design), Path(design)


def default_name(path: Path | None) -> str:
    return path.stem.encode("utf-8", "replace").decode() if path else "design"


def from_document(document: Document, path: Path | None) -> Design:
    folder = path.parent if path else Path()
    with document.at("version"):
        check_version(document.data.get("version") or FORMAT_VERSION, FORMAT_VERSION)
    file = document.validate(DesignFile, document.data)
    with document.at("code"):
        code = _code(file.code, folder)
    if file.slot_order:
        with document.at("slot_order"):
            code = code.reordered(file.slot_order)
    with document.at("grid"):
        plan = Plan(code, file.grid)
    fibre, process = materials(file.fbg, document, folder) if file.fbg else (None, None)
    name = file.name or default_name(path)
    source = _source(file.source, document, folder)
    design = Design(name, path and path.resolve(), plan, file, document, source, fibre, process)
    if file.detection:
        _ = design.detection
    return bind_devices(design, folder)


def materials(fbg: FbgSection, document: Document, folder: Path) -> tuple[Fibre, Process]:
    fibre = load_entry("fibres", fbg.fibre, folder, partial(document.error, ("fbg", "fibre")))
    process = load_entry("processes", fbg.process, folder, partial(document.error, ("fbg", "process")))
    return fibre.build(Fibre), process.build(Process)


def _code(section: CodeSection, folder: Path) -> Code:
    if section.family is not None:
        code = make_code(
            section.family, section.users, section.weight, **section.model_dump(include={*"qpm", "length"})
        )
    else:
        from hwconf.codes.importing import read_code

        code = read_code(relative_path(folder, section.file or ""), section.sheet)
        if section.users not in (None, code.users) or (
            section.weight is not None and {section.weight} != {*code.weights}
        ):
            raise InputError(f"the file holds {code}; correct users and weight, or leave them out")
    if section.names and len(section.names) != code.users:
        raise InputError(f"{len(section.names)} names for {code.users} users; give one for each")
    return replace(code, names=section.names) if section.names else code


def _source(section: SourceSection, document: Document, folder: Path) -> Source | Path:
    if section.file:
        return relative_path(folder, section.file).resolve()
    if not section.model_fields_set:
        return Source(name="flat")
    entry = load_entry("sources", section.model or "sled", folder, partial(document.error, ("source", "model")))
    source = entry.build(Source)
    if section.centre_nm is None and section.fwhm_nm is None:
        return source
    if len(source.peaks) != 1:
        raise document.error(("source",), f"centre_nm and fwhm_nm do not apply to {source.name}; use model: sled")
    centre_nm, fwhm_nm, height = source.peaks[0]
    return source.model_copy(update={"peaks": ((section.centre_nm or centre_nm, section.fwhm_nm or fwhm_nm, height),)})

"""The table of export kinds."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from hwconf.core.errors import InputError, quoted, suggest
from hwconf.core.notices import log
from hwconf.design.loading import DesignLike, load_design
from hwconf.files.paths import PathLike
from hwconf.files.writing import write_files

# Each function takes a design and the active users, and returns file names with their contents.
KINDS = {
    "wsp": ("profiles", "wsp_files"),
    "ucf": ("profiles", "ucf_files"),
    "fbg": ("sheets", "sheet_files"),
    "optisystem": ("optisystem", "channel_files"),
}


def export_files(
    design: DesignLike, kind: str, folder: PathLike, *, users: Iterable[int] | None = None, calibrated: bool = True
) -> list[Path]:
    """Write all the files of one kind, or none. With `users`, the other users' encoders are dark or left out."""
    kind = str(kind)
    if kind.lower() not in KINDS:
        raise InputError(f"cannot export to {quoted(kind)}; {suggest(kind, KINDS)}")
    design = load_design(design).calibrated(calibrated)
    module, function = KINDS[kind.lower()]
    contents = getattr(import_module(f"{__package__}.{module}"), function)(design, design.active(users))
    written = write_files({Path(folder, name): content for name, content in contents.items()})
    if stale := sorted(path.name for path in Path(folder).glob(f"*.{kind.lower()}") if path not in written):
        log.warning("%s also holds %s, which this export did not write", folder, ", ".join(stale[:8]))
    return written

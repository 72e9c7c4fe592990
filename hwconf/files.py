"""Writing files so that a failure leaves nothing half written."""

import os
import secrets
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from hwconf.core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def write_files(contents: Mapping[Path, str | bytes]) -> list[Path]:
    """Write every file durably beside its place, and only then move them all in."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"{path} is a folder; give a file name")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{secrets.token_hex(6)}.tmp")
            with staged[path].open("xb") as stream:
                stream.write(content.encode("utf-8") if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
        if sys.platform == "win32":
            for path in filter(Path.exists, contents):
                path.open("r+b").close()  # A file that Excel holds fails here, before any other is replaced.
        for path, temporary in staged.items():
            move(temporary, path)
    except OSError as error:
        cause = "a file stands where its folder should be" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write {path}: {cause}; close it if it is open, or choose another place") from error
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
    return list(contents)


def write_file(path: PathLike, content: str | bytes) -> Path:
    return write_files({Path(path): content})[0]


def move(source: Path, target: Path) -> None:
    """An atomic rename that survives a power loss."""
    if sys.platform == "win32":
        for _ in range(20):  # A reader or a virus scanner blocks a rename for a moment.
            with suppress(PermissionError):
                os.replace(source, target)
                return
            time.sleep(0.05)
        os.replace(source, target)
    else:
        os.replace(source, target)
        with suppress(OSError):  # Some network file systems cannot sync a folder.
            folder = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

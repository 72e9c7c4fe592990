"""Paths as people write them."""

import os
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def relative_path(folder: PathLike, name: str) -> Path:
    """A path written in a file, with either kind of slash so that the file travels between systems."""
    return Path(folder, name.replace("\\", "/").replace("\0", ""))


def is_absent(path: PathLike) -> bool:
    """A file that this account may not look at, as in a colleague's folder, is not known to be absent."""
    try:
        os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        return True
    except (OSError, ValueError):
        return False
    return False

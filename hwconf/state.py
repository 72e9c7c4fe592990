"""Where the journal and the locks live."""

import os
from pathlib import Path

OPEN_SUFFIX = ".open.json"


def state_dir() -> Path:
    if override := os.environ.get("HWCONF_STATE_DIR"):
        return Path(override)
    from platformdirs import user_state_path

    return user_state_path("hwconf", appauthor=False)


def open_records(folder: Path) -> list[Path]:
    """Records of changes that are under way or were cut short. Cheap enough for every command."""
    try:
        names = os.listdir(folder / "journal")
    except OSError:
        return []
    return [folder / "journal" / name for name in sorted(names) if name.endswith(OPEN_SUFFIX)]

"""The inputs that a release is recorded on, and where its data is kept."""

import json
import shutil
from pathlib import Path

import yaml

INPUTS = Path(__file__).parent / "inputs"
DATA = Path(__file__).parent / "data"


def releases():
    """One folder for each recorded release."""
    return sorted(folder for folder in DATA.iterdir() if folder.is_dir())


def read_json(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def designs():
    return yaml.safe_load((INPUTS / "designs.yaml").read_text(encoding="utf-8"))


def write_design(name, design):
    path = Path(f"{name}.yaml")
    path.write_text(yaml.safe_dump(design, sort_keys=False), encoding="utf-8")
    return path


def lay_out(release):
    """Fill the working folder with the designs, the files that they name, and the release's saved traces."""
    for path in [*INPUTS.iterdir(), *(release / "traces").iterdir()]:
        shutil.copyfile(path, path.name)
    for name, design in designs().items():
        write_design(name, design)

"""Starting a design: the bundled examples, and the schema for editors."""

from pathlib import Path
from typing import Any

from hwconf.catalogue import bundled, shelf_path
from hwconf.core.errors import InputError, quoted, suggest
from hwconf.design.schema import DesignFile
from hwconf.files import PathLike, write_files
from hwconf.readers.document import load_document


def init_design(path: PathLike = "design.yaml", example: str = "starter") -> list[Path]:
    """Copy a bundled example, with any file that it refers to. Nothing is overwritten."""
    if example not in bundled("examples"):
        raise InputError(f"there is no example {quoted(example)}; {suggest(example, bundled('examples'))}")
    original = shelf_path("examples") / f"{example}.yaml"
    contents = {Path(path): original.read_bytes()}
    if matrix := load_document(original).data["code"].get("file"):
        contents[Path(path).parent / matrix] = original.with_name(matrix).read_bytes()
    for target in contents:
        if target.exists():
            raise InputError(f"{target} exists already; choose another name, or delete it first")
    return write_files(contents)


def design_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **DesignFile.model_json_schema()}

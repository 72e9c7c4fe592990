"""The command line. It only parses and prints: each command is one call of the Python interface."""

import atexit
import gc

__all__ = ["main"]

# Starting up makes many objects and almost no garbage, which Python by default looks for after every 700.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def main() -> None:
    """The `hwconf` program."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Spares one more search of every object, as the process ends.
    from hwconf.cli import app

    app.main()

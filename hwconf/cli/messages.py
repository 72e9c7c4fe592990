"""Standard error: warnings, progress on a terminal, and instrument traffic on request."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hwconf.core.notices import log

if TYPE_CHECKING:
    from rich.status import Status


class _Handler(logging.Handler):
    """Information is progress: it shows beside a spinner on a terminal, and nowhere else."""

    def __init__(self) -> None:
        super().__init__()
        self._status: Status | None = None
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno == logging.INFO:
            self._progress(text)
        elif record.levelno == logging.DEBUG:
            print(text, file=sys.stderr)
        elif text not in self._warned:
            self._warned.add(text)
            print(f"warning: {text}", file=sys.stderr)

    def _progress(self, text: str) -> None:
        if self._status is None and not sys.stderr.isatty():  # A running spinner stands in for the stream.
            return
        from rich.console import Console
        from rich.text import Text

        if self._status is None:
            self._status = Console(stderr=True).status(Text(text), spinner="line")
            self._status.start()
        self._status.update(Text(text))

    def flush(self) -> None:
        status, self._status = self._status, None
        if status is not None:
            status.stop()


@contextmanager
def messages() -> Iterator[None]:
    handler, level = _Handler(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        handler.flush()
        log.removeHandler(handler)
        log.setLevel(level)


def end_progress() -> None:
    """Before any result is printed: the spinner would divert it to standard error."""
    for handler in log.handlers:
        handler.flush()


def show_traffic(wanted: bool) -> None:
    if wanted:
        log.setLevel(logging.DEBUG)


def warn(*warnings: str) -> None:
    for warning in warnings:
        log.warning("%s", warning)

"""Holding back Ctrl-C while instruments are being changed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hwconf.core.notices import log


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Ctrl-C and a request to terminate set the event, so that no exception can land between two steps."""
    interrupted = threading.Event()

    def note(*_: object) -> None:
        interrupted.set()
        log.info("interrupted: waiting for the instruments, then restoring them")

    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()  # Only there can handlers be set, or run.
    previous = {number: signal.signal(number, note) for number in numbers if in_main}
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

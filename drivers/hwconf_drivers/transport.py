"""What every transport shares: an overall deadline and the traffic log."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from hwconf_drivers.errors import NoReplyError, quoted

T = TypeVar("T")

_traffic = logging.getLogger("hwconf.traffic")


def log_traffic(address: str, arrow: str, data: str | bytes) -> None:
    size = f" ({len(data)} bytes)" if len(data) > 160 else ""
    _traffic.debug("%s %s %s%s", address, arrow, quoted(data, 160), size)


def no_reply(what: str, seconds: float) -> NoReplyError:
    return NoReplyError(f"{what}: no complete reply within {seconds:g} s; check the link, or raise timeout_s")


def within(seconds: float, what: str, call: Callable[[], T]) -> T:
    """Run `call`, and give up on it after `seconds`.

    Libraries restart their own timers with every byte, and name look-ups and C calls have none.
    The caller closes the link afterwards, which ends the abandoned thread.
    """
    results: list[T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(call())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True, name="hwconf-io")
    thread.start()
    deadline = time.monotonic() + seconds
    while thread.is_alive() and (left := deadline - time.monotonic()) > 0:
        thread.join(min(left, 0.2))  # Windows delivers Ctrl-C only between waits.
    if errors:
        raise errors[0]
    if not results:
        raise no_reply(what, seconds)
    return results[0]


@contextmanager
def closing_on_error(close: Callable[[], None]) -> Iterator[None]:
    try:
        yield
    except BaseException:
        close()
        raise

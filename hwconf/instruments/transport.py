"""What every transport shares: an overall deadline, which cancelling can cut short."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from hwconf.core.errors import NoReplyError
from hwconf.core.progress import CANCEL_POLL_S, check_cancelled

T = TypeVar("T")


def no_reply(what: str, seconds: float) -> NoReplyError:
    return NoReplyError(f"{what}: no complete reply within {seconds:g} s; check the link, or raise timeout_s")


def within(seconds: float, what: str, call: Callable[[], T]) -> T:
    """Run `call`, and raise NoReplyError, naming `what`, if it has not returned after `seconds`.

    Libraries restart their own timers with every byte, and name look-ups and C calls have none.
    The caller closes the link afterwards, which ends the abandoned thread. A wait for an analyser also
    ends when the work is cancelled; a filter's exchanges are never cancelled.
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
        thread.join(min(left, CANCEL_POLL_S))  # Windows delivers Ctrl-C only between waits.
        if thread.is_alive():
            check_cancelled()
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

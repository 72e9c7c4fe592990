"""Standard streams that cannot fail, so that a closed pipe or terminal changes neither the work nor its status."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

# Whoever read the output has had enough. Windows reports a closed pipe as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class _ForgivingStream:
    """After its first failure it drops whatever it is given."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, call: Callable[[], object]) -> None:
        if self.failure is not None:
            return
        try:
            call()
        except OSError as error:
            self.failure = error
            self._discard_buffer()

    def _discard_buffer(self) -> None:
        """Python flushes once more as it exits, and would change the status if that failed."""
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[None]:
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        # A stream that was closed before the program started is None.
        output, errors = _ForgivingStream(sys.stdout or nowhere), _ForgivingStream(sys.stderr or nowhere)
        with redirect_stdout(cast("TextIO", output)), redirect_stderr(cast("TextIO", errors)):
            try:
                yield
            finally:
                output.flush()
                if output.failure is not None and output.failure.errno not in _READER_LEFT:
                    errors.write(f"warning: the output could not be written ({output.failure.strerror})\n")
                errors.flush()

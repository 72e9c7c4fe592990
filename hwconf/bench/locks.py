"""One process at a time for each instrument. The system frees a lock when its process dies."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from hwconf.core.errors import InputError, InstrumentError

WAIT_S = 5.0


def instrument_key(address: str) -> str:
    """The same for the usual spellings of one address. A host's name and its number still differ."""
    if address.startswith("/"):
        return os.path.realpath(address)
    key = address.lower().replace("localhost", "127.0.0.1").removeprefix("\\\\.\\")
    key = re.sub(r"^(http|socket|usb-sim)://", "", key)
    key = re.sub(r"(:80)?(/waveshaper)?/?$", "", key)
    return re.sub(r"^tcpip\d*::([^:]+)::(inst0::)?", r"tcpip::\1::", key)


def file_lock(folder: Path, key: str) -> BaseFileLock:
    name = hashlib.sha256(key.encode("utf-8", "replace")).hexdigest()[:24]
    return FileLock(folder / "locks" / f"{name}.lock", thread_local=False)


def acquire(lock: BaseFileLock, wait_s: float) -> bool:
    try:
        Path(lock.lock_file).parent.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=wait_s)
    except Timeout:
        return False
    except OSError as error:
        folder = Path(lock.lock_file).parent.parent
        raise InputError(
            f"cannot use {folder} ({error.strerror}); set HWCONF_STATE_DIR to a writable folder"
        ) from error
    return True


@contextmanager
def instrument_lock(folder: Path, name: str, address: str) -> Iterator[None]:
    lock = file_lock(folder, instrument_key(address))
    if not acquire(lock, WAIT_S):
        raise InstrumentError(
            f"{name} ({address}) is locked by another hwconf command or script; wait for it to end, and try again"
        )
    try:
        yield
    finally:
        lock.release()

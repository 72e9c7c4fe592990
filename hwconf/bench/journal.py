"""The journal: one JSON file for each change, on disk before any instrument is touched.

A record is named ID.open.json while its change is under way or unresolved, and ID.json afterwards.
"""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from hwconf.bench.locks import acquire, file_lock, instrument_key
from hwconf.bench.records import FORMAT_VERSION, Record
from hwconf.catalogue import check_version
from hwconf.core.errors import InputError
from hwconf.core.notices import log
from hwconf.files import PathLike, move, write_file
from hwconf.instruments.states import FilterState
from hwconf.state import OPEN_SUFFIX, open_records, state_dir


class Journal:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or state_dir()

    def stamp(self) -> tuple[str, str]:
        """A new id and the time. Ids sort in the order of their making, even if the clock steps back."""
        now = datetime.now(UTC)
        last = max((int(path.name[:6]) for path in self._paths() if path.name[:6].isdecimal()), default=0)
        return f"{last + 1:06d}-{secrets.token_hex(2)}", now.isoformat(timespec="milliseconds")

    def save(self, record: Record) -> None:
        opened, closed = (self.folder / "journal" / f"{record.id}{suffix}" for suffix in (OPEN_SUFFIX, ".json"))
        path = opened if record.is_open or opened.exists() else closed
        write_file(path, record.model_dump_json() + "\n")
        if path == opened and not record.is_open:
            with suppress(OSError):  # The content decides; the name only speeds up the search.
                move(opened, closed)

    @contextmanager
    def running(self, record: Record) -> Iterator[None]:
        """Tells other processes that the record's owner is alive."""
        lock = file_lock(self.folder, record.id)
        acquire(lock, 5.0)
        try:
            yield
        finally:
            lock.release()
            with suppress(OSError):
                Path(lock.lock_file).unlink()

    def is_running(self, record: Record) -> bool:
        lock = file_lock(self.folder, record.id)
        if record.status != "running" or not Path(lock.lock_file).exists():
            return False
        if not acquire(lock, 0.1):  # Another reader holds it for far less than that.
            return True
        lock.release()
        return False

    def records(self) -> Iterator[Record]:
        """The newest first."""
        return self._load(sorted(self._paths(), reverse=True))

    def unfinished(self) -> list[Record]:
        dead = [r for r in self._load(open_records(self.folder)) if r.is_open and not self.is_running(r)]
        still_open = {path.name.removesuffix(OPEN_SUFFIX) for path in open_records(self.folder)}
        return [record for record in dead if record.id in still_open]

    def last_state(self, address: str) -> FilterState | None:
        """What hwconf last left an instrument with, if it knows."""
        key = instrument_key(address)
        for record in self.records():
            for device in record.devices:
                if instrument_key(device.address) == key and record.action != "hold":
                    return device.after
        return None

    def _paths(self) -> list[Path]:
        return list((self.folder / "journal").glob("*.json"))

    def _load(self, paths: list[Path]) -> Iterator[Record]:
        for path in paths:
            try:
                data = json.loads(path.read_bytes())
                check_version(data["version"], FORMAT_VERSION)
                record = Record.model_validate(data)
            except FileNotFoundError:
                continue
            except InputError as error:
                log.warning("%s is left out: %s", path, error)
            except (OSError, ValueError, KeyError, TypeError, RecursionError):
                log.warning("%s is left out: it is not a readable record; move it away to silence this", path)
            else:
                if path.name.partition(".")[0] == record.id:
                    yield record


def unfinished_notice(record: Record) -> str:
    devices = ", ".join(device.name for device in record.outstanding())
    return (
        f"unfinished {record.action} {record.id} of {record.design} ({record.time}) left {devices} in an unknown "
        f"state; restore it with `hwconf rollback {record.design_path or 'DESIGN'}`"
    )


def history(design_path: PathLike | None = None, *, limit: int | None = None) -> list[Record]:
    """Past changes, the newest first: all of them, or those made with one design file."""
    wanted = None if design_path is None else str(Path(design_path).resolve())
    return list(islice((r for r in Journal().records() if wanted in (None, r.design_path)), limit))

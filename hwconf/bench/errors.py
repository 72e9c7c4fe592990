"""The error of a change that failed after writing had begun."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from hwconf.core.errors import InstrumentError

if TYPE_CHECKING:
    from hwconf.bench.records import Record


class PushError(InstrumentError):
    """A change failed after writing had begun.

    Attributes:
        record: The change's record, with each device's outcome.
        unknown: The devices that could not be restored, or by `block` darkened. All others are in a known state.
    """

    def __init__(self, message: str, record: Record, unreached: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.record = record
        self.unknown = (*(device.name for device in record.with_outcome("unknown")), *unreached)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.record), self.__dict__

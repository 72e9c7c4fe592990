"""The record of one change to the bench, as stored in the journal."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, TypeAdapter

from hwconf.core.mask import Band, Difference, Mask
from hwconf.design.calibration import Correction
from hwconf.instruments.spec import Identity
from hwconf.instruments.states import FilterState

FORMAT_VERSION = 1

Action = Literal["push", "block", "rollback", "hold"]
Status = Literal["running", "done", "restored", "unknown"]
Outcome = Literal["pending", "verified", "accepted", "unchanged", "restored", "unknown"]

_BANDS = TypeAdapter(list[Band], config=ConfigDict(allow_inf_nan=False))


def _load_state(value: Any) -> FilterState:
    if isinstance(value, FilterState):
        return value
    if not isinstance(value, dict):
        raise ValueError("a state must have bands")
    return FilterState(Mask.of(_BANDS.validate_python(value.get("bands"))), str(value.get("native", "")))


def _dump_state(state: FilterState) -> dict[str, object]:
    return {"bands": [list(map(float, b[:2])) + list(b[2:]) for b in state.mask.bands], "native": state.native}


_State = Annotated[FilterState, PlainValidator(_load_state), PlainSerializer(_dump_state)]


class DeviceRecord(BaseModel):
    """One instrument's part in a change.

    `outcome` is `verified` only if the instrument itself read back `wanted`, and `accepted` if only a
    library on this computer did. A state is None where it is not known.
    """

    model_config = ConfigDict(frozen=True)

    name: str
    model: str
    address: str
    identity: Identity
    before: _State | None
    wanted: _State | None = None
    after: _State | None = None
    before_was_read: bool = True  # False: taken from the journal, since the unit cannot be read
    calibration: Correction | None = None
    outcome: Outcome = "pending"
    problem: str = ""

    @property
    def changes(self) -> list[Difference]:
        before = self.before.mask if self.before else Mask()
        return before.differences(self.wanted.mask) if self.wanted else []


class Record(BaseModel):
    """Enough to cite with a measurement. `id` names its file in the journal."""

    model_config = ConfigDict(frozen=True)

    version: int = FORMAT_VERSION
    id: str
    time: str
    action: Action
    status: Status = "running"
    design: str
    design_path: str | None
    fingerprint: str
    hwconf_version: str
    users: tuple[int, ...] | None = None
    devices: tuple[DeviceRecord, ...]
    dry_run: bool = False
    held_by: str | None = None
    undoes: str | None = None
    undone: tuple[str, ...] = ()  # devices that a rollback, or a forced push, has since dealt with
    notes: tuple[str, ...] = ()
    problem: str = ""

    def outstanding(self) -> list[DeviceRecord]:
        """The devices that this change may have left other than it found them."""
        settled = ("unchanged", "restored")
        return [d for d in self.devices if d.outcome not in settled and d.name not in self.undone]

    @property
    def is_open(self) -> bool:
        return self.status in ("running", "unknown") and bool(self.outstanding())

    def as_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

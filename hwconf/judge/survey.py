"""What a calibration needs of a sweep: where a filter's slots lie, and how bright each is."""

from statistics import median
from typing import NamedTuple

from hwconf.core.errors import CheckError
from hwconf.core.trace import Trace
from hwconf.core.units import to_db
from hwconf.judge.analysis import has_pattern, is_coarse
from hwconf.judge.comparable import prepare
from hwconf.judge.edges import shapes
from hwconf.judge.expectation import Expectation


class Survey(NamedTuple):
    """The median offset of the slots, and each one's power against what is expected of it."""

    offset_ghz: float
    levels_db: dict[int, float]


def survey(expected: Expectation, trace: Trace, reference: Trace | None = None) -> Survey | None:
    """None if no pattern of slots stands out. With a `reference`, the source is divided out of the levels."""
    plan, features = expected.plan, expected.features
    prepared = prepare(expected, trace, reference)
    if is_coarse(plan, prepared):
        raise CheckError("the analyser's resolution is too coarse for these slots; set verify.resolution_nm lower")
    found = shapes(plan, features, prepared).values()
    offsets = [s.offset_ghz for s in found if s.offset_ghz is not None and s.width_ghz is not None]
    offsets = offsets or [s.offset_ghz for s in found if s.offset_ghz is not None]
    offset_ghz = median(offsets) if offsets else 0.0
    powers = {f.slots[0]: prepared.measured.mean(f.centre_ghz + offset_ghz, f.width_ghz) for f in features}
    if not offsets or not has_pattern(plan, prepared, max(powers.values())):
        return None
    due = {f.slots[0]: prepared.predicted.mean(f.centre_ghz, f.width_ghz) for f in features}
    return Survey(offset_ghz, {slot: to_db(powers[slot] / due[slot]) for slot in powers})

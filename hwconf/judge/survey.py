"""What a calibration needs of a sweep: where a filter's slots lie, and how bright each is."""

from statistics import fmean, median
from typing import NamedTuple

from hwconf.core.errors import CheckError
from hwconf.core.trace import Trace
from hwconf.core.units import to_db
from hwconf.judge.brightness import has_pattern
from hwconf.judge.comparison import EDGE_REACH, Comparison, compare
from hwconf.judge.edges import find_edges
from hwconf.judge.expectation import Expectation, Feature


class Survey(NamedTuple):
    """The median offset of the slots, and each one's power against what is expected of it."""

    offset_ghz: float
    levels_db: dict[int, float]


def survey(expected: Expectation, trace: Trace, reference: Trace | None = None) -> Survey | None:
    """None if no pattern of slots stands out. With a `reference`, the source is divided out of the levels."""
    comparison, features = compare(expected, trace, reference), expected.features
    if comparison.is_coarse:
        raise CheckError("the analyser's resolution is too coarse for these slots; set verify.resolution_nm lower")
    moves_ghz = [_edge_moves_ghz(comparison, feature) for feature in features]
    # Slots with no guard band show one edge at most. The ends of their runs then stand in for whole slots.
    offsets_ghz = [fmean(moves) for moves in moves_ghz if len(moves) == 2] or [m for moves in moves_ghz for m in moves]
    if not offsets_ghz:
        return None
    offset_ghz = median(offsets_ghz)
    powers = {f.slots[0]: comparison.measured.mean(f.centre_ghz + offset_ghz, f.width_ghz) for f in features}
    if not has_pattern(comparison, max(powers.values())):
        return None
    due = {f.slots[0]: comparison.predicted.mean(f.centre_ghz, f.width_ghz) for f in features}
    return Survey(offset_ghz, {slot: to_db(powers[slot] / due[slot]) for slot in powers})


def _edge_moves_ghz(comparison: Comparison, feature: Feature) -> list[float]:
    reach_ghz = EDGE_REACH * comparison.expected.spacing_ghz(feature)
    seen = find_edges(comparison.measured, feature, reach_ghz, comparison.slit_ghz)
    due = find_edges(comparison.predicted, feature, reach_ghz, comparison.slit_ghz)
    return [edge.ghz - place.ghz for edge, place in zip(seen, due, strict=True) if edge and place]

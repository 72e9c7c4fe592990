"""Where each bright band really lies, and how wide it is."""

from collections.abc import Sequence
from typing import NamedTuple

from hwconf.judge.comparable import Prepared
from hwconf.judge.spectrum import Feature
from hwconf.plan import Plan


class Shape(NamedTuple):
    """`lost`: it should have been possible to place this band, and was not."""

    offset_ghz: float | None = None
    width_ghz: float | None = None
    width_error_ghz: float | None = None
    lost: bool = False


def shapes(plan: Plan, features: Sequence[Feature], prepared: Prepared) -> dict[Feature, Shape]:
    found = {}
    for feature in features:
        spacing_ghz = plan.spacing_ghz(plan.slots[feature.slots[0] - 1])
        row = [other for other in features if feature.odds and _gap_ghz(feature, other) < 1.6 * spacing_ghz]
        if sum(_gap_ghz(feature, other) < 0.6 * spacing_ghz for other in row) > 1:
            found[feature] = _by_fit(feature, row, prepared, spacing_ghz)
        else:
            found[feature] = _by_edges(feature, prepared, 0.6 * spacing_ghz)
    return found


def _gap_ghz(first: Feature, second: Feature) -> float:
    return abs(first.centre_ghz - second.centre_ghz) - (first.width_ghz + second.width_ghz) / 2


def _by_edges(feature: Feature, prepared: Prepared, reach_ghz: float) -> Shape:
    """Each edge against the predicted one, which has been through the same slit and the same estimator.

    Where only one edge stands clear, the band is taken to have moved as a whole.
    """
    spectra = prepared.measured, prepared.predicted, prepared.sharp
    measured, predicted, (low, high) = (spectrum.edges(feature, reach_ghz, prepared.slit_ghz) for spectrum in spectra)
    moves = [got - due for got, due in zip(measured, predicted, strict=True) if got is not None and due is not None]
    if not moves:
        return Shape(lost=predicted != (None, None))
    if len(moves) == 1:
        return Shape(moves[0])
    true_width = feature.width_ghz if low is None or high is None else high - low
    return Shape((moves[0] + moves[1]) / 2, true_width + moves[1] - moves[0], moves[1] - moves[0])


def _by_fit(feature: Feature, row: Sequence[Feature], prepared: Prepared, spacing_ghz: float) -> Shape:
    from hwconf.judge.overlap import fit_grating

    fit = fit_grating(feature, row, prepared.measured, prepared.slit_ghz, spacing_ghz)
    return Shape(*fit, fit[1] - feature.width_ghz) if fit else Shape(lost=True)

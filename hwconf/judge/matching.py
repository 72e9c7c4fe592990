"""How far a decoder's bands are from its encoder's. The analyser's own error is in both traces, and cancels."""

from collections.abc import Iterator, Sequence

from hwconf.judge.band_checks import in_ghz_or_nm
from hwconf.judge.bounds import Estimate
from hwconf.judge.expectation import Expectation, Feature
from hwconf.judge.places import Place
from hwconf.judge.results import Check

PART = "encoder to decoder"


def matching_checks(
    encoder: Expectation, encoder_places: Sequence[Place], decoder: Expectation, decoder_places: Sequence[Place]
) -> Iterator[Check]:
    """One for each grating or slot that both have. Where either is a grating, its sheet gives the limit."""
    twins = {feature.slots: feature for feature in decoder.features}
    in_nm = encoder.of_gratings or decoder.of_gratings
    for feature in encoder.features:
        if feature.slots not in twins:
            continue
        twin = twins[feature.slots]
        limits = twin.limits if decoder.of_gratings else feature.limits
        bound, per_ghz = in_ghz_or_nm("matching", PART, Place((feature,)), limits.matching_ghz, in_nm)
        first, second = _offset_ghz(feature, encoder_places), _offset_ghz(twin, decoder_places)
        if first is None or second is None:
            yield bound.not_judged("matching needs the centre in both traces")
            continue
        worse = max(first, second, key=lambda offset: offset.uncertainty)
        apart_ghz = Estimate(second.value - first.value, first.uncertainty + second.uncertainty, worse.remedy)
        yield bound.judged(apart_ghz.scaled(-per_ghz if in_nm else per_ghz))


def _offset_ghz(feature: Feature, places: Sequence[Place]) -> Estimate | None:
    return next((place.offset_ghz for place in places if feature in place.features), None)

"""The families side by side, computed from their matrices."""

from dataclasses import dataclass

from hwconf.codes.code import Code, check_size
from hwconf.codes.detection import decoder, default_scheme
from hwconf.codes.families import FAMILIES, ByWeight, make_code
from hwconf.core.errors import InputError

_MAX_USERS = 1024


@dataclass(frozen=True)
class Comparison:
    """One family's row. If it has no member to offer, `note` says why and the figures are None."""

    family: str
    length: int | None = None
    weight: int | None = None
    max_cross_correlation: int | None = None
    detection: str | None = None
    bandwidth_ghz: float | None = None
    encoder_gratings: int | None = None
    decoder_gratings: int | None = None
    note: str = ""


def compare_codes(users: int, weight: int, spacing_ghz: float = 100.0) -> list[Comparison]:
    """Each family at `weight`, or at the nearest weight with which it serves `users`."""
    if not (2 <= users <= _MAX_USERS and weight >= 1 and 0 < spacing_ghz < 1e6):
        raise InputError(f"a comparison needs 2-{_MAX_USERS} users, and a weight and spacing above 0; correct them")
    check_size(users, weight)
    rows = []
    for name, family in FAMILIES.items():
        try:
            if isinstance(family, ByWeight):
                code = make_code(name, users, next((w for w in family.weights if w >= weight), family.weights[-1]))
            else:
                exact = any(member.weight == weight and member.users >= users for member in family.members({}))
                code = make_code(name, users, weight if exact else None)
            rows.append(_row(code, weight, spacing_ghz))
        except InputError as error:
            rows.append(Comparison(name, note=str(error)))
    return rows


def _row(code: Code, weight: int, spacing_ghz: float) -> Comparison:
    scheme = default_scheme(code)
    decoders = (decoder(code, scheme, user) for user in code.user_numbers) if scheme else None
    other_weight = f"no member of weight {weight} serves {code.users}" * (code.weights[0] != weight)
    return Comparison(
        family=code.family,
        note="; ".join(filter(None, (code.parameters, other_weight))),
        length=code.length,
        weight=code.weights[0],
        max_cross_correlation=code.max_cross_correlation,
        detection=scheme,
        bandwidth_ghz=code.length * spacing_ghz,
        encoder_gratings=sum(code.weights),
        decoder_gratings=sum(len(arms.plus) + len(arms.minus) for arms in decoders) if decoders else None,
    )

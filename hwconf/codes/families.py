"""The table of code families, and the choice of the member that serves a number of users."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from hwconf.codes import algebraic, blocks
from hwconf.codes.code import MAX_USERS, Code, check_size
from hwconf.codes.galois import prime_power
from hwconf.codes.ooc import ooc
from hwconf.codes.ptmc import ptmc
from hwconf.core.errors import InputError, quoted, suggest
from hwconf.core.text import keyword

_MAX_FIELD = 300_000


@dataclass(frozen=True)
class ByWeight:
    """A family with a member for any number of users: `build(users, weight)`."""

    build: Callable[..., Code]
    weights: range
    default_weight: int
    min_users: int = 2
    options: tuple[str, ...] = ()


class Member(NamedTuple):
    parameters: dict[str, int]
    users: int
    weight: int


@dataclass(frozen=True)
class ByParameter:
    """A family whose own parameter sets its size: `build(users, **parameters)`."""

    build: Callable[..., Code]
    members: Callable[[Mapping[str, int]], Iterable[Member]]  # from the smallest up
    rule: str
    options: tuple[str, ...]


def _from(lowest: int, step: int = 1) -> range:
    return range(lowest, 10**7, step)


def _singer(given: Mapping[str, int]) -> Iterable[Member]:
    m = min(max(given.get("m", 2), 2), 20)
    for q in filter(prime_power, range(2, int(_MAX_FIELD ** (1 / (m + 1))) + 1)):
        yield Member({"q": q, "m": m}, (q ** (m + 1) - 1) // (q - 1), (q**m - 1) // (q - 1))


FAMILIES: dict[str, ByWeight | ByParameter] = {
    "ptmc": ByWeight(ptmc, _from(2), 2),
    "md": ByWeight(blocks.md, _from(1), 2),
    "zcc": ByWeight(blocks.zcc, _from(1), 2),
    "dw": ByWeight(blocks.mdw, range(2, 3), 2),
    "mdw": ByWeight(blocks.mdw, _from(2, 2), 4),
    "ks": ByWeight(blocks.ks, _from(2, 2), 4),
    "edw": ByWeight(blocks.edw, _from(3, 2), 3),
    "rd": ByWeight(blocks.rd, _from(3), 3, min_users=3),
    "ooc": ByWeight(ooc, _from(2), 3, options=("length",)),
    "mfh": ByParameter(
        algebraic.mfh,
        lambda _: (Member({"q": q}, q * q, q + 1) for q in range(2, 257) if prime_power(q)),
        "q is a prime power up to 256, for q^2 users of weight q + 1",
        ("q",),
    ),
    "mqc": ByParameter(
        algebraic.mqc,
        lambda _: (Member({"p": p}, p * p, p + 1) for p in range(3, 257) if prime_power(p) == (p, 1)),
        "p is an odd prime up to 251, for p^2 users of weight p + 1",
        ("p",),
    ),
    "bibd": ByParameter(
        algebraic.bibd,
        _singer,
        f"q is a prime power, m is 2 or more and q^(m+1) at most {_MAX_FIELD}; m = 2 gives weight q + 1",
        ("q", "m"),
    ),
    "hadamard": ByParameter(
        algebraic.hadamard,
        lambda _: (Member({"m": m}, 2**m - 1, 2 ** (m - 1)) for m in range(2, 17)),
        "m is 2 to 16, for 2^m - 1 users of weight 2^(m-1)",
        ("m",),
    ),
    "m-sequence": ByParameter(
        algebraic.m_sequence,
        lambda _: (Member({"m": m}, 2**m - 1, 2 ** (m - 1)) for m in range(2, 17)),
        "m is 2 to 16, for 2^m - 1 users of weight 2^(m-1)",
        ("m",),
    ),
}


def family_name(text: str) -> str:
    name = keyword(text.strip())
    if name not in FAMILIES:
        raise InputError(f"unknown code family {quoted(text)}; {suggest(name, FAMILIES)}")
    return name


def make_code(
    family: str,
    users: int | None = None,
    weight: int | None = None,
    *,
    q: int | None = None,
    p: int | None = None,
    m: int | None = None,
    length: int | None = None,
) -> Code:
    """The first `users` words of the smallest member that fits the arguments given."""
    name = family_name(family)
    row = FAMILIES[name]
    given = {key: value for key, value in {"q": q, "p": p, "m": m, "length": length}.items() if value is not None}
    for key in given.keys() - row.options:
        raise InputError(f"{name} has no parameter {key}; give {' or '.join(row.options) or 'users and weight'}")
    if users is not None:
        least = row.min_users if isinstance(row, ByWeight) else 2
        if users < least:
            raise InputError(f"{name} needs at least {least} users, not {users}; raise users")
        if users > MAX_USERS:
            check_size(users, weight or 1)
    if isinstance(row, ByWeight):
        return replace(_by_weight(name, row, users, weight, given), family=name)
    return replace(_by_parameter(name, row, users, weight, given), family=name)


def _by_weight(name: str, row: ByWeight, users: int | None, weight: int | None, given: dict[str, int]) -> Code:
    if users is None:
        raise InputError(f"{name} needs a number of users; give users")
    weight = row.default_weight if weight is None else weight
    check_size(users, weight)
    if weight not in row.weights:
        allowed = ", ".join(map(str, row.weights[:3])) + (", ..." if len(row.weights) > 3 else "")
        raise InputError(f"{name} cannot have weight {weight}; use {allowed}")
    code = row.build(users, weight, **given)
    check_size(1, code.length)
    return code


def _by_parameter(name: str, row: ByParameter, users: int | None, weight: int | None, given: dict[str, int]) -> Code:
    if users is None and weight is None and row.options[0] not in given:
        raise InputError(f"{name} needs a size; give users or {row.options[0]}")
    for member in row.members(given):
        fits = member.users >= (users or 0) and weight in (None, member.weight)
        if fits and given.items() <= member.parameters.items():
            check_size(users or member.users, member.weight)
            code = row.build(users or member.users, **member.parameters)
            return replace(code, parameters=_listed(member.parameters))
    wanted = _listed({"users": users, "weight": weight, **given})
    hint = "; leave weight out to get the smallest member" if weight is not None else ""
    raise InputError(f"no {name} code has {wanted}: {row.rule}{hint}")


def _listed(values: Mapping[str, int | None]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items() if value is not None)

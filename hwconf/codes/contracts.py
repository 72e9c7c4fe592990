"""The two kinds of code family. An entry point of the group `hwconf.families` names one of either."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hwconf.codes.code import Code

# What a design file and `make_code` can hand to a family, beside users and weight.
PARAMETERS = ("q", "p", "m", "length")
# The end of a range of weights that has no end of its own. The limit on a code's size is met first.
ANY_WEIGHT = 10**7


@dataclass(frozen=True)
class ByWeight:
    """A family that has a member for any number of users.

    Attributes:
        build: Takes `users`, `weight` and any of `options` that were given. It returns a `Code` of that many
            different words of that weight, or raises InputError if there is none.
        weights: The weights that the family has, such as `range(2, 100, 2)`.
        default_weight: The weight if none is given.
        min_users: The fewest users that the family can serve.
        options: Which of `q`, `p`, `m` and `length` it takes.
    """

    build: Callable[..., Code]
    weights: range
    default_weight: int
    min_users: int = 2
    options: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.weights:
            raise ValueError("a family needs at least one weight")
        _check_options(self.options)


class Member(NamedTuple):
    """One size of a `ByParameter` family: its parameters, the most users that it serves, and its weight."""

    parameters: dict[str, int]
    users: int
    weight: int


@dataclass(frozen=True)
class ByParameter:
    """A family whose own parameter, such as a prime, sets its size.

    Attributes:
        build: Takes `users` and a member's parameters, and returns that member's first `users` words as a `Code`.
        members: Takes the parameters that were given, and returns each `Member` from the smallest up.
            The first that fits is used.
        rule: Which members exist, in words. It is shown when none fits.
        options: Which of `q`, `p`, `m` and `length` it takes. The first one sets the size.
    """

    build: Callable[..., Code]
    members: Callable[[Mapping[str, int]], Iterable[Member]]
    rule: str
    options: tuple[str, ...]

    def __post_init__(self) -> None:
        if not self.options:
            raise ValueError("a ByParameter family needs at least one of the options " + ", ".join(PARAMETERS))
        _check_options(self.options)


def _check_options(options: tuple[str, ...]) -> None:
    if unknown := [option for option in options if option not in PARAMETERS]:
        raise ValueError(f"a family's options must be among {', '.join(PARAMETERS)}, and {unknown[0]!r} is not")

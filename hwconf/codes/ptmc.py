"""Pascal's Triangle Matrix Code (K. S. Nisar): zero cross-correlation at length users x weight."""

from typing import NamedTuple

from hwconf.codes.code import Code
from hwconf.codes.contracts import ANY_WEIGHT, ByWeight


class Block(NamedTuple):
    """Some columns of the matrix, given as the row (from 0) that owns each."""

    owners: range | list[int]


def ltm(users: int) -> Block:
    """A row of zeros above an anti-identity."""
    return Block(range(users - 1, 0, -1))


def rtm(users: int) -> Block:
    """A row of zeros above an identity."""
    return Block(range(1, users))


def centre(users: int, weight: int) -> Block:
    """An LTM, then `weight` columns that only the first user lights, then an RTM."""
    return Block([*ltm(users).owners, *[0] * weight, *rtm(users).owners])


def ptmc(users: int, weight: int) -> Code:
    left, right = (weight - 1) // 2, weight // 2 - 1
    blocks = [ltm(users)] * left + [centre(users, weight)] + [rtm(users)] * right
    words: list[list[int]] = [[] for _ in range(users)]
    for column, owner in enumerate(owner for block in blocks for owner in block.owners):
        words[owner].append(column)
    return Code.from_columns(words)


PTMC = ByWeight(ptmc, range(2, ANY_WEIGHT), default_weight=2)

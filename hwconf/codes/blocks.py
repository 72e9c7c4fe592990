"""Families that are laid out block by block for any number of users: DW, MDW, KS, EDW, ZCC, MD and RD."""

from collections.abc import Callable

from hwconf.codes.code import Code
from hwconf.codes.contracts import ANY_WEIGHT, ByWeight

Word = Callable[[int], list[int]]


def _mapped(users: int, group: int, block_length: int, word: Word) -> Code:
    """Repeat a group's block along the diagonal, and keep the first `users` rows."""
    return Code.from_columns([user // group * block_length + c for c in word(user % group)] for user in range(users))


def _pair_cells(users: int, group: int, low: str, high: str, by_first: bool = False) -> Code:
    """One cell for each pair i < j of a group: user i writes `low` in it, and user j `high`."""

    def cell(i: int, j: int) -> int:
        return i * (2 * group - i - 1) // 2 + j - i - 1 if by_first else j * (j - 1) // 2 + i

    def word(user: int) -> list[int]:
        return [
            cell(*sorted((user, other))) * len(low) + offset
            for other in range(group)
            if other != user
            for offset, bit in enumerate(low if user < other else high)
            if bit == "1"
        ]

    return _mapped(users, group, group * (group - 1) // 2 * len(low), word)


def mdw(users: int, weight: int) -> Code:
    return _pair_cells(users, weight // 2 + 1, "110", "011")


def ks(users: int, weight: int) -> Code:
    return _pair_cells(users, weight // 2 + 1, "110", "011", by_first=True)


def zcc(users: int, weight: int) -> Code:
    return _pair_cells(users, weight + 1, "10", "01")


def edw(users: int, weight: int) -> Code:
    """A group of `weight` users has one slot for each pair and one for each user.

    The published order is known only for weight 3. Beyond it the private slots come first.
    """
    if weight == 3:
        return _mapped(users, 3, 6, lambda user: [[0, 1, 3], [1, 4, 5], [2, 3, 5]][user])

    def word(user: int) -> list[int]:
        pairs = (sorted((user, other)) for other in range(weight) if other != user)
        return [user, *(weight + j * (j - 1) // 2 + i for i, j in pairs)]

    code = _mapped(users, weight, weight * (weight + 1) // 2, word)
    return Code(code.words, code.length, parameters="EDW-equivalent: own slot order")


def md(users: int, weight: int) -> Code:
    """Identities and anti-identities in turn."""
    return Code.from_columns(
        [block * users + (users - 1 - user if block % 2 else user) for block in range(weight)] for user in range(users)
    )


def rd(users: int, weight: int) -> Code:
    """An anti-identity, which carries the data, then a segment that the users share."""

    def word(user: int) -> list[int]:
        shared = ("011", "110", "101")[user % 3] + ("10", "01")[user % 2] * (weight - 3)
        return [users - 1 - user, *(users + column for column, bit in enumerate(shared) if bit == "1")]

    return Code.from_columns(map(word, range(users)), users + 2 * weight - 3)


MD = ByWeight(md, range(1, ANY_WEIGHT), default_weight=2)
ZCC = ByWeight(zcc, range(1, ANY_WEIGHT), default_weight=2)
DW = ByWeight(mdw, range(2, 3), default_weight=2)
MDW = ByWeight(mdw, range(2, ANY_WEIGHT, 2), default_weight=4)
KS = ByWeight(ks, range(2, ANY_WEIGHT, 2), default_weight=4)
EDW = ByWeight(edw, range(3, ANY_WEIGHT, 2), default_weight=3)
RD = ByWeight(rd, range(3, ANY_WEIGHT), default_weight=3, min_users=3)

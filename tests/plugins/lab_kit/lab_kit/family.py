"""A code family in which each user has a run of neighbouring slots."""

from hwconf.codes import ByWeight, Code


def adjacent(users: int, weight: int) -> Code:
    return Code.from_columns(range(user * weight, (user + 1) * weight) for user in range(users))


ADJACENT = ByWeight(adjacent, weights=range(1, 100), default_weight=2)

"""Families with a constant cross-correlation. Each function returns the first `users` words of a member."""

from collections.abc import Iterator, Mapping
from functools import reduce

from hwconf.codes.code import Code
from hwconf.codes.contracts import ByParameter, Member
from hwconf.codes.galois import field, prime_power

_MAX_FIELD = 300_000


def hadamard(users: int, m: int) -> Code:
    """Sylvester's matrix of order 2^m without its row of ones."""
    length = 2**m
    words = ([c for c in range(length) if (row & c).bit_count() % 2 == 0] for row in range(1, users + 1))
    return Code.from_columns(words, length)


def m_sequence(users: int, m: int) -> Code:
    length = 2**m - 1
    taps = [tap for tap in range(m) if field(2**m).remainder >> tap & 1]
    bits = [1] * m
    for start in range(length - m):
        bits.append(sum(bits[start + tap] for tap in taps) % 2)
    return _rotations(users, [column for column, bit in enumerate(bits) if bit], length)


def bibd(users: int, q: int, m: int) -> Code:
    """Singer's difference set: the exponents at which the trace from GF(q^(m+1)) to GF(q) is zero."""
    big = field(q ** (m + 1))
    length = (big.size - 1) // (q - 1)
    zeros = [i for i in range(length) if reduce(big.add, (big.power(i * q**k) for k in range(m + 1))) == 0]
    return _rotations(users, zeros, length)


def mqc(users: int, p: int) -> Code:
    def word(a: int, c: int) -> list[int]:
        return [*(((k + a) ** 2 + c) % p for k in range(p)), a]

    return _one_slot_a_block([word(*divmod(user, p)) for user in range(users)], p)


def mfh(users: int, q: int) -> Code:
    gf = field(q)

    def word(a: int, b: int) -> list[int]:
        hops = [b] * (q - 1) if a == q - 1 else [gf.add(gf.power(a + k), b) for k in range(q - 1)]
        return [*hops, b, a]

    return _one_slot_a_block([word(*divmod(user, q)) for user in range(users)], q)


def _rotations(users: int, columns: list[int], length: int) -> Code:
    return Code.from_columns(([(c + user) % length for c in columns] for user in range(users)), length)


def _one_slot_a_block(words: list[list[int]], size: int) -> Code:
    columns = ([block * size + offset for block, offset in enumerate(word)] for word in words)
    return Code.from_columns(columns, size * (size + 1))


def _mfh_members(_: Mapping[str, int]) -> Iterator[Member]:
    return (Member({"q": q}, q * q, q + 1) for q in range(2, 257) if prime_power(q))


def _mqc_members(_: Mapping[str, int]) -> Iterator[Member]:
    return (Member({"p": p}, p * p, p + 1) for p in range(3, 257) if prime_power(p) == (p, 1))


def _singer_members(given: Mapping[str, int]) -> Iterator[Member]:
    m = min(max(given.get("m", 2), 2), 20)
    for q in filter(prime_power, range(2, int(_MAX_FIELD ** (1 / (m + 1))) + 1)):
        yield Member({"q": q, "m": m}, (q ** (m + 1) - 1) // (q - 1), (q**m - 1) // (q - 1))


def _binary_members(_: Mapping[str, int]) -> Iterator[Member]:
    return (Member({"m": m}, 2**m - 1, 2 ** (m - 1)) for m in range(2, 17))


_SINGER_RULE = f"q is a prime power, m is 2 or more and q^(m+1) at most {_MAX_FIELD}; m = 2 gives weight q + 1"
_BINARY_RULE = "m is 2 to 16, for 2^m - 1 users of weight 2^(m-1)"

MFH = ByParameter(mfh, _mfh_members, "q is a prime power up to 256, for q^2 users of weight q + 1", ("q",))
MQC = ByParameter(mqc, _mqc_members, "p is an odd prime up to 251, for p^2 users of weight p + 1", ("p",))
BIBD = ByParameter(bibd, _singer_members, _SINGER_RULE, ("q", "m"))
HADAMARD = ByParameter(hadamard, _binary_members, _BINARY_RULE, ("m",))
M_SEQUENCE = ByParameter(m_sequence, _binary_members, _BINARY_RULE, ("m",))

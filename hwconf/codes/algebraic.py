"""Families with a constant cross-correlation. Each function returns the first `users` words of a member."""

from functools import reduce

from hwconf.codes.code import Code
from hwconf.codes.galois import field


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

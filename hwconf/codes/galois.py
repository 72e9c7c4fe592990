"""Arithmetic in GF(p^n). An element is the number whose base-p digits are its polynomial's coefficients."""

import math
from functools import cache


def prime_power(number: int) -> tuple[int, int] | None:
    """(p, n) with p**n == number, or None."""
    if number < 2:
        return None
    prime = next((p for p in range(2, math.isqrt(number) + 1) if number % p == 0), number)
    exponent = round(math.log(number, prime))
    return (prime, exponent) if prime**exponent == number else None


class Field:
    """FittedMask on x^n = r(x), with the smallest r that makes x primitive. This fixes every slot order."""

    def __init__(self, size: int) -> None:
        factors = prime_power(size)
        if factors is None:
            raise ValueError(f"{size} is not a prime power")
        self.size = size
        self.prime = factors[0]
        self.remainder = next(r for r in range(1, size) if r % self.prime and self._generates(r))
        self.powers = [1]
        for _ in range(size - 2):
            self.powers.append(self._times_x(self.powers[-1], self.remainder))

    def add(self, a: int, b: int, times: int = 1) -> int:
        """a + times * b, for a whole number `times`."""
        if self.prime == 2:
            return a ^ b if times % 2 else a
        total, place = 0, 1
        while a or b:
            total += (a + times * b) % self.prime * place
            a, b, place = a // self.prime, b // self.prime, place * self.prime
        return total

    def power(self, exponent: int) -> int:
        """The primitive element to that power."""
        return self.powers[exponent % (self.size - 1)]

    def _times_x(self, element: int, remainder: int) -> int:
        overflow, rest = divmod(element * self.prime, self.size)
        return self.add(rest, remainder, overflow)

    def _generates(self, remainder: int) -> bool:
        """x is primitive if its order is size - 1 and no less."""
        order = self.size - 1
        divisors = {d for low in range(1, math.isqrt(order) + 1) if order % low == 0 for d in (low, order // low)}
        return all((self._raised(d, remainder) == 1) == (d == order) for d in sorted(divisors, reverse=True))

    def _raised(self, exponent: int, remainder: int) -> int:
        result = 1
        for bit in f"{exponent:b}":
            square, shifted, digits = 0, result, result
            while digits:
                digits, digit = divmod(digits, self.prime)
                square, shifted = self.add(square, shifted, digit), self._times_x(shifted, remainder)
            result = self._times_x(square, remainder) if bit == "1" else square
        return result


field = cache(Field)

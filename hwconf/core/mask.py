"""What a programmable filter does to light, independent of any wire format."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

# Instruments print two decimals, so a faithful read-back can be off by one in the last place.
_READ_BACK_TOLERANCE = 0.0101


class Band(NamedTuple):
    """Frequencies from `start_ghz` up to, but without, `stop_ghz`, sent to one port."""

    start_ghz: float
    stop_ghz: float
    port: int
    attenuation_db: float = 0.0
    phase_rad: float = 0.0

    @property
    def width_ghz(self) -> float:
        return self.stop_ghz - self.start_ghz


class Difference(NamedTuple):
    """A stretch of spectrum that two masks treat differently. None means blocked."""

    start_ghz: float
    stop_ghz: float
    first: Band | None
    second: Band | None

    def describe(self, link: str = "->") -> str:
        phase = bool(self.first and self.second and self.first.phase_rad != self.second.phase_rad)
        span = span_text(self.start_ghz, self.stop_ghz)
        return f"{span}: {_setting(self.first, phase)} {link} {_setting(self.second, phase)}"


@dataclass(frozen=True)
class Mask:
    """Ascending bands that do not overlap. Everything else is blocked."""

    bands: tuple[Band, ...] = ()

    @classmethod
    def of(cls, bands: Iterable[Band]) -> "Mask":
        """Sort the bands, and join those that touch and have the same setting."""
        joined: list[Band] = []
        for band in sorted(bands):
            last = joined[-1] if joined else None
            if last and band.start_ghz < last.stop_ghz:
                raise ValueError(f"bands overlap at {band.start_ghz / 1e3:.4f} THz")
            if last and band.start_ghz == last.stop_ghz and band[2:] == last[2:]:
                joined[-1] = last._replace(stop_ghz=band.stop_ghz)
            else:
                joined.append(band)
        return cls(tuple(joined))

    def at(self, frequency_ghz: float) -> Band | None:
        index = bisect_right(self.bands, frequency_ghz, key=lambda band: band.start_ghz) - 1
        return self.bands[index] if index >= 0 and frequency_ghz < self.bands[index].stop_ghz else None

    def differences(self, other: "Mask") -> list[Difference]:
        edges = sorted({edge for band in self.bands + other.bands for edge in band[:2]})
        pieces = (Difference(low, high, self.at(low), other.at(low)) for low, high in pairwise(edges))
        return [piece for piece in pieces if not _alike(piece.first, piece.second)]

    def matches(self, other: "Mask") -> bool:
        return not self.differences(other)


def span_text(start_ghz: float, stop_ghz: float) -> str:
    digits = 3 if start_ghz % 1 == 0 and stop_ghz % 1 == 0 else 5
    return f"{start_ghz / 1e3:.{digits}f}-{stop_ghz / 1e3:.{digits}f} THz"


def _setting(band: Band | None, with_phase: bool) -> str:
    if band is None:
        return "blocked"
    phase = f", {band.phase_rad:g} rad" if with_phase else ""
    return f"port {band.port}, {band.attenuation_db:g} dB{phase}"


def _alike(first: Band | None, second: Band | None) -> bool:
    if first is None or second is None:
        return first is second
    return (
        first.port == second.port
        and abs(first.attenuation_db - second.attenuation_db) <= _READ_BACK_TOLERANCE
        and abs(math.remainder(first.phase_rad - second.phase_rad, math.tau)) <= _READ_BACK_TOLERANCE
    )

"""The integrals over frequency that decide every receiver's SNR."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hwconf.core.errors import InputError
from hwconf.core.units import Floats, from_db
from hwconf.design.model import Coder, Design
from hwconf.link.hardware import Hardware
from hwconf.link.noise import NOMINAL_HZ
from hwconf.link.sources import source_shape

MAX_USERS = 2048
MAX_WORK = 4e11  # users^2 x frequency points: about a minute
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Budget:
    """Rows are receivers and columns transmitters, as fractions of one user's whole-band power."""

    net: Floats  # plus arm less minus arm
    total: Floats  # both arms
    beat: Floats  # column n: the squared density, per Hz, with the first n + 1 transmitters on


Piece = tuple[Floats, Callable[[Coder], Floats], Callable[[Coder], Floats]]


def axis_thz(hardware: Hardware) -> Floats:
    """The middles of equal cells across the slots and half a spacing beyond."""
    low, high = hardware.design.plan.span_ghz()
    cells = math.ceil((high - low) / hardware.step_ghz())
    if cells > 2e7 or low <= 30_000 or high > 1.4e6:
        raise InputError(
            f"{low / 1e3:.0f}-{high / 1e3:.0f} THz is too wide to simulate; narrow the grid, or use --ideal"
        )
    return (low + (np.arange(cells, dtype=np.float64) + 0.5) * (high - low) / cells) / 1e3


def source_share(design: Design, thz: Floats) -> Floats:
    """Each cell's part of the source's power, weighted by a photodiode's responsivity there."""
    density = source_shape(design)(thz)
    return np.asarray(density / density.sum() * NOMINAL_HZ / (thz * 1e12))


def real_budget(hardware: Hardware, users: list[int]) -> Budget:
    thz = axis_thz(hardware)
    share = source_share(hardware.design, thz)
    pieces = (
        (share[part], hardware.responses("encoder", thz[part]), hardware.responses("decoder", thz[part]))
        for part in _parts(len(users), len(thz))
    )
    return _integrate(hardware.design, users, pieces, float(thz[1] - thz[0]) * 1e12)


def ideal_budget(design: Design, users: list[int]) -> Budget:
    """One cell for each slot, under a flat source."""
    length = design.code.length

    def piece(part: slice) -> Piece:
        def rectangle(coder: Coder) -> Floats:
            columns = np.array(coder.slots) - 1 - part.start
            response = np.zeros(part.stop - part.start)
            response[columns[(columns >= 0) & (columns < len(response))]] = from_db(-coder.attenuation_db)
            return response

        return np.full(part.stop - part.start, 1 / length), rectangle, rectangle

    slot_hz = design.file.link.ideal_bandwidth_thz * 1e12 / length
    return _integrate(design, users, map(piece, _parts(len(users), length)), slot_hz)


def _parts(users: int, points: int) -> list[slice]:
    if users > MAX_USERS or users**2 * points > MAX_WORK:
        raise InputError(
            f"{users} users on {points} frequencies is over the simulation's limit; choose some with --users"
        )
    return [slice(start, min(start + _CHUNK, points)) for start in range(0, points, _CHUNK)]


def _integrate(design: Design, users: list[int], pieces: Iterator[Piece], cell_hz: float) -> Budget:
    """Piece by piece along the axis, so that memory grows with the users and not with their square times slots."""
    encoders = [design.coders("encoder", user)[0] for user in users]
    decoders = [design.coders("decoder", user) for user in users]
    balanced = any(len(arms) == 2 for arms in decoders)
    direct, subtracted, beat = np.zeros((3, len(users), len(users)))
    for share, encode, decode in pieces:
        sent = np.array([encode(coder) for coder in encoders]) * share
        plus = np.array([decode(arms[0]) for arms in decoders])
        direct += plus @ sent.T
        squares = plus * plus
        if balanced:
            minus = np.array([decode(arms[1]) if len(arms) == 2 else np.zeros(len(share)) for arms in decoders])
            subtracted += minus @ sent.T
            squares += minus * minus
        np.cumsum(sent, axis=0, out=sent)
        beat += squares @ (sent * sent).T
    net, total = direct - subtracted, direct + subtracted
    net[np.abs(net) < 1e-12 * total] = 0  # Exact cancellation, but for rounding.
    return Budget(net, total, beat / cell_hz)

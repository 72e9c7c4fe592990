"""Crosstalk, SNR and BER for every user."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

import numpy as np

from hwconf.core.arguments import flag
from hwconf.core.errors import InputError
from hwconf.core.text import named
from hwconf.core.units import Floats, from_db, to_db
from hwconf.design.loading import DesignLike, load_design
from hwconf.design.model import Design
from hwconf.design.optics import Optics
from hwconf.link.budget import ideal_budget, real_budget
from hwconf.link.closed_forms import ClosedForm, closed_form
from hwconf.link.noise import TARGET_BER, Receiver, ber, log10_ber

_POWER_STEPS_DB = range(-20, 11, 2)


@dataclass(frozen=True)
class UserResult:
    """`snr` is linear. `crosstalk_db` is all others' net leak against the signal; -300 stands for none."""

    user: int
    power_dbm: float
    crosstalk_db: float
    snr: float
    ber: float
    log10_ber: float


class Point(NamedTuple):
    """The worst user at one number of active users, or at one received power in dBm."""

    x: float
    snr: float
    ber: float
    log10_ber: float


@dataclass(frozen=True, eq=False)
class Prediction:
    users: tuple[UserResult, ...]
    crosstalk_matrix_db: Floats = field(repr=False)  # receivers by transmitters
    against_users: tuple[Point, ...] = field(repr=False)
    against_power: tuple[Point, ...] = field(repr=False)
    closed_form: ClosedForm | None
    assumptions: dict[str, str] = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def worst(self) -> UserResult:
        return min(self.users, key=lambda user: user.snr)

    def as_dict(self) -> dict[str, object]:
        def curve(key: str, points: tuple[Point, ...]) -> list[dict[str, float]]:
            return [dict(zip((key, *Point._fields[1:]), point, strict=True)) for point in points]

        return {
            "users": [asdict(user) for user in self.users],
            "crosstalk_matrix_db": self.crosstalk_matrix_db.round(3).tolist(),
            "against_users": curve("active_users", self.against_users),
            "against_power": curve("received_power_dbm", self.against_power),
            "closed_form": self.closed_form and self.closed_form._asdict(),
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }


def simulate(
    design: DesignLike, *, ideal: bool = False, users: Iterable[int] | None = None, calibrated: bool = True
) -> Prediction:
    """Follow the light with `users` (by default all) sending. `ideal` is the papers' model."""
    design = load_design(design).calibrated(calibrated)
    return predict(design, None if flag("ideal", ideal) else design.optics, design.active(users))


def predict(design: Design, optics: Optics | None, active: list[int]) -> Prediction:
    """Under these optics, which may have other calibrations than the design's own. None is the papers' model."""
    if not active:
        raise InputError("no user is active; name at least one")
    if optics is None:
        budget = ideal_budget(design.coder_set, active, design.file.link.ideal_bandwidth_thz)
    else:
        budget = real_budget(optics.network, active)
    receiver = Receiver(design.file.link)
    signal = np.diag(budget.net)
    leak = np.abs(budget.net - np.diag(signal))
    # Column n has the first n + 1 transmitters on.
    by_load = budget.total.cumsum(axis=1), budget.beat, (leak**2).cumsum(axis=1)
    snr = receiver.snr(signal[:, None], *by_load, receiver.power_w)
    total, beat, leaks = (term[:, -1] for term in by_load)
    power_dbm, reference = design.file.link.received_power_dbm, np.maximum(signal, 1e-30)
    results = tuple(
        UserResult(user, power_dbm + to_db(float(own)), to_db(float(others / own)), *_rates(float(value)))
        for user, own, others, value in zip(active, reference, leak.sum(axis=1), snr[:, -1], strict=True)
    )
    by_power = {
        step: receiver.snr(signal, total, beat, leaks, receiver.power_w * from_db(step)) for step in _POWER_STEPS_DB
    }
    return Prediction(
        users=results,
        crosstalk_matrix_db=to_db(np.abs(budget.net) / reference[:, None]),
        against_users=tuple(Point(n, *_rates(float(snr[:n, n - 1].min()))) for n in range(1, len(active) + 1)),
        against_power=tuple(Point(power_dbm + step, *_rates(float(v.min()))) for step, v in by_power.items()),
        closed_form=closed_form(design.coder_set, receiver) if len(active) == design.code.users else None,
        assumptions=_assumptions(design, optics, receiver),
        warnings=_warnings(design, optics, results),
    )


def _rates(snr: float) -> tuple[float, float, float]:
    return snr, ber(snr), log10_ber(snr)


def _assumptions(design: Design, optics: Optics | None, receiver: Receiver) -> dict[str, str]:
    link = design.file.link
    if optics is None:
        light = {"ideal": f"lossless rectangular slots that share a flat source of {link.ideal_bandwidth_thz:g} THz"}
    else:
        light = {
            "source": optics.source_description,
            "encoders": optics.network.encoders.description,
            "decoders": optics.network.decoders.description,
        }
    return light | {
        "detection": design.detection,
        "power": f"{link.received_power_dbm:g} dBm a user over the whole band, before coder losses; no splitter loss",
        "receiver": (
            f"{link.bit_rate_mbps:g} Mb/s, B = {receiver.bandwidth_hz / 1e6:g} MHz, quantum efficiency "
            f"{link.quantum_efficiency:g}, {link.receiver_temperature_k:g} K, {link.load_ohm:g} ohm"
        ),
        "noise": "shot, thermal, intensity (self-beat kept) and leaks; unpolarised light; ones half the time",
        "ber": "erfc(sqrt(SNR/8))/2",
    }


def _warnings(design: Design, optics: Optics | None, results: tuple[UserResult, ...]) -> tuple[str, ...]:
    warnings = list(optics.notes) if optics else []
    if failing := [result.user for result in results if result.ber > TARGET_BER]:
        worst = max(result.ber for result in results)
        warnings.append(f"{named('user', failing)} will miss BER 1e-9 at this operating point (worst {worst:.1e})")
    lit_thz = sum(slot.width_ghz for slot in design.plan.slots) / 1e3
    ideal_thz = design.file.link.ideal_bandwidth_thz
    if optics is None and abs(lit_thz / ideal_thz - 1) > 0.01:
        warnings.append(
            f"the ideal model takes the source as {ideal_thz:g} THz wide, and this grid lights {lit_thz:.4g} THz; "
            "set link.ideal_bandwidth_thz to match it"
        )
    return tuple(warnings)

"""The SNR formulas that papers print, for comparison with the matrix form."""

from bisect import bisect_left
from typing import NamedTuple

from hwconf.coders import Coders
from hwconf.codes.detection import decoder
from hwconf.link.noise import CHARGE_C, TARGET_BER, Receiver, ber


class ClosedForm(NamedTuple):
    snr: float
    ber: float
    label: str


def closed_form(coders: Coders, receiver: Receiver) -> ClosedForm | None:
    """For equal slots and even loading. None where the literature has no formula."""
    code, band_hz = coders.code, receiver.link.ideal_bandwidth_thz * 1e12
    if len(set(code.weights)) > 1:
        return None
    users, weight, overlap = code.users, code.weights[0], code.max_cross_correlation
    if overlap == 0:
        shot_slots, signal_slots, beat = float(weight), weight, 0.0
        published, with_beat = (_capacity(receiver, band_hz, keep) for keep in (False, True))
        label = (
            "the literature's closed form, which is optimistic: it leaves out the source's beat with itself "
            f"(it allows {published} users at BER 1e-9 where the matrix form allows {with_beat})"
        )
    elif coders.scheme == "complementary":
        shot_slots, signal_slots = weight + 2 * overlap * (users - 1), weight
        beat = users * weight**2 * (weight + overlap * (users - 2)) / (weight - overlap)
        label = "the literature's closed form for complementary detection, which is optimistic at part load"
    elif coders.scheme == "and" and overlap == 1:
        shared = len(decoder(code, "and", 1).minus)
        shot_slots, signal_slots = weight + 3 * shared, weight - shared
        beat = users * weight * shot_slots
        label = f"the literature's closed form for AND detection with {shared} interferers and even loading"
    else:
        return None
    slot_current = receiver.responsivity * receiver.power_w / code.length
    noise = receiver.bandwidth_hz * slot_current * (CHARGE_C * shot_slots + slot_current * beat / (2 * band_hz))
    snr = (slot_current * signal_slots) ** 2 / (noise + receiver.thermal)
    return ClosedForm(snr, ber(snr), label)


def _capacity(receiver: Receiver, band_hz: float, self_beat: bool) -> int:
    """The most users of a zero-cross-correlation code that reach the target. The weight cancels out."""

    def snr(users: int) -> float:
        current = receiver.responsivity * receiver.power_w / users
        beat = self_beat * current * users / (2 * band_hz)
        return current**2 / (receiver.bandwidth_hz * current * (CHARGE_C + beat) + receiver.thermal)

    return bisect_left(range(1, 10**7), True, key=lambda users: ber(snr(users)) > TARGET_BER)

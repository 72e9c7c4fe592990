"""Results as rows of text, shared by the terminal and the report. The first row is the header."""

import math

from hwconf.core.text import without_empty_columns
from hwconf.judge.results import Verification
from hwconf.link.prediction import Prediction, UserResult


def _figure(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def ber_text(result: UserResult) -> str:
    return f"{result.ber:.1e}" if result.ber > 1e-300 else f"1e{math.floor(result.log10_ber)}"


def crosstalk_text(level_db: float) -> str:
    return "none" if level_db <= -300 else f"{level_db:.1f}"


def prediction_rows(prediction: Prediction) -> list[list[str]]:
    rows = [["user", "signal dBm", "crosstalk dB", "SNR", "BER"]]
    for user in prediction.users:
        crosstalk = crosstalk_text(user.crosstalk_db)
        rows.append([str(user.user), f"{user.power_dbm:.1f}", crosstalk, f"{user.snr:.6g}", ber_text(user)])
    return rows


def verification_rows(verification: Verification) -> list[list[str]]:
    """Gratings in nm, and filters in GHz."""
    nm = verification.of_gratings
    unit = "nm" if nm else "GHz"
    rows = [
        [
            "slot",
            "nm",
            "wanted",
            "found",
            f"offset {unit}",
            f"width {unit}",
            "level dB",
            "extinction dB",
            "R",
            "problem",
        ]
    ]
    for slot in verification.slots:
        rows.append(
            [
                str(slot.slot),
                f"{slot.centre_nm:.3f}",
                str(slot.wanted),
                "?" if slot.found is None else str(slot.found),
                _figure(slot.offset_nm, "+z.3f") if nm else _figure(slot.offset_ghz, "+z.1f"),
                _figure(slot.width_nm, ".3f") if nm else _figure(slot.width_ghz, ".1f"),
                _figure(slot.level_db, "z.2f"),
                _figure(slot.extinction_db, ".1f"),
                _figure(slot.reflectivity, ".3f"),
                "; ".join(slot.problems),
            ]
        )
    return without_empty_columns(rows)

"""The units in which files give levels, and their conversion to linear power."""

from hwconf.core.trace import PowerUnit
from hwconf.core.units import Floats, from_db

_MILLIWATTS = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "\u00b5w": 1e-3, "\u03bcw": 1e-3, "nw": 1e-6}
LEVEL_UNITS = ("db", "dbm", *_MILLIWATTS)
DENSITY_UNITS = tuple(f"{unit}/nm" for unit in ("dbm", *_MILLIWATTS))

_LARGEST_LEVEL = 1e30
_LARGEST_DB = 300


def likely_unit(levels: Floats) -> str:
    """`dbm` or `mw`. Noise makes linear levels negative too, but never by much beside the peak."""
    logarithmic = len(levels) and levels.min() < -0.5 * abs(levels.max()) and levels.min() < -0.01
    return "dbm" if logarithmic else "mw"


def too_large(levels: Floats, unit: str) -> bool:
    return bool(abs(levels).max() > _LARGEST_LEVEL or (unit.startswith("db") and levels.max() > _LARGEST_DB))


def linear_power(levels: Floats, unit: str) -> tuple[Floats, PowerUnit]:
    if unit == "db":
        return from_db(levels), "relative"
    scale = unit.removesuffix("/nm")
    power = from_db(levels) if scale == "dbm" else levels * _MILLIWATTS[scale]
    return power, "mW/nm" if unit in DENSITY_UNITS else "mW"

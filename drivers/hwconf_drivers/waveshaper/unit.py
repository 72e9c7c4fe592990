"""The state of a simulated WaveShaper and its rules for accepting a profile.

It parses WSP on its own, so that a mistake in the driver's format is not repeated here.
"""

import math
from bisect import bisect_left
from itertools import groupby, pairwise
from typing import Any

from hwconf.instruments import Band, Mask
from hwconf_drivers.waveshaper.spec import Spec

Row = tuple[float, float, int]  # attenuation, phase, port
_BLOCKED: Row = (0.0, 0.0, 0)


class ProfileError(Exception):
    """Carries the C library's result code. Which codes HTTP uses is not known."""

    def __init__(self, code: int, reason: str) -> None:
        super().__init__(reason)
        self.code = code


class Unit:
    def __init__(self, spec: Spec, strict: bool) -> None:
        self._spec = spec
        self._strict = strict
        self._grid = range(round(spec.start_ghz), round(spec.stop_ghz))
        self._labels = [f"{ghz / 1e3:.3f}" for ghz in self._grid]
        self.rows = [_BLOCKED] * len(self._grid)

    def text(self) -> str:
        settings = {row: "\t{:.2f}\t{:.2f}\t{}\n".format(*row) for row in set(self.rows)}
        return "".join([label + settings[row] for label, row in zip(self._labels, self.rows, strict=True)])

    def mask(self) -> Mask:
        bands, ghz = [], self._grid.start
        for (db, rad, port), run in groupby(self.rows):
            start, ghz = ghz, ghz + len(list(run))
            bands += [Band(start, ghz, port, db, rad)] * bool(port)
        return Mask.of(bands)

    def rows_for(self, request: dict[str, Any]) -> list[Row]:
        """The profile that a loadprofile request asks for."""
        match request["type"]:
            case "wsp":
                return self._from_wsp(request["wsp"])
            case "blockall":
                return [_BLOCKED] * len(self._grid)
            case "transmit":
                return [self._row(0.0, 0.0, request.get("port", 1))] * len(self._grid)
            case "bandpass" | "bandstop" | "gaussian" as shape:
                centre, width = float(request["center"]) * 1e3, float(request["bandwidth"]) * 1e3
                return self._from_shape(shape, centre, width, float(request["attn"]), request["port"])
        raise ProfileError(-1, "unknown profile type")

    def _row(self, attenuation: float, phase: float, port: Any) -> Row:
        if float(port) not in range(self._spec.ports + 1):
            raise ProfileError(-29, "invalid port")
        if not math.isfinite(phase):
            raise ProfileError(-32, "invalid profile")
        if not attenuation >= 0:
            raise ProfileError(-31, "invalid attenuation")
        if float(port) == 0 or attenuation > 40:
            return _BLOCKED
        return round(attenuation, 2) + 0.0, round(phase % math.tau, 2), int(float(port))

    def _check_frequency(self, ghz: float) -> None:
        if not self._grid.start - 0.5 <= ghz <= self._grid.stop + 0.5:
            raise ProfileError(-30, "frequency out of range")

    def _from_shape(self, shape: str, centre: float, width: float, attenuation: float, port: Any) -> list[Row]:
        self._check_frequency(centre)
        if not round(width, 3) >= (10 if self._strict else 1):
            raise ProfileError(-34, "bandwidth too narrow")
        lit = self._row(attenuation, 0.0, port)
        if shape == "gaussian":  # The bandwidth is taken as the full width at -3 dB.
            return [self._row(attenuation + 3.0103 * (2 * (f - centre) / width) ** 2, 0, port) for f in self._grid]
        low, high = round(centre - width / 2, 3), round(centre + width / 2, 3)
        return [lit if (low <= ghz < high) == (shape == "bandpass") else _BLOCKED for ghz in self._grid]

    def _from_wsp(self, text: str) -> list[Row]:
        table = [line.split(None, 1) for line in text.splitlines() if line.strip()]
        try:
            frequencies = [round(float(thz) * 1e6) / 1e3 for thz, _ in table]
            settings = {setting: self._row(*map(float, setting.split())) for setting in {row[1] for row in table}}
        except (ValueError, TypeError, OverflowError):
            table = []
        if not table:
            raise ProfileError(-32, "invalid profile")
        given = [settings[setting] for _, setting in table]
        self._check_frequency(min(frequencies))
        self._check_frequency(max(frequencies))
        if any(high < low or (self._strict and high - low != 1) for low, high in pairwise(frequencies)):
            raise ProfileError(-33, "invalid frequency spacing")
        if self._strict and any(port and len(list(run)) < 10 for port, run in groupby(row[2] for row in given)):
            raise ProfileError(-34, "bandwidth too narrow")
        if frequencies == list(self._grid):
            return given
        # Neither resampling nor the rest of a partial profile is documented: nearest row, and blocked.
        borders = [(low + high) / 2 for low, high in pairwise(frequencies)]
        first, last = frequencies[0] - 0.5, frequencies[-1] + 0.5
        return [given[bisect_left(borders, ghz)] if first <= ghz <= last else _BLOCKED for ghz in self._grid]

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
    """One row for each GHz of the band. With `strict` it applies the USB library's rules of grid and width."""

    def __init__(self, spec: Spec, strict: bool) -> None:
        self._spec = spec
        self._strict = strict
        self._grid = range(round(spec.start_ghz), round(spec.stop_ghz))
        self._labels = [f"{ghz / 1e3:.3f}" for ghz in self._grid]
        self.hold([_BLOCKED] * len(self._grid))

    def hold(self, rows: list[Row]) -> None:
        """Take a profile that `rows_for` has accepted."""
        self._runs = [(row, len(list(run))) for row, run in groupby(rows)]

    def text(self) -> str:
        """The profile, in the form of one that a real unit's software saved."""
        parts, index = [], 0
        for (db, rad, port), count in self._runs:
            ending = f"\t{db:.2f}\t{rad:.2f}\t{port}\n"
            parts.append(ending.join(self._labels[index : index + count]) + ending)
            index += count
        return "".join(parts)

    def mask(self) -> Mask:
        """What the profile does to light."""
        bands, ghz = [], self._grid.start
        for (db, rad, port), count in self._runs:
            if port:
                bands.append(Band(ghz, ghz + count, port, db, rad))
            ghz += count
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
        labels, given = self._parse(text)
        if labels == self._labels:  # The unit's own grid, in its own spelling, needs no arithmetic.
            self._check_widths(given)
            return given
        try:
            frequencies = [round(float(thz) * 1e6) / 1e3 for thz in labels]
        except (ValueError, OverflowError) as error:
            raise ProfileError(-32, "invalid profile") from error
        self._check_frequency(min(frequencies))
        self._check_frequency(max(frequencies))
        if any(high < low or (self._strict and high - low != 1) for low, high in pairwise(frequencies)):
            raise ProfileError(-33, "invalid frequency spacing")
        self._check_widths(given)
        # Neither resampling nor the rest of a partial profile is documented: nearest row, and blocked.
        borders = [(low + high) / 2 for low, high in pairwise(frequencies)]
        first, last = frequencies[0] - 0.5, frequencies[-1] + 0.5
        return [given[bisect_left(borders, ghz)] if first <= ghz <= last else _BLOCKED for ghz in self._grid]

    def _parse(self, text: str) -> tuple[list[str], list[Row]]:
        """Each line's frequency as it was written, and its setting."""
        labels, given = [], []
        last_setting, row = "", _BLOCKED
        try:
            for line in text.splitlines():
                if not line or line.isspace():
                    continue
                label, setting = line.split(None, 1)
                if setting != last_setting:
                    attenuation, phase, port = map(float, setting.split())
                    last_setting, row = setting, self._row(attenuation, phase, port)
                labels.append(label)
                given.append(row)
        except ValueError as error:
            raise ProfileError(-32, "invalid profile") from error
        if not given:
            raise ProfileError(-32, "invalid profile")
        return labels, given

    def _check_widths(self, rows: list[Row]) -> None:
        if self._strict and any(port and len(list(run)) < 10 for port, run in groupby(row[2] for row in rows)):
            raise ProfileError(-34, "bandwidth too narrow")

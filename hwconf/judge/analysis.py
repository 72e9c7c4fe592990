"""Holding one trace against what it should show."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from hwconf.core.text import named
from hwconf.core.trace import Trace
from hwconf.core.units import from_db, ghz_per_nm, thz_to_nm, to_db
from hwconf.grid import Slot
from hwconf.judge.comparable import Prepared, prepare
from hwconf.judge.edges import Shape, shapes
from hwconf.judge.expectation import Expectation
from hwconf.judge.results import Curves, SlotCheck, Verification
from hwconf.judge.spectrum import Feature
from hwconf.plan import Plan

_MAX_RESOLUTION_OF_WIDTH = 0.5
_MAX_THRESHOLD_DB = 13.0


def has_pattern(plan: Plan, prepared: Prepared, top: float) -> bool:
    """Whether `top` stands clear of the noise, and of the darkest stretch of the trace."""
    floor = prepared.measured.floor(plan.slots[0].width_ghz / 2)
    least = 0.01 if prepared.view == "transmission" else 0.0
    return top > max(4 * floor, 5 * prepared.measured.noise(), least)


def is_coarse(plan: Plan, prepared: Prepared) -> bool:
    return prepared.resolution_ghz > _MAX_RESOLUTION_OF_WIDTH * min(slot.width_ghz for slot in plan.slots)


def analyse(subject: Expectation, trace: Trace, reference: Trace | None = None) -> Verification:
    return _Analysis(subject, prepare(subject, trace, reference)).result()


class _Analysis:
    def __init__(self, subject: Expectation, prepared: Prepared) -> None:
        plan = subject.plan
        self._plan, self._subject, self._prepared = plan, subject, prepared
        measured = prepared.measured
        self._features = {number: feature for feature in subject.features for number in feature.slots}
        self._covered = [
            slot for slot in plan.slots if measured.ghz[0] <= slot.start_ghz and slot.stop_ghz <= measured.ghz[-1]
        ]
        self._narrowest_ghz = min(slot.width_ghz for slot in plan.slots)
        self._coarse = is_coarse(plan, prepared)
        self._levels = {s.number: measured.mean(s.centre_ghz, s.width_ghz / 2) for s in self._covered}
        self._due = {s.number: prepared.predicted.mean(s.centre_ghz, s.width_ghz / 2) for s in self._covered}
        self._top = top = max(self._levels.values(), default=0.0)
        self._pattern = has_pattern(plan, prepared, top)
        contrast_db = to_db(top) - to_db(measured.floor(self._narrowest_ghz / 2))
        self._threshold = top * from_db(-min(contrast_db / 2, _MAX_THRESHOLD_DB))
        if prepared.view == "transmission":
            self._threshold = top / 3
        self._full = max(self._due.values(), default=1.0)
        self._bright = [n for n in self._levels if n in self._features and self._is_bright(n)]
        self._gain = median(self._levels[n] / self._due[n] for n in self._bright) if self._bright else top / self._full
        self._shapes = shapes(plan, list(dict.fromkeys(self._features[n] for n in self._bright)), prepared)

    def _is_bright(self, number: int) -> bool:
        """A slot that is attenuated on purpose has a lower threshold, and one on a designed skirt a higher."""
        share = self._due[number] / self._full
        if number in self._features:
            return self._pattern and self._levels[number] > self._threshold * share
        return self._pattern and self._levels[number] > max(self._threshold, min(3 * share, 0.7) * self._top)

    def result(self) -> Verification:
        prepared = self._prepared
        checks = tuple(self._check(slot) for slot in self._plan.slots)
        if self._coarse or not self._pattern:
            checks = tuple(replace(check, problems=()) for check in checks)
        problems = [f"slot {check.slot}: {problem}" for check in checks for problem in check.problems]
        if self._features and self._covered and not self._coarse and not self._pattern:
            problems.append(
                "no pattern of slots stands out: there is no light, it bypasses the coder, or noise hides it"
            )
        nm, measured, predicted = thz_to_nm(prepared.measured.ghz / 1e3), prepared.measured, prepared.predicted
        return Verification(
            subject=self._subject.title + (f", in {prepared.view}" if prepared.view else ""),
            slots=checks,
            problems=tuple(problems),
            doubts=tuple(self._doubts()),
            notes=(*self._subject.notes, *prepared.notes, *self._notes()),
            curves=Curves(nm[::-1], measured.power[::-1], self._gain * predicted.power[::-1]),
            of_gratings=bool(prepared.view),
        )

    def _doubts(self) -> Iterator[str]:
        slots = self._plan.slots
        if missed := [slot.number for slot in slots if slot.number not in self._levels]:
            yield f"the trace does not cover {named('slot', missed)}; sweep the whole plan"
        if self._coarse:
            scale = ghz_per_nm(slots[0].centre_nm)
            yield (
                f"a resolution of {self._prepared.resolution_ghz / scale:.3g} nm (or two samples) is too coarse to "
                f"judge these slots; use {_MAX_RESOLUTION_OF_WIDTH * self._narrowest_ghz / scale:.3g} nm or finer"
            )
        elif self._shapes and all(shape.offset_ghz is None for shape in self._shapes.values()):
            yield "no edge stands clear, so offsets are not known; sweep wider, or at a finer resolution"

    def _notes(self) -> Iterator[str]:
        if blind := [n for n in self._bright if self._shapes[self._features[n]].width_ghz is None]:
            yield f"{named('slot', blind)}: an edge merges with a neighbour, so no width is given"
        if self._prepared.view == "reflection":
            yield "reflectivity is judged only in transmission, which has its own 100 % level"
        measured, (low, high) = self._prepared.measured, self._plan.span_ghz(margin=1)
        outside = np.where((measured.ghz < low) | (measured.ghz > high), measured.power, 0)
        if self._pattern and np.sort(outside)[-3] > self._top / 2:
            yield f"a bright band near {thz_to_nm(measured.ghz[outside.argmax()] / 1e3):.2f} nm is outside the plan"

    def _check(self, slot: Slot) -> SlotCheck:
        number, inverse = slot.number, self._subject.spells_inverse
        due = number in self._features
        check = SlotCheck(number, round(slot.centre_nm, 4), int(due != inverse), None)
        if number not in self._levels:
            return check
        bright = self._is_bright(number)
        level_db = to_db(self._levels[number], -150) - to_db(self._gain * self._full, -150)
        check = replace(check, found=int(bright != inverse), level_db=round(level_db, 2))
        if due and bright:
            return self._check_band(check, slot)
        if due:
            return replace(check, problems=("no grating" if self._prepared.view else "dark, and should be lit",))
        if bright:
            return replace(
                check, problems=("reflects, and should not" if self._prepared.view else "lit, and should be dark",)
            )
        if self._prepared.view == "transmission":  # A weak reflection is lost in the baseline's noise.
            return replace(check, level_db=None)
        return self._check_dark(check, -level_db)

    def _check_dark(self, check: SlotCheck, depth_db: float) -> SlotCheck:
        # The slit and the design's own skirts fill a dark slot too, and that is not the device's fault.
        possible_db = to_db(self._full) - to_db(self._due[check.slot]) - 3
        limit_db = min(self._subject.limits.extinction_db, possible_db)
        problems = [f"only {depth_db:.1f} dB down (at least {limit_db:.1f})"] * (depth_db < limit_db)
        return replace(check, extinction_db=round(min(depth_db, 99.0), 2), level_db=None, problems=tuple(problems))

    def _check_band(self, check: SlotCheck, slot: Slot) -> SlotCheck:
        feature, limits = self._features[slot.number], self._subject.limits
        shape, scale = self._shapes[feature], ghz_per_nm(slot.centre_nm)
        problems = []

        def amount(ghz: float, sign: int = 1) -> str:
            """Gratings are specified in nm, and filters in GHz."""
            return f"{sign * ghz / scale:+.3f} nm" if self._prepared.view else f"{ghz:+.1f} GHz"

        if shape.lost:
            problems.append("its edges are not where they should be")
        if shape.offset_ghz is not None:
            check = replace(check, offset_ghz=round(shape.offset_ghz, 2), offset_nm=round(-shape.offset_ghz / scale, 4))
            if abs(shape.offset_ghz) > limits.offset_ghz:
                problems.append(f"centre off by {amount(shape.offset_ghz, -1)} (limit {amount(limits.offset_ghz)[1:]})")
        if shape.width_ghz is not None and shape.width_error_ghz is not None:
            check = replace(check, width_ghz=round(shape.width_ghz, 2), width_nm=round(shape.width_ghz / scale, 4))
            if abs(shape.width_error_ghz) > limits.width_ghz:
                problems.append(f"width off by {amount(shape.width_error_ghz)} (limit {amount(limits.width_ghz)[1:]})")
        error_db = to_db(self._levels[slot.number] / (self._gain * self._due[slot.number]))
        if abs(error_db) > limits.level_db:
            problems.append(f"level off by {error_db:+.1f} dB (limit {limits.level_db:g} dB)")
        if self._prepared.view == "transmission" and limits.reflectivity:
            peak, low, high = self._reflectivity(feature, shape), *limits.reflectivity
            check = replace(check, reflectivity=round(peak, 4))
            if not low <= peak <= high:
                problems.append(f"reflectivity {peak:.3f} (limits {low:g}-{high:g})")
        return replace(check, problems=tuple(problems))

    def _reflectivity(self, feature: Feature, shape: Shape) -> float:
        """The notch's depth, with the part that the slit fills put back."""
        prepared, width_ghz = self._prepared, feature.width_ghz / 6
        measured = prepared.measured.mean(
            feature.centre_ghz + (shape.offset_ghz or 0.0), (shape.width_ghz or feature.width_ghz) / 6
        )
        filled = np.max(prepared.sharp.power[prepared.sharp.near(feature.centre_ghz, feature.width_ghz)], initial=0.0)
        return min(1.0, float(measured * filled / prepared.predicted.mean(feature.centre_ghz, width_ghz)))

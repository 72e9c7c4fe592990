"""Faults that miss the middles of the slots, and outputs that are named by their user."""

from dataclasses import replace

import numpy as np
import pytest

import hwconf
from hwconf.fbg import array_reflectivity
from made_traces import DESIGN, GHZ, NM, comb, observed
from support import design_data

WORD_1 = [7, 8, 9]


def band(centre_ghz, width_ghz):
    return (np.abs(GHZ - centre_ghz) < width_ghz / 2) * 1.0


@pytest.mark.parametrize(("width_ghz", "gain", "verdict"), [(58, 1, "fail"), (12, 0.3, "fail"), (58, 0.01, "pass")])
def test_a_leak_between_two_dark_slots(width_ghz, gain, verdict):
    result = hwconf.verify(DESIGN, observed(comb(WORD_1) + gain * band(193_350, width_ghz), 0.02), port=1)
    assert result.verdict == verdict
    assert all("there is light near 1550." in problem for problem in result.problems)


def test_such_a_leak_from_a_port_that_should_be_dark():
    source = observed(np.ones(len(NM)), 0.02, seed=1)
    for gain, verdict in [(0, "pass"), (0.3, "fail")]:
        trace = observed(gain * band(193_350, 50), 0.02)
        assert hwconf.verify(DESIGN, trace, port=1, users=[2], reference=source).verdict == verdict


@pytest.mark.parametrize(("extra_nm", "verdict"), [(None, "pass"), (1549.08, "fail"), (1549.2, "fail")])
def test_an_extra_grating_between_two_slots_in_transmission(extra_nm, verdict):
    grid = {"start_nm": 1548, "spacing_nm": 0.8, "width_nm": 0.3}
    design = hwconf.load_design(design_data(code={"family": "ptmc", "users": 3, "weight": 3}, grid=grid, fbg={}))
    gratings = [element.grating for element in design.grating_order.arrays[0].elements]
    if extra_nm:
        gratings.append(replace(gratings[0], bragg_nm=extra_nm))
    nm = np.arange(1545, 1557, 0.004)
    trace = observed(1 - array_reflectivity(gratings, nm), 0.02, nm)
    assert hwconf.verify(design, trace, user=1, gratings="transmission").verdict == verdict


def test_a_hole_in_a_lit_slot_is_the_parts_fault():
    result = hwconf.verify(DESIGN, observed(comb(WORD_1) * (1 - band(193_800, 10)), 0.02), port=1)
    assert result.verdict == "fail" and "slot 8: its top has a hole" in " ".join(result.problems)


def test_an_inactive_user_should_be_dark_however_its_output_is_named():
    trace = observed(comb(WORD_1))
    by_port, by_user = (hwconf.verify(DESIGN, trace, users=[2], **name) for name in ({"port": 1}, {"user": 1}))
    assert (by_user.verdict, by_user.problems) == ("fail", by_port.problems)


def test_too_few_samples_are_named_where_they_could_pass_for_noise():
    sparse = hwconf.Trace(NM[::25], comb(WORD_1)[::25] + 1e-5, "mW", 0.1)
    result = hwconf.verify(DESIGN, sparse, port=1)
    assert result.verdict == "cannot judge" and any("more points" in note for note in result.notes)

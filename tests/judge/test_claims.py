"""A verdict claims only what was measured."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erf

import hwconf
from hwconf.export.tables import verification_rows
from hwconf.fbg import array_reflectivity
from made_traces import DESIGN, FINE_NM, NM, ORDER, comb, delivered, observed
from support import design_data, device

DATA = Path(__file__).parents[1] / "data"


def checks(result, figure):
    return [check for check in result.checks if check.figure == figure]


def gratings_of(design, user):
    return [element.grating for element in hwconf.load_design(design).grating_order.arrays[2 * user - 2].elements]


def shelf(nm, start_nm, depth_db, ramp_nm):
    """Cladding-mode loss, for 6 nm on the short side of `start_nm`."""
    inside = (erf((start_nm - nm) / ramp_nm) - erf((start_nm - 6 - nm) / 0.8)) / 2
    return 10 ** (-depth_db / 10 * inside)


def save(path, trace):
    rows = np.c_[trace.wavelengths_nm, 10 * np.log10(np.maximum(trace.power, 1e-12))]
    head = f"resolution_nm,{trace.resolution_nm}\nwavelength (nm vacuum),level (dBm)"
    np.savetxt(path, rows, delimiter=",", header=head, comments="")
    return path


def test_a_grating_is_read_through_its_cladding_mode_shelf():
    result = hwconf.verify(DATA / "shelf.yaml", DATA / "shelf.csv", user=1, gratings="transmission")
    assert result.verdict == "fail"
    assert result.slots[0].centre_nm + result.slots[0].offset_nm == pytest.approx(1546.25, abs=0.05)
    assert result.slots[0].width_nm == pytest.approx(3.6, abs=0.1)
    assert [check.verdict for figure in ("centre", "width") for check in checks(result, figure)] == ["fail", "fail"]


@pytest.mark.parametrize("resolution_nm", [0.05, None])
@pytest.mark.parametrize("depth_db", [0.5, 2.75])
def test_a_good_wide_grating_with_a_shelf_passes(depth_db, resolution_nm):
    nm = np.arange(1538, 1560, 0.02)
    passed = (1 - array_reflectivity(gratings_of(DATA / "shelf.yaml", 1), nm)) * shelf(nm, 1546.4, depth_db, 0.4)
    trace = hwconf.Trace(nm, passed, "relative", resolution_nm)
    result = hwconf.verify(DATA / "shelf.yaml", trace, user=1, gratings="transmission")
    assert result.passed, result.problems + result.doubts
    assert (result.slots[0].offset_nm, result.slots[0].width_nm) == pytest.approx((0, 2), abs=0.04)


@pytest.mark.parametrize("user", [1, 5])
@pytest.mark.parametrize(("shift_nm", "verdict"), [(0, "pass"), (0.06, "fail")])
def test_an_array_is_read_through_the_shelves_of_all_its_gratings(user, shift_nm, verdict):
    gratings = gratings_of(ORDER, user)
    gratings[0] = replace(gratings[0], bragg_nm=gratings[0].bragg_nm + shift_nm)
    loss = np.prod([shelf(FINE_NM, grating.bragg_nm - 1.5, 1.0, 0.2) for grating in gratings], axis=0)
    trace = observed((1 - array_reflectivity(gratings, FINE_NM)) * loss, 0.03, FINE_NM)
    result = hwconf.verify(ORDER, trace, user=user, gratings="transmission")
    assert (result.verdict, result.doubts) == (verdict, ())
    assert [check.value for check in checks(result, "centre")] == pytest.approx([shift_nm, 0, 0], abs=0.005)
    assert [check.value for check in checks(result, "reflectivity")] == pytest.approx([0.9] * 3, abs=0.01)


def test_a_band_with_one_edge_unseen_does_not_pass():
    result = hwconf.verify(DESIGN, observed(np.maximum(comb([3, 6, 10]), 0.4 * comb([10], 45, 130))), user=2)
    assert checks(result, "centre")[-1].verdict == checks(result, "width")[-1].verdict == "not judged"
    assert result.slots[9].offset_ghz is None and not result.passed


@pytest.mark.parametrize(("response", "with_reference"), [(0.3, "fail"), (0.02, "fail"), (1e-4, "pass"), (0, "pass")])
def test_a_dark_port_is_judged_only_against_a_reference(response, with_reference):
    source = 10 ** ((NM - 1548) / 20)
    trace, dark_port = observed(100 * response * source), {"device": "tx", "port": 1, "users": [2]}
    alone = hwconf.verify(DESIGN, trace, **dark_port)
    assert (alone.verdict, alone.found_word) == ("cannot judge", "?" * 12)
    assert "--reference" in alone.doubts[0]
    assert hwconf.verify(DESIGN, trace, reference=observed(100 * source, seed=1), **dark_port).verdict == with_reference


def test_a_reference_at_another_resolution_does_not_make_an_open_port_dark():
    trace, reference = observed(np.full(len(NM), 0.3), 0.01), observed(np.full(len(NM), 100.0), 1.0)
    assert hwconf.verify(DESIGN, trace, reference=reference, device="tx", port=1, users=[2]).verdict == "fail"


def test_a_dry_run_knows_its_source_and_so_can_judge_a_dark_port():
    analyser = device("yokogawa-aq6370d", role="analyser", input={"device": "tx", "port": 1})
    result = hwconf.dry_run(design_data(devices={"tx": device(), "osa": analyser}), users=[2]).verification
    assert (result.verdict, result.found_word) == ("pass", "0" * 12)


def test_a_real_bench_is_known_to_be_blocked_only_against_a_reference(serve):
    tx = serve("waveshaper-4000a")
    bare, osa = serve("anritsu-ms9740a", source="flat"), serve("anritsu-ms9740a", watch=tx.address)
    devices = {"tx": device(simulator=tx), "osa": device("anritsu-ms9740a", bare, "analyser")}
    hwconf.verify(design_data(devices=devices), save="source.csv")
    with hwconf.hold(design_data(devices=devices | {"osa": device("anritsu-ms9740a", osa, "analyser")})) as bench:
        bench.block()
        assert (bench.verify().verdict, bench.verify("source.csv").verdict) == ("cannot judge", "pass")


@pytest.mark.parametrize("floor", ["either sign", "rectified", "smooth"])
@pytest.mark.parametrize("noise_dbm", [-67, -61])
def test_a_perfect_filter_in_noise_cannot_be_judged(noise_dbm, floor):
    noise = np.random.default_rng(1).normal(0, 1, len(NM))
    noise = {"either sign": 3 * noise, "rectified": np.abs(noise), "smooth": 1 + 0.01 * noise}[floor]
    trace = hwconf.Trace(NM, 10**-5.8 * comb([3, 6, 10]) + 10 ** (noise_dbm / 10) * noise, "mW", 0.02)
    result = hwconf.verify(DESIGN, trace, user=2)
    assert result.verdict == "cannot judge" and all("`sensitivity`" in doubt for doubt in result.doubts)


def test_a_filter_that_leaks_everywhere_is_not_excused_as_noise():
    result = hwconf.verify(DESIGN, observed(np.maximum(comb([3, 6, 10]), 0.06)), user=2)
    assert {check.verdict for check in checks(result, "extinction")} == {"fail"}


def test_a_notch_that_ends_in_the_noise_has_no_reflectivity():
    design = ORDER | {"fbg": {"reflectivity": 0.99}}
    noise = 0.03 * np.abs(np.random.default_rng(0).normal(0, 1, len(FINE_NM)))
    trace = hwconf.Trace(FINE_NM, 1 - array_reflectivity(gratings_of(design, 5), FINE_NM) + noise, "mW", 0.01)
    result = hwconf.verify(design, trace, user=5, gratings="transmission")
    assert result.problems == () and {check.verdict for check in checks(result, "reflectivity")} == {"not judged"}


def test_the_analysers_accuracy_is_in_the_centre_and_flags_a_close_verdict():
    trace = observed(comb([3, 6, 10], offset=3))
    analysers = {
        f"osa{port}": device("yokogawa-aq6370d", None, "analyser", input={"device": "tx", "port": port}, settings=own)
        for port, own in ((1, {"accuracy_nm": 0.1}), (2, {"accuracy_nm": 0.005}))
    }
    equipped = design_data(devices={"tx": device(), **analysers})
    exact, usual, own = (
        hwconf.verify(equipped, trace, user=2, accuracy_nm=0),
        hwconf.verify(DESIGN, trace, user=2),
        hwconf.verify(equipped, trace, user=2),
    )
    centres = [checks(result, "centre")[0] for result in (exact, usual, own)]
    added_ghz = [centre.uncertainty - centres[0].uncertainty for centre in centres]
    assert added_ghz == pytest.approx([0, 0.02 * 124.6, 0.005 * 124.6], abs=0.01)
    assert [(centre.verdict, centre.marginal) for centre in centres] == [("pass", f) for f in (False, True, False)]
    assert checks(exact, "width") == checks(usual, "width")


def test_a_resolution_that_is_not_stated_widens_the_uncertainty():
    reflected = array_reflectivity(gratings_of(ORDER, 5), FINE_NM)
    fine, coarse = (
        checks(hwconf.verify(ORDER, replace(observed(reflected, nm, FINE_NM), resolution_nm=None), user=5), "width")[0]
        for nm in (0.01, 0.14)
    )
    assert abs(coarse.value) <= coarse.uncertainty and coarse.uncertainty > 2 * fine.uncertainty
    blurred = observed(comb([3, 6, 10]), 0.45)
    assert "too coarse" in hwconf.verify(DESIGN, replace(blurred, resolution_nm=None), user=2).doubts[0]


def test_side_lobes_are_judged_in_reflection():
    uniform = gratings_of(ORDER | {"fbg": {"reflectivity": 0.9, "apodization": "uniform", "slsr_db": 3}}, 5)
    reflected = array_reflectivity([*gratings_of(ORDER, 5)[:2], uniform[2]], FINE_NM)
    result = hwconf.verify(ORDER, observed(reflected, 0.02, FINE_NM), user=5)
    assert [check.verdict for check in checks(result, "side lobes")] == ["pass", "pass", "fail"]
    own = array_reflectivity(uniform[2:], FINE_NM)
    peaks = np.sort(own[1:-1][(own[1:-1] > own[:-2]) & (own[1:-1] > own[2:])])
    assert checks(result, "side lobes")[2].value == pytest.approx(10 * np.log10(peaks[-1] / peaks[-2]), abs=0.5)


def test_a_ghost_between_two_dark_slots_is_a_side_lobe():
    ghost = 0.05 * np.exp(-(((FINE_NM - 1550.8) / 0.04) ** 2))
    trace = observed(array_reflectivity(gratings_of(ORDER, 5), FINE_NM) + ghost, 0.02, FINE_NM)
    (problem,) = hwconf.verify(ORDER, trace, user=5).problems
    assert problem.startswith("slot 11: near 1550.80 nm, side lobes only 1")


def test_a_dark_gap_between_slots_that_have_no_guard_band_fails():
    design = design_data(grid={"start_thz": 193.1, "spacing_ghz": 100, "width_ghz": 100}, devices={"tx": device()})
    result = hwconf.verify(design, observed(comb([7], -10, 80) + comb([8], 55, 190)), user=1)
    assert "dark between slots 7 and 8" in result.problems[0]


@pytest.mark.parametrize(
    ("view", "shown", "hidden"),
    [("reflection", "side lobes", "reflectivity"), ("transmission", "reflectivity", "side lobes")],
)
def test_each_bound_figure_is_judged_or_said_not_to_be_shown(view, shown, hidden):
    result = hwconf.verify(ORDER, delivered(ORDER, 5, view), user=5)
    for figure in ("centre", "width", "level", shown):
        assert [check.slots for check in checks(result, figure)] == [(4,), (11,), (21,)]
    assert [text.split()[0].strip(":") for text in result.not_shown] == [
        hidden.split()[0],
        "positions",
        "matching",
        "absolute",
    ]


def moved(shifts_nm):
    gratings = [replace(g, bragg_nm=g.bragg_nm + nm) for g, nm in zip(gratings_of(ORDER, 5), shifts_nm, strict=True)]
    return observed(array_reflectivity(gratings, FINE_NM), 0.02, FINE_NM)


def test_two_arrays_that_pass_alone_can_fail_to_match():
    encoder, decoder = moved([0.02, -0.021, 0]), moved([0.02, 0.021, 0])
    assert hwconf.verify(ORDER, encoder, user=5).passed and hwconf.verify(ORDER, decoder, user=5, role="decoder").passed
    result = hwconf.verify(ORDER, encoder, user=5, decoder_trace=decoder, accuracy_nm=0.05)
    matching = checks(result, "matching")
    assert [check.verdict for check in matching] == ["pass", "fail", "pass"]
    assert [check.value for check in matching] == pytest.approx([0, 0.042, 0], abs=0.002)
    assert max(check.uncertainty for check in matching) < 0.01
    assert len(result.problems) == 1 and not any("matching" in text for text in result.not_shown)


def test_a_missing_grating_in_the_decoder_is_named_and_leaves_its_matching_open():
    decoder = observed(array_reflectivity(gratings_of(ORDER, 5)[1:], FINE_NM), 0.02, FINE_NM)
    result = hwconf.verify(ORDER, moved([0, 0, 0]), user=5, decoder_trace=decoder)
    assert result.problems == ("decoder, slot 4: no grating",)
    assert [check.verdict for check in checks(result, "matching")] == ["not judged", "pass", "pass"]


def test_the_table_the_json_and_the_report_show_uncertainty_and_matching(cli, write_design):
    design, traces = write_design(**ORDER), [save("e.csv", moved([0, 0, 0])), save("d.csv", moved([0, 0.015, 0]))]
    options = ["--user", 5, "--trace", traces[0], "--decoder-trace", traces[1], "--accuracy-nm", 0.01]
    text, found = cli("verify", design, *options), cli("verify", design, *options, "--format", "json").json
    (flagged,) = [check for check in found["checks"] if check["marginal"]]
    assert (flagged["figure"], flagged["slots"], flagged["unit"]) == ("centre", [11], "nm") and flagged["reason"]
    assert (text.status, found["decoder"]["verdict"]) == (0, "pass")
    assert cli("report", design, *options, "--out", "r.html").status == 0
    for shown in (text.out, Path("r.html").read_text(encoding="utf-8")):
        for phrase in ("+0.015 +-0.014 *", "matching nm", "centre of slot 11", "positions along the fibre"):
            assert phrase in shown


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"decoder_trace": "d.csv"}, "matching takes --user"),
        ({"decoder_trace": "d.csv", "user": 2, "role": "decoder"}, "matching takes --user"),
        ({"accuracy_nm": -1}, "out of range"),
        ({"accuracy_nm": float("nan")}, "out of range"),
        ({"accuracy_nm": "0.02"}, "give a number"),
    ],
)
def test_bad_arguments_are_refused(options, phrase):
    with pytest.raises(hwconf.InputError, match=phrase):
        hwconf.verify(DESIGN, observed(comb([3, 6, 10])), **options)


def test_judging_a_filter_does_not_load_scipy(write_design):
    design, trace = write_design(**DESIGN), save("t.csv", observed(comb([3, 6, 10])))
    script = "import sys, hwconf; print(hwconf.verify(*sys.argv[1:], user=2).verdict, 'scipy' in sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script, design, trace], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["pass", "False"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("view", [None, "reflection", "transmission"])
@pytest.mark.parametrize("points", [12, 300, 4000])
def test_a_trace_of_nothing_in_particular_gets_a_verdict_and_never_a_pass(view, points):
    nm, random = np.linspace(1544, 1555.5, points), np.random.default_rng(points)
    lights = [0 * nm, 0 * nm + 1, 0 * nm - 1, random.normal(0, 1, points), nm > 1550, np.sin(9 * nm), nm == nm[7]]
    design = hwconf.load_design(ORDER if view else DESIGN)
    for light in lights:
        for resolution_nm in (None, 0.02):
            result = hwconf.verify(design, hwconf.Trace(nm, light, "mW", resolution_nm), user=1, gratings=view)
            assert not result.passed and json.dumps(result.as_dict(), allow_nan=False) and verification_rows(result)

import math
from pathlib import Path

import pytest

import hwconf
from support import design_data

RUN_OF_EIGHT = {"family": "ptmc", "users": 2, "weight": 8}
GRID = {"start_nm": 1540, "spacing_nm": 0.8}  # 0.64 nm lit, so half a guard band is 0.08 nm


def order(code=RUN_OF_EIGHT, grid=GRID, **fbg):
    return hwconf.load_design(design_data(code=code, grid=grid, fbg=fbg)).grating_order


def test_a_grating_for_one_slot_has_the_orders_limits():
    result = order()
    assert {result.tolerances_of(e) for array in result.arrays for e in array.elements} == {result.tolerances}


@pytest.mark.parametrize(
    ("keys", "centre_nm", "width_nm"),
    [({}, 0.04, 0.08), ({"tolerance_nm": 0.02}, 0.02, 0.12), ({"tolerance_nm": 0.048}, 0.048, 0.064)],
)
def test_a_merged_gratings_edges_may_move_by_half_a_guard_band(keys, centre_nm, width_nm):
    result = order(merge=True, **keys)
    limits = result.tolerances_of(result.arrays[0].elements[0])
    assert (limits.centre_nm, limits.width_nm) == (centre_nm, width_nm)
    assert limits.centre_nm + limits.width_nm / 2 == pytest.approx(0.08)


def share_within(limit, sigma):
    return math.erf(limit / sigma / math.sqrt(2))


def test_a_merged_gratings_width_scatters_in_proportion_to_itself():
    result = order(code={"words": ["11111111"]}, merge=True)
    one = share_within(0.04, 0.01) * share_within(0.08, 0.03 * 6.24)
    assert (result.expected_yield.grating, result.expected_yield.user_set) == pytest.approx((one, one**2), abs=0.02)


@pytest.mark.parametrize(("tolerance_nm", "limit"), [(0.05, None), (0.049, "0.05 nm"), (0.019, "0.02 nm")])
def test_a_tight_centre_tolerance_is_a_warning(tolerance_nm, limit):
    found = [text for text in order(tolerance_nm=tolerance_nm).warnings if "tighter" in text]
    assert [f"than the {limit}" in text for text in found] == ([True] if limit else [])


def test_a_vendors_own_figures_count_and_change_the_fingerprint():
    Path("vendor.yaml").write_text(
        "extends: standard\nfigures: {usual_tolerance_nm: 0.03, wide_centre_sigma_nm: 0.048}\n"
    )
    result = order(process="vendor.yaml")
    assert not [text for text in result.warnings if "tighter" in text]
    assert result.yield_at_wide_scatter.grating == pytest.approx(0.682, abs=0.01)  # one sigma
    own, bundled = (hwconf.load_design(design_data(fbg=keys)) for keys in ({"process": "vendor.yaml"}, {}))
    assert own.fingerprint != bundled.fingerprint

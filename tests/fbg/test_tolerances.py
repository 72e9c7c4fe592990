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

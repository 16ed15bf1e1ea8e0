import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.optimization.variables import Plans, plan_keys


@pytest.mark.parametrize(("name", "variables"), [("1A", 16), ("1B", 16), ("1C", 32), ("1D", 32)])
def test_the_problems_have_the_studys_variables(name, variables):
    assert Plans(wb.load_case(name)).space.size == variables


def test_any_point_gives_a_valid_case_that_maps_back_to_its_plan():
    by_rate = {"rate_m3_day": 100, "rate_range_m3_day": (0, 640), "bhp_limit_bar": 400}
    case = small_case().with_well("I1", bhp_bar=None, movable=False, **by_rate)
    plans = Plans(case)
    assert plans.space.upper.tolist() == [9, 8, 640, 640, 640, 350, 350, 350]
    assert plans.space.step_unit[2:].tolist() == [5, 5, 5, 1, 1, 1]
    assert plans.space.producer_bhp.tolist() == [False] * 5 + [True] * 3
    for plan in plans.from_points(plans.space.draw(np.random.default_rng(0), 20)):
        filled = plans.to_case(plan)
        assert filled == filled.replace(wells=[dict(well) for well in filled.wells])
        assert filled.well("I1").cell == (2, 2)
        assert Plans(filled).start.tolist() == plan.tolist()


def test_points_outside_the_field_share_the_key_of_the_nearest_active_column():
    plans = Plans(small_case(active=np.indices((1, 8, 9))[2] < 7))
    points = np.array([[2, 2, i, 4.2, 200, 200, 200] for i in (9, 8.4, 6.5, 6.4)])
    assert plans.from_points(points)[:, 2:4].tolist() == [[7, 4], [7, 4], [7, 4], [6, 4]]
    assert len(set(plan_keys(plans.from_points(points)))) == 2
    assert plans.space.settle(points[1])[2:4] == pytest.approx([7.4, 4.2])


def test_a_step_up_and_down_again_has_the_same_key():
    there, back = 250.1, 250.1 + 32 - 32
    assert there != back
    assert len(set(plan_keys(np.array([[there], [back]])))) == 1


def test_nothing_to_optimise_is_an_error():
    case = small_case().with_well("I1", movable=False)
    with pytest.raises(wb.InputError, match="nothing to optimise"):
        Plans(case.with_well("P1", movable=False, bhp_range_bar=None))

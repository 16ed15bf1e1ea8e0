"""Spacing, no-drill areas, existing wells, costs and optimised injectors, end to end."""

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.model.constraints import layout_violations
from workbench.optimizers.registry import ALGORITHMS
from workbench.plots.charts.economics import cash_flow

LAKE = wb.Area(name="lake", corners=[(7, 1), (9, 8)])


def planned_case():
    """An existing injector in the lake, a new one held at a rate, and a new producer."""
    case = small_case(400, min_spacing_m=150, no_drill_areas=[LAKE])
    old = {"name": "old", "kind": "injector", "cell": (9, 8), "movable": False}
    by_rate = {"bhp_bar": None, "rate_m3_day": 20, "rate_range_m3_day": (0, 150)}
    case = case.with_well("I1", **by_rate, bhp_limit_bar=400)
    return case.replace(wells=[*case.wells, old | {"bhp_bar": 320, "bhp_range_bar": (300, 360)}])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_keeps_the_limits_and_moves_the_injectors_controls(algorithm):
    case = planned_case()
    run = wb.optimize(case, algorithm, max_simulations=90, workers=1)
    i, j = run["trial_well_i"].values, run["trial_well_j"].values
    assert (i[:, :2] < 7).all()
    assert (i[:, 2] == 9).all()
    assert (j[:, 2] == 8).all()
    assert 60 * np.hypot(i - np.roll(i, 1, axis=1), j - np.roll(j, 1, axis=1)).min() >= 150
    rates, bhps = run["trial_rate_m3_day"].sel(well="I1"), run["trial_bhp_bar"].sel(well="old")
    assert 0 <= rates.min() < rates.max() <= 150
    assert 300 <= bhps.min() < bhps.max() <= 360
    assert run["feasible"]
    assert run["npv_usd"] > wb.evaluate(case)[0]


def test_a_new_well_in_an_area_is_infeasible_and_an_existing_one_is_not():
    case = small_case(no_drill_areas=[LAKE]).move_well("P1", (7, 5))
    assert wb.simulate(case).attrs["violations"] == "P1 at (7, 5) is in the no-drill area 'lake'"
    assert wb.simulate(case.with_well("P1", movable=False))["feasible"]


def test_spacing_binds_only_pairs_with_a_new_well():
    case = small_case(min_spacing_m=1000).with_well("P1", movable=False)
    assert [each.well for each in layout_violations(case)] == ["I1"]
    assert not layout_violations(case.with_well("I1", movable=False))


def test_a_search_without_room_is_refused_at_once():
    everything = wb.Area(corners=[(1, 1), (9, 8)])
    with pytest.raises(wb.InputError, match="leave 0 free columns for 2 movable wells"):
        wb.optimize(small_case(no_drill_areas=[everything]))
    case = small_case().with_well("I1", movable=False).with_well("P1", movable=False, cell=(2, 2))
    with pytest.raises(wb.InputError, match=r"share the column \(2, 2\), and neither is movable"):
        wb.optimize(case)


def test_a_wells_own_cost_replaces_the_usual_one():
    free = wb.evaluate(small_case())[0]
    case = small_case(economics={"well_cost_usd": 5e6})
    for cost_usd, total_usd in ((None, 10e6), (0, 5e6), (2e6, 7e6)):
        result = wb.simulate(priced := case.with_well("I1", cost_usd=cost_usd))
        assert float(result["npv_usd"]) == pytest.approx(free - total_usd)
        bars = cash_flow(result, priced).usd
        assert np.sum(list(bars.values())) == pytest.approx(free - total_usd)


def test_maps_hatch_the_columns_of_an_area():
    case = small_case(no_drill_areas=[LAKE])
    for figure in (wb.plot_field(case), wb.plot_layouts({"a": wb.simulate(case)})):
        area = next(figure.select_traces({"text": "lake"}))
        assert (np.nanmin(area.x), np.nanmax(area.x), np.nanmax(area.y)) == (360, 540, 480)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_small_lease_is_found(algorithm):
    around = [wb.Area(corners=[(1, 1), (40, 37)]), wb.Area(corners=[(1, 1), (30, 40)])]
    case = small_case(None, shape=(40, 40, 1), no_drill_areas=around)
    run = wb.optimize(case, algorithm, max_simulations=15, workers=1)
    assert run["trial_well_i"].min() > 30
    assert run["trial_well_j"].min() > 37

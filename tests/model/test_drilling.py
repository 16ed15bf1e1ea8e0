import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.model.capital import payments
from workbench.model.case import timeline_of
from workbench.model.constraints import layout_violations
from workbench.model.physics import is_plain_flood


def with_wells(*extra, **changes):
    case = small_case()
    more = [
        {"name": f"N{n}", "kind": "producer", "cell": (n + 2, 7), "bhp_bar": 300} | keys
        for n, keys in enumerate(extra, 1)
    ]
    existing = [well.replace(movable=False, cost_usd=0) for well in case.wells]
    return case.replace(wells=[*existing, *more], **changes)


def test_new_wells_wait_for_the_rig_in_the_order_of_their_start_years():
    extra = {"start_year": 2}, {}, {"drilled": False}, {"start_year": 0.25}, {"start_year": 2.1}
    case = with_wells(*extra, facilities={"drilling_days": 73})
    starts = [well.start_year for well in case.scheduled_wells]
    assert starts == pytest.approx([0, 0, 2, 0.2, 0, 0.4, 2.2])
    assert not is_plain_flood(with_wells({}, facilities={"drilling_days": 73}))
    paid = payments(case.replace(economics={"well_cost_usd": 1}), case.years)
    assert [each.year for each in paid] == pytest.approx([2, 0.2, 0.4, 2.2])
    timeline = timeline_of(case)
    assert timeline.edges[(timeline.sign[:, -1] != 0).argmax()] == pytest.approx(2.2)
    again = case.replace(wells=case.scheduled_wells)
    assert again.scheduled_wells == case.scheduled_wells


def test_a_conversion_replaces_later_events_and_borrows_the_first_injectors_controls():
    events = [{"year": 1, "oil_rate_m3_day": 50}, {"year": 2, "shut": True}]
    case = with_wells({"events": events, "conversion_year": 1.5, "conversion_cost_usd": 1e6})
    assert case.scheduled_wells[-1].events == (
        wb.WellEvent(**events[0]),
        wb.WellEvent(year=1.5, kind="injector", bhp_bar=350, cost_usd=1e6),
    )
    by_rate = {"rate_m3_day": [10, 20, 30], "bhp_limit_bar": 400}
    _, *later = case.with_well("N1", other_controls=by_rate).scheduled_wells[-1].events
    assert [(e.year, e.liquid_rate_m3_day, e.cost_usd) for e in later] == [
        (1.5, 20, 1e6),
        (2, 30, 0),
    ]
    with pytest.raises(wb.InputError, match=r"give other_controls.*run as an injector"):
        case.replace(wells=case.wells[1:])


@pytest.mark.parametrize("simulator", ["fast", "reference"])
@pytest.mark.parametrize("gravity", [False, True])
def test_an_undrilled_well_is_as_good_as_none(simulator, gravity):
    case = small_case(shape=(9, 8, 2), gravity=gravity, economics={"well_cost_usd": 1e6})
    ghost = wb.Well(name="G1", kind="injector", cell=(2, 2), bhp_bar=500, drilled=False)
    by_rate = {"bhp_bar": None, "rate_m3_day": 100, "bhp_limit_bar": 100}
    wells = [ghost, *case.wells, ghost.replace(name="G2", kind="producer", **by_rate)]
    result = wb.simulate(case.replace(wells=wells), simulator=simulator)
    plain = wb.simulate(case, simulator=simulator)
    assert float(result.npv_usd) == pytest.approx(float(plain.npv_usd), rel=1e-7)
    assert result.feasible and not result.water_rate.sel(well=["G1", "G2"]).any()
    for drilled in ([], ["I1"], ["P1"]):
        few = [well.replace(drilled=well.name in drilled) for well in wells]
        result = wb.simulate(case.replace(wells=few), simulator=simulator)
        assert np.isclose(result.npv_usd, -1e6 * len(drilled), atol=1)


def test_a_later_start_keeps_each_decision_on_its_date():
    extra = [
        {"conversion_year": 0.5, "convertible": True, "optional": True},
        {"conversion_year": 2.5, "convertible": True, "conversion_year_range": (0.5, 3)},
        {"start_year": 2, "earliest_start_year": 1.5, "latest_start_year": 3},
    ]
    case = with_wells(*extra, start_date="2030-01-01", facilities={"drilling_days": 73})
    done, planned, late = case.replace(start_date="2031-01-01").wells[2:]
    assert (done.kind, done.is_new, done.convertible) == ("injector", False, False)
    assert (planned.conversion_year, planned.conversion_year_range) == (1.5, (0, 2))
    assert (late.earliest_start_year, late.start_year, late.latest_start_year) == (0.5, 1, 2)


def test_candidate_sites_keep_their_spacing_but_wells_that_exist_need_not():
    case = with_wells({"movable": False}, {"movable": False}, min_spacing_m=100)
    assert not layout_violations(case)
    [violation] = layout_violations(case.with_well("N1", optional=True))
    assert violation.name == "min_spacing_m of well N1"

"""A plan keeps its meaning when its start, length or periods change."""

import datetime

import numpy as np
import pytest

import workbench as wb
from workbench.model.case import past_of, timeline_of
from workbench.model.schedule.replanning import well_from_events

START = datetime.date(2030, 1, 1)


def limits_at(case, name, year):
    """The well's sign, and its limits if it flows."""
    if name not in (names := [well.name for well in case.wells]):
        return [0]
    timeline, number = timeline_of(case), names.index(name)
    interval = np.searchsorted(timeline.edges, year) - 1
    controls = np.array([w.schedule(case.periods)[timeline.period[interval]] for w in case.wells])
    if not (sign := timeline.sign[interval, number]):
        return [0]
    limits = timeline.limits(interval, controls)[number]
    return [sign, *limits, timeline.max_water_cut[interval, number], *timeline.capacities[interval]]


def random_case(seed):
    random = np.random.default_rng(seed)

    def events():
        for year in np.unique(random.integers(0, 40, random.integers(4))) / 4 + 0.1:
            yield random.choice(
                [
                    {"year": year, "shut": True},
                    {"year": year, "oil_rate_m3_day": random.uniform(10, 99)},
                    {"year": year, "liquid_rate_m3_day": 150, "max_water_cut": 0.9},
                    {"year": year, "kind": "injector", "bhp_bar": 333},
                ]
            )

    controls = [
        {"bhp_bar": random.uniform(100, 200, 10)},
        {"bhp_bar": random.uniform(100, 200, 10), "bhp_range_bar": (100, 200)},
        {"rate_m3_day": random.uniform(100, 200, 10), "bhp_limit_bar": 90},
        {"rate_m3_day": 50, "bhp_limit_bar": 90, "rate_target": "oil", "max_water_cut": 0.95},
    ]
    wells = [
        {"name": f"W{n}", "kind": "producer", "cell": (n + 1, 1), "events": list(events())}
        | {"start_year": random.choice([0, 0, 2.5, 7]), **control}
        for n, control in enumerate(controls)
    ]
    capacities = [{"year": 3.3, "oil_capacity_m3_day": 70}]
    facilities = wb.Facilities(liquid_capacity_m3_day=500, events=capacities)
    field = wb.generate_field("uniform", shape=(4, 2))
    return wb.Case(years=10, start_date=START, field=field, wells=wells, facilities=facilities)


@pytest.mark.parametrize("seed", range(20))
def test_every_well_does_the_same_on_each_date_after_a_later_start_and_back(seed):
    case, days = random_case(seed), 500 + 100 * seed
    later = case.replace(start_date=START + datetime.timedelta(days), control_periods=3)
    back, shift = later.replace(start_date=START), days / 365
    assert (later.years, back.years) == pytest.approx((10 - shift, 10))
    assert back.history is None
    for year in np.arange(0.04, 10, 0.25):
        for well in case.wells:
            expected = limits_at(case, well.name, year)
            part, since = (later, year - shift) if year > shift else (past_of(later), year)
            assert limits_at(part, well.name, since) == pytest.approx(expected)
            assert limits_at(back, well.name, year) == pytest.approx(expected)


def test_a_well_that_has_flowed_is_pinned_and_paid_for():
    case = wb.load_case("1A").replace(start_date=START).with_well("P1", start_year=5)
    later = case.replace(start_date="2033-01-01")
    assert [(well.movable, well.cost_usd) for well in later.wells] == [(False, 0), (True, None)]
    assert later.well("P1").start_year == pytest.approx(2, abs=0.01)
    assert [well.name for well in later.history.wells] == ["I1"]


def test_events_on_the_calendar_become_a_plain_schedule():
    events = [
        wb.WellEvent(year=days / 365, kind="injector", water_rate_m3_day=rate, bhp_bar=290)
        for days, rate in ((365, 300), (1096, 650))
    ]
    well = well_from_events(
        wb.load_case("1A").wells[0].replace(bhp_range_bar=None),
        events,
        np.linspace(0, 1461 / 365, 5),
    )
    assert well.rate_m3_day == (300, 300, 300, 650)
    assert (well.start_year, well.bhp_limit_bar, well.events) == (1, 290, ())


def test_a_start_before_the_history_is_refused():
    with pytest.raises(wb.InputError, match="must be from 2030-01-01 on"):
        random_case(0).replace(start_date=datetime.date(2029, 1, 1))


def test_a_case_with_history_is_saved_whole(tmp_path):
    case = random_case(3).replace(start_date="2034-01-01")
    case = case.replace(field=case.field.replace(cell_data={"connate_water": 0.1}))
    wb.save_case(case, tmp_path / "later.toml")
    assert wb.load_case(tmp_path / "later.toml") == case

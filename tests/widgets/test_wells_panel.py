import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.widgets.driving import send, use, view, words
from workbench.model.units import BAR_PER_PSI
from workbench.widgets.edits import case as edits


@pytest.fixture
def panel(session):
    return wb.WellsPanel(session)


def producer(panel):
    return panel.session.case.well("P1")


def test_add_rename_pin_and_remove(panel, session):
    use(panel, "Producer")
    added = session.case.wells[-1]
    assert (added.name, added.bhp_range_bar, added.max_rate_m3_day) == ("P2", (175, 350), 600)
    assert len(set(session.case.columns)) == 3
    use(panel, "Name", "North")
    use(panel, "Pinned", True)
    assert not session.case.well("North").movable
    use(panel, "Name", "P1")
    assert "given to 2 wells" in session.notice.text
    use(panel, "Remove")
    assert session.case == wb.load_case("1B")


def test_a_converted_well_flows(panel, session):
    use(panel, "Producer")
    use(panel, "Kind", "Injector")
    assert session.case.well("P2").bhp_bar == 350
    assert session.result["water_rate"].sel(well="P2").min() > 0


def test_a_schedule_is_typed_as_one_value_or_one_for_each_period(panel):
    use(panel, "Schedule", "200")
    assert producer(panel).bhp_bar == 200
    use(panel, "Schedule", "; ".join(str(200 + n) for n in range(12)))
    assert producer(panel).bhp_bar == tuple(range(200, 212))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("100", "from 175 to 350"),
        ("200, 210", "has 2 values"),
        ("high", "'high'"),
        ("", "must be a number"),
    ],
)
def test_a_bad_schedule_is_named_and_changes_nothing(panel, session, typed, cause):
    use(panel, "Schedule", typed)
    assert cause in session.notice.text
    assert not session.can_undo


def test_field_units_convert_and_leave_other_values_exact(panel, session):
    session.set_look(units="field")
    before = producer(panel).bhp_bar
    send(panel, panel.editor, changes=[[2, 3000.0], [3, panel.editor.schedule["high"]]])
    assert producer(panel).bhp_bar[1:4] == (before, pytest.approx(3000 * BAR_PER_PSI), 350)
    use(panel, "Schedule", view(panel, "Lowest")["value"])
    assert producer(panel).bhp_bar == 175


def test_narrower_bounds_pull_the_schedule_in(panel):
    use(panel, "Lowest", 340)
    assert (producer(panel).bhp_bar, producer(panel).bhp_range_bar) == (340, (340, 350))
    use(panel, "Free schedule", False)
    assert producer(panel).bhp_range_bar is None


def test_rate_control_keeps_the_bhp_as_its_limit(panel, session):
    use(panel, "Control mode", "Rate")
    use(panel, "Schedule", 100)
    assert producer(panel).bhp_limit_bar == 175
    assert session.result["peak_rate"].sel(well="P1") == pytest.approx(100)


def test_a_rate_target_that_is_not_reached_is_remarked_on(panel, session):
    run = wb.RunPanel(session)
    use(panel, "Control mode", "Rate")
    use(panel, "Schedule", 100)
    assert "rate target" not in words(run)
    use(panel, "BHP limit", 300)
    use(panel, "Schedule", "100 " * 3 + "590 " * 9)
    rate = (session.result["oil_rate"] + session.result["water_rate"]).sel(well="P1", time=3.25)
    assert f"P1 gives {float(rate):.0f} of 590 m³/day at 3.0 years" in words(run)


@pytest.mark.parametrize(
    ("label", "away", "back"),
    [
        ("Free schedule", False, True),
        ("Kind", "Injector", "Producer"),
        ("Control mode", "Rate", "BHP"),
    ],
)
def test_switching_away_and_back_loses_nothing(panel, session, label, away, back):
    use(panel, "Rate limit", 450)
    session.edit(lambda case: case.with_schedule("P1", range(200, 212)))
    before = producer(panel)
    use(panel, label, away, wait=False)
    assert producer(panel).max_rate_m3_day == 450
    use(panel, "Name", "North", wait=False)
    use(panel, "Cell", "30,40", wait=False)
    session.edit(lambda case: edits.set_horizon(case, years=3))
    use(panel, label, back, wait=False)
    expected = before.replace(name="North", cell=(30, 40), bhp_bar=(200, 201, 202))
    assert session.case.well("North") == expected


def test_a_freed_schedule_is_not_clipped_and_takes_no_range_from_another_case(panel, session):
    for label, value in (("Free schedule", False), ("Schedule", 150), ("Free schedule", True)):
        use(panel, label, value, wait=False)
    assert (producer(panel).bhp_bar, producer(panel).bhp_range_bar) == (150, (150, 350))
    session.edit(session.case.with_well("P1", bhp_bar=300, bhp_range_bar=None))
    use(panel, "Free schedule", True)
    assert producer(panel).bhp_range_bar == (300, 350)


def test_a_new_horizon_keeps_the_timing_of_a_schedule():
    case = wb.load_case("1B").replace(years=3).with_schedule("P1", [200, 210, 220])
    assert edits.set_horizon(case, years=5).well("P1").bhp_bar == (200, 210, 220, 220, 220)
    halves = edits.set_horizon(case, control_periods=6)
    assert halves.well("P1").bhp_bar == (200, 200, 210, 210, 220, 220)


_EDITS = [
    lambda case, name: edits.add_well(case, "injector"),
    lambda case, name: edits.add_well(case, "producer"),
    lambda case, name: edits.remove_well(case, name) if len(case.wells) > 1 else case,
    lambda case, name: edits.convert_well(case, name, "injector"),
    lambda case, name: edits.convert_well(case, name, "producer"),
    lambda case, name: edits.set_control_mode(case, name, True),
    lambda case, name: edits.set_control_mode(case, name, False),
    lambda case, name: edits.set_free(case, name, True),
    lambda case, name: edits.set_free(case, name, False),
]


@given(st.lists(st.tuples(st.sampled_from(_EDITS), st.integers(0, 9)), max_size=12))
def test_no_series_of_clicks_is_refused_or_stacks_wells(clicks):
    case = wb.load_case("1B")
    for edit, number in clicks:
        case = edit(case, case.wells[number % len(case.wells)].name)
    assert len(set(case.columns)) == len(case.wells)

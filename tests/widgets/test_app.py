import logging

import ipywidgets
import pytest

import workbench as wb
from tests.widgets.driving import send, shown, use, view, words
from workbench.plots.units import format_money
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.map_view import MapView
from workbench.widgets.steps import TABS


def test_moving_a_well_on_the_map_updates_the_npv(app):
    send(app, shown(app, MapView)[0], well="P1", cell=[30, 40])
    expected = wb.simulate(wb.load_case("1B").move_well("P1", (30, 40)))
    assert view(app, "npv")["label"] == format_money(float(expected["npv_usd"]))


def test_an_infeasible_plan_says_which_well_breaks_which_limit_and_when(app):
    app.session.edit(lambda case: case.move_well("P1", (20, 15)))
    peak, when = app.result["peak_rate"].values[1], app.result["peak_time"].values[1]
    assert f"P1 {peak:,.0f} > 600 m³/day at {when:.1f} years" in words(app)
    assert [well["flagged"] for well in shown(app, MapView)[0].wells] == [True, True]
    use(app, "Units", "ft")
    assert "> 3,774 bbl/day" in words(app)


def test_a_limit_that_is_passed_long_before_the_peak_says_when(app):
    schedule = [340] * 3 + [250] * 6 + [175] * 3
    app.session.edit(lambda case: case.with_well("P1", bhp_bar=schedule, max_rate_m3_day=200))
    assert app.result["peak_time"].sel(well="P1") >= 9
    assert "and over it by 3.25 years" in words(app)


def test_two_wells_in_one_column_are_flagged(app):
    send(app, shown(app, MapView)[0], well="P1", cell=app.case.well("I1").cell)
    assert "I1 and P1 share the column" in words(app)


@pytest.mark.parametrize("problem", ["1D", "3D"])
def test_every_tab_draws_in_every_look(app, problem):
    use(app, "Problem", problem)
    for tab in TABS:
        use(app, "Panel", tab.title)
        for units, theme in (("field", "dark"), ("metric", "light")):
            app.session.set_look(units=units, theme=theme)
            app.session.wait()
            assert app.session.notice is None
        assert shown(app, tab.panel)


def test_a_hidden_tab_catches_up_when_it_is_shown(app):
    schedules = shown(app, Chart)[1]
    use(app, "Panel", "Case")
    before = schedules.figure
    use(app, "Horizon", 5)
    assert schedules.figure == before
    use(app, "Panel", "Plan")
    assert schedules.figure != before and not schedules.stale


def test_panels_alone_share_one_session(session):
    wells, map_panel = wb.WellsPanel(session), wb.MapPanel(session)
    use(wells, "Cell", "7, 9")
    assert map_panel.map.wells[1]["cell"] == [7, 9]
    use(wells, "Cell", "0, 9")
    assert "Cell of P1: must be two whole numbers" in map_panel.children[0].notice["text"]


def test_a_panel_needs_a_session():
    with pytest.raises(wb.InputError, match="must be a Session"):
        wb.MapPanel("1B")


def test_an_unknown_problem_is_refused_by_name():
    with pytest.raises(wb.InputError, match="'1E'"):
        wb.Workbench("1E")


def test_closing_takes_every_widget_down(app):
    parts = shown(app, ipywidgets.DOMWidget)
    app.close()
    assert app.session.closed
    assert [part for part in parts if part.comm is not None] == []


def test_a_problem_without_its_data_offers_the_download(app, shared, monkeypatch):
    use(app, "Problem", "2B")
    assert "needs the norne data" in words(app)
    monkeypatch.setenv("WORKBENCH_DATA", str(shared / "data"))
    use(app, "Download")
    assert app.case.name == "2B", words(app)
    assert "Statoil" in words(app)


def test_compiling_is_logged_only_outside_the_app(session, caplog):
    about = {"name": "workbench.simulator", "module": "compiling", "levelno": logging.WARNING}

    def announce(words):
        record = logging.makeLogRecord(about | {"msg": words})
        logging.getLogger(record.name).handle(record)

    session.background("simulation", lambda _: announce("in the app"))
    session.wait()
    announce("in a script")
    assert caplog.messages == ["in a script"]


def test_keep_takes_the_plan_on_the_map_even_before_it_is_simulated(app):
    cells = [(30, 40), (31, 41), (32, 42)]
    for cell in cells:
        app.session.edit(lambda case, cell=cell: case.move_well("P1", cell))
        use(app, "Keep", wait=False)
    app.session.wait()
    kept = [wb.best_case(each).well("P1").cell for each in app.session.kept.values()]
    assert kept == cells
    assert view(app, "Steps")["counts"] == [0, 0, 0, 3]


def test_a_step_reopens_its_last_tab_and_a_new_app_the_same_view(app):
    for label, value in (("Panel", "Case"), ("Steps", "Compare"), ("Steps", "Set up")):
        use(app, label, value)
    assert shown(app, wb.CasePanel)
    use(app, "Lecture")
    again = wb.Workbench(app.session)
    assert shown(again, wb.CasePanel) and "End lecture" in words(again)


def test_the_assumptions_stay_in_view_and_lead_to_their_form(app):
    app.session.edit(lambda case: case.replace(economics={"oil_price_usd_bbl": 55}))
    assert "$55/bbl" in view(app, "assumptions")["label"]
    use(app, "assumptions")
    assert view(app, "Oil price")["value"] == "55"


def test_a_section_opens_when_asked_or_when_a_case_brings_its_settings(session):
    panel = wb.CasePanel(session)
    assert view(panel, "Gravity")["folded"]
    session.edit("3D")
    assert not view(panel, "Gravity")["folded"]
    use(panel, "Physics")
    use(panel, "Horizon", 9)
    assert view(panel, "Gravity")["folded"] and view(panel, "Residual oil")["folded"]
    use(panel, "Relative permeability")
    assert not view(panel, "Residual oil")["folded"] and shown(panel, Chart)

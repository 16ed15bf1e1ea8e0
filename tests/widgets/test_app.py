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

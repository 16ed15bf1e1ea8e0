"""A deck in the app: opening it, planning from a date, OPM Flow, and what the plan is worth."""

import datetime
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import workbench as wb
from tests.conftest import unavailable
from tests.io.eclipse.own_decks import write_gas_deck
from tests.small import small_case
from tests.widgets.driving import shown, upload, use, view, words
from workbench.plots.maps.properties import oil_column_m
from workbench.plots.units import format_money
from workbench.widgets.components.chart import Chart

DECK = (Path(__file__).parents[1] / "io/eclipse/decks/small/CONTROL.DATA").read_text()


@pytest.fixture
def app(private_folders, caplog):
    opened = wb.Workbench(small_case())
    use(opened, "Panel", "Deck")
    yield opened
    opened.close()
    assert [each.exc_text for each in caplog.get_records("call") if each.name == "workbench"] == []


@pytest.fixture
def flow():
    if not shutil.which("flow"):
        unavailable("OPM Flow is not on the PATH")


def open_deck(app, text=DECK):
    Path("MODEL.DATA").write_text(text)
    use(app, "Deck file", "MODEL.DATA")
    use(app, "Open deck")


def test_a_bare_deck_is_optimised_and_exported(app):
    open_deck(app, DECK.replace("TSTEP", "WTEST\n OUT 30 P /\n/\nTSTEP"))
    assert "WTEST is left out" in words(app)
    assert "leaves out parts of the deck" in view(app, "basis")["label"]
    app.session.search.configure(algorithm="gps", max_simulations=8)
    use(app, "Optimize")
    assert app.result.sizes["simulation"] > 1
    assert app.case.well("OUT").bhp_range_bar[0] == 195
    use(app, "Export schedule")
    assert "WCONPROD" in next(Path().glob("*.SCH")).read_text()


def test_uploaded_includes_are_put_in_their_folders(app):
    head, schedule = DECK.split("SCHEDULE")
    deck = f"{head}SCHEDULE\nINCLUDE\n-- the wells\n '../include/wells.inc' /\n"
    use(app, "Panel", "Files")
    upload(app, "Upload", {"wells.inc": schedule.encode(), "MODEL.DATA": deck.encode()})
    assert [well.name for well in app.case.wells] == ["IN", "OUT"]
    assert app.tab_title == "Deck"


def test_planning_from_a_later_date(app):
    open_deck(app, DECK.replace("200 1.0 1e-5 2", "200 1.25 1e-5 2"))
    use(app, "Plan from", "2029")
    assert view(app, "Plan from")["error"] == "must be 2030-01-01 or later"
    use(app, "Plan from", "2031")
    assert (app.case.start_date, app.case.years) == (datetime.date(2031, 1, 1), 1)
    assert app.session.view_settings["map"]["quantity"] == "remaining_oil"
    oil_m3 = 40 * 40 * np.sum(oil_column_m(app.case.field, app.result["water_saturation"][0]))
    assert oil_m3 / 1.25 == pytest.approx(float(app.result["oil_in_place_m3"]), rel=1e-3)

    assert "forecast" in shown(app, Chart)[0].figure

    history = app.case.history
    use(app, "Plan for", 3)
    use(app, "Panel", "Wells")
    use(app, "Producer")
    use(app, "Cell", "4, 1")
    assert app.case.history == history
    assert app.result["oil_rate"].sel(well="P1").sum() > 0


def test_a_fall_below_the_bubble_point_is_in_the_status_line(app):
    open_deck(app)
    use(app, "Panel", "Case")
    use(app, "Bubble point", 199)
    assert "below the bubble point of 199 bar" in view(app, "line")["label"]


def test_checking_in_flow(app, flow):
    open_deck(app)
    use(app, "Panel", "Flow")
    use(app, "Check in Flow", wait=False)
    use(app, "Cancel check")
    assert "in OPM Flow," not in words(app)
    use(app, "Check in Flow")
    ours = format_money(float(app.result["npv_usd"]))
    assert f" in OPM Flow, {ours} here" in view(app, "verdict")["label"]
    lines = {each["name"]: each["y"] for each in json.loads(shown(app, Chart)[0].figure)["data"]}
    produced = app.result["water_production_rate"].sum("well").values
    assert lines["water, here"][1:] == pytest.approx(produced)
    app.session.edit(lambda case: case.with_schedule("OUT", 190))
    assert "in OPM Flow," not in words(app)


def test_a_run_is_confirmed_in_flow_and_can_be_continued(app, flow):
    open_deck(app)
    use(app, "Panel", "Flow")
    use(app, "Flow runs", 1)
    app.session.search.configure(algorithm="gps", max_simulations=3)
    use(app, "Optimize")
    assert "In OPM Flow the NPV is $" in app.session.notice.text
    assert app.session.search.continuable[0].arguments["flow_runs"] == 1


def test_without_flow_the_check_says_how_to_get_it(app, monkeypatch):
    monkeypatch.setenv("PATH", "")
    use(app, "Panel", "Flow")
    use(app, "Check in Flow")
    assert "there is no OPM Flow on the PATH; install it" in app.session.notice.text
    use(app, "Panel", "Deck")
    use(app, "Deck file", write_gas_deck(Path()))
    use(app, "Open deck")
    assert "needs OPM Flow, but there is no OPM Flow" in view(app, "needs flow")["label"]


@pytest.mark.filterwarnings("ignore:The deck.s gas injection")
def test_a_deck_that_needs_flow_is_simulated_there(app, flow):
    use(app, "Deck file", write_gas_deck(Path()))
    use(app, "Open deck")
    assert app.result["simulator_name"] == "flow"
    assert "so OPM Flow simulates every edit" in view(app, "needs flow")["label"]
    assert view(app, "label")["label"] == "Net present value, in OPM Flow"
    for tab in ("Wells", "Case", "Insight", "Flow"):
        use(app, "Panel", tab)
    app.session.search.configure(algorithm="gps", max_simulations=1)
    use(app, "Optimize")
    assert app.session.notice.text.startswith("Finished")


def test_is_it_worth_it(app):
    use(app, "Panel", "Is it worth it?")
    use(app, "Value the plan")
    assert "more than doing nothing" in view(app, "verdict")["label"]
    assert [row[0]["text"] for row in view(app, "wells")["rows"]] == ["I1", "P1"]
    app.session.edit(lambda case: case.move_well("P1", (5, 5)))
    assert "Each well" not in words(app).splitlines()

import json

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import send, shown, use, view
from workbench.widgets.components.chart import Chart


@pytest.fixture
def panel(session):
    return wb.InsightPanel(session)


def values(panel):
    return np.frombuffer(panel.map.shading["values"], "<f4")


def on_small_case(panel):
    panel.session.edit(small_case())
    panel.session.wait()
    use(panel, "Show", "NPV landscape")


def test_the_slider_picks_a_snapshot_of_water_or_pressure(panel, session):
    assert (panel.map.frame, panel.map.caption) == (12, "Year 12")
    use(panel, "Time", 3)
    assert (panel.map.frame, view(panel, "Time")["readout"]) == (3, "year 3")
    np.testing.assert_allclose(values(panel), session.result["water_saturation"].values.ravel())
    use(panel, "Show", "Pressure")
    session.set_look(units="field")
    psi = session.result["pressure"].values.ravel() * 14.50377
    np.testing.assert_allclose(values(panel), psi, rtol=1e-5)


def test_streamlines_bring_the_allocation_and_follow_an_edit(panel, session):
    use(panel, "Streamlines", True)
    before = panel.map.overlay
    session.edit(session.case.move_well("P1", (20, 30)))
    session.wait()
    assert before != panel.map.overlay != []
    assert json.loads(shown(panel, Chart)[-1].figure)["data"][0]["name"] == "from I1"
    use(panel, "Streamlines", False)
    assert panel.map.overlay == []
    assert json.loads(shown(panel, Chart)[-1].figure)["data"][0]["name"] == "oil"


def test_a_layer_and_a_time_that_the_next_field_lacks_are_let_go(panel, session):
    session.edit("3D")
    session.wait()
    use(panel, "Layer", "5")
    use(panel, "Time", 10)
    assert panel.map.caption.endswith("layer 5")
    session.edit(small_case())
    session.wait()
    assert panel.map.caption == "Year 3"


def test_the_landscape_outlasts_a_move_of_its_own_well_alone(panel, session):
    on_small_case(panel)
    use(panel, "Map the NPV")
    npv_usd = wb.npv_landscape(session.case, "P1")["landscape_npv_usd"]
    use(panel, "Move to the best")
    assert float(session.result["npv_usd"]) == pytest.approx(float(npv_usd.max()))
    send(panel, panel.map, cell=[4, 5])
    assert session.case.well("P1").cell == (4, 5)
    assert panel.map.shading["quantity"] == "NPV"
    session.edit(session.case.move_well("I1", (1, 1)))
    assert panel.map.shading["quantity"] == "Permeability"
    assert view(panel, "Move to the best")["disabled"]


def test_mapping_ends_when_it_is_stopped_or_the_plan_changes(panel, session):
    use(panel, "Show", "NPV landscape")
    for interrupt in (lambda: use(panel, "End mapping"), lambda: session.edit("1A")):
        use(panel, "map", wait=False)
        assert view(panel, "map")["label"] == "End mapping"
        interrupt()
        # It offers to go on if some columns were done in time.
        assert view(panel, "map")["label"] in ("Map the NPV", "Continue mapping")
        assert session.wait(180)


def test_a_partial_landscape_says_so_and_offers_nothing_worse(panel, session):
    def show_ten_columns():
        landscape = wb.npv_landscape(session.case, "P1", max_simulations=10)
        panel.landscape.show(session.case, landscape.assign_attrs(landscape_columns=99))
        return float(landscape["landscape_npv_usd"].max())

    on_small_case(panel)
    use(panel, "Map the NPV")
    use(panel, "Move to the best")
    best_cell = session.case.well("P1").cell
    assert show_ten_columns() == session.result["npv_usd"]
    assert view(panel, "landscape")["label"].startswith("Partial: 10 of 99 columns")
    assert view(panel, "Move to the best so far")["disabled"]
    assert panel.map.caption == "P1: no better place so far"

    i, j = session.case.well("I1").cell
    send(panel, panel.map, cell=[i + 1, j])
    assert "best so far at" in panel.map.caption
    use(panel, "Move to the best so far")
    assert session.case.well("P1").cell == best_cell

    use(panel, "Continue mapping")
    assert view(panel, "map")["label"] == "Map the NPV"
    assert session.landscape["landscape_npv_usd"].count() == 71


def test_a_click_on_the_saturation_map_moves_nothing(panel, session):
    before = session.case
    send(panel, panel.map, cell=[4, 5])
    assert session.case is before

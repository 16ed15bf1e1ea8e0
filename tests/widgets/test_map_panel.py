import threading

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import send, use, view, words
from workbench.plots.units import format_money
from workbench.widgets.session import dragging, editing


@pytest.fixture
def panel(session):
    session.edit(small_case(1e4, shape=(9, 8, 3)))
    session.wait()
    return wb.MapPanel(session)


def npv_usd(case):
    return float(wb.simulate(case)["npv_usd"])


def hold(panel, *cells, drag="one"):
    for cell in cells:
        send(panel, panel.map, well="P1", cell=cell, drag=drag, held=True)


def drawn(map_view):
    return np.frombuffer(map_view.shading["values"], "<f4")


def layers(panel, name):
    return [layer for layer in panel.map.overlay if layer["name"] == name]


def test_the_figures_follow_a_drag_which_is_one_step_to_undo(panel):
    session, outlines = panel.session, set()
    start, steps = session.case, len(session.history.past)
    for cell in ((7, 5), (8, 6), (9, 8)):
        hold(panel, cell)
        usd = npv_usd(start.move_well("P1", cell))
        assert panel.map.change["total"] == f"NPV {format_money(usd)}"
        assert panel.map.change["difference"].lstrip("+") == format_money(usd - npv_usd(start))
        outlines.add(layers(panel, "swept")[0]["rings_m"])
    assert len(outlines) == 3 and layers(panel, "swept before")
    send(panel, panel.map, well="P1", cell=(9, 8), drag="one")
    assert panel.map.caption.startswith("P1 moved") and not layers(panel, "swept before")
    assert len(session.history.past) == steps + 1
    session.undo()
    assert session.case is start and panel.map.change == {}


@pytest.mark.parametrize("end", [{}, {"cell": (6, 5)}], ids=["cancelled", "put back"])
def test_a_drag_that_changes_nothing_leaves_undo_and_redo_as_they_were(panel, end):
    session = panel.session
    session.edit(lambda case: case.replace(years=2))
    session.undo()
    session.wait()
    before = (session.history.present, list(session.history.past), list(session.history.future))
    result = session.result
    hold(panel, (7, 5), (8, 6))
    send(panel, panel.map, well="P1", drag="one", **end)
    history = session.history
    assert (history.present, list(history.past), list(history.future)) == before
    assert session.result is result and panel.map.change == {}


def test_an_edit_in_the_middle_of_a_drag_is_kept(panel):
    hold(panel, (7, 5))
    panel.session.edit(lambda case: case.replace(years=2))
    hold(panel, (8, 6))
    assert (panel.session.case.years, panel.session.case.well("P1").cell) == (2, (8, 6))


def test_a_move_draws_each_panel_once_and_is_answered_before_the_burst(panel, monkeypatch):
    monkeypatch.setattr(dragging, "PATIENCE_S", 180)
    panel.session.select("P1")
    run, events, heard = wb.RunPanel(panel.session), [], []
    panel.session.observe(heard.append, "case", "result")
    for each in (panel, run):
        each.draw = lambda changed, draw=each.draw: (events.append(changed), draw(changed))
    for part in (panel.map, run.score):
        part._send = lambda message, buffers=None: events.append(message["method"])
    hold(panel, (7, 5))
    assert events == [{"case", "result"}, {"case", "result"}, "custom", "update", "update"]
    assert heard == ["case", "result"]


def test_on_a_slow_field_the_newest_move_wins(panel, monkeypatch):
    finished, may_finish, start = [], threading.Event(), panel.session.case

    def slowly(case, stop, simulate=editing.simulate_plan):
        while not (may_finish.is_set() or stop.wait(0.01)):
            pass
        result = simulate(case, stop)
        finished.extend([] if stop.is_set() else [case.well("P1").cell])
        return result

    monkeypatch.setattr(editing, "simulate_plan", slowly)
    for cell in ((7, 5), (9, 8)):
        panel.map._handle_custom_msg({"well": "P1", "cell": cell, "drag": "a", "held": True}, [])
    assert panel.map.change["difference"] == "Simulating" and layers(panel, "swept")[0]["stale"]
    may_finish.set()
    panel.session.wait()
    assert finished == [(9, 8)]
    assert format_money(npv_usd(start.move_well("P1", (9, 8)))) in panel.map.change["total"]


def test_a_horizontal_well_is_dragged_by_its_ends_and_in_depth(panel):
    session, path = panel.session, [(400, 100, 30), (400, 350, 30)]
    session.edit(lambda case: case.with_well("P1", cell=None, path_m=path))
    assert panel.map.wells[1]["path"] == [[400, 100], [400, 350]]
    use(panel, "Overlays")
    use(panel, "Section", "Well")
    for on, part, shift, expected in (
        (panel.map, "toe", (50, 20), [(400, 100, 30), (450, 370, 30)]),
        (panel.map, "heel", (50, 20), [(450, 120, 30), (400, 350, 30)]),
        (panel.map, "whole", (50, 20), [(450, 120, 30), (450, 370, 30)]),
        (panel.section, "toe", (0, 8), [(400, 100, 30), (400, 350, 22)]),
        (panel.section, "whole", (0, -8), [(400, 100, 38), (400, 350, 38)]),
    ):
        send(panel, on, well="P1", part=part, shift=shift, drag=part)
        np.testing.assert_allclose(session.case.well("P1").path_m, expected)
        session.undo()
    send(panel, panel.section, well="P1", shift=(0, 500), drag="out of the rock")
    assert "misses the reservoir" in session.notice.text


def test_each_property_shows_its_own_values(panel):
    result, field = panel.session.result, panel.session.case.field
    assert "Map time" not in words(panel) and "Streamlines" not in words(panel)
    use(panel, "Property", "Pressure")
    use(panel, "Map layer", 2)
    use(panel, "Map time", 3)
    moment = result.isel(snapshot=3).sel(k=2)
    assert view(panel, "Map time")["readout"] == f"Year {float(moment['snapshot']):.4g}"
    for name, values in {
        "Permeability": field.permx_md[1],
        "Porosity": field.porosity[1],
        "Depth": np.full(72, 37.5),
        "Remaining oil": 25 * 0.2 * (1 - moment["water_saturation"].values),
        "Water saturation": moment["water_saturation"].values,
        "Pressure": moment["pressure"].values,
    }.items():
        use(panel, "Property", name)
        assert panel.map.shading["quantity"] == name
        np.testing.assert_allclose(drawn(panel.map), values.ravel(), rtol=1e-5, atol=1e-6)
    panel.session.set_look(units="field")
    np.testing.assert_allclose(drawn(panel.map), 14.50377 * values.ravel(), rtol=1e-5)


def test_settings_are_the_sessions_and_give_way_to_a_field_that_lacks_their_layer(panel):
    use(panel, "Property", "Water")
    use(panel, "Map layer", 3)
    use(panel, "Overlays")
    use(panel, "Streamlines", True)
    use(panel, "Section", "Line")
    send(panel, panel.map, line=[[0, 90], [540, 90]])
    panel.map.view = {"zoom": 2, "centre": [0.3, 0.4]}
    again = wb.MapPanel(panel.session)
    panel.session.wait()
    assert (again.map.view, again.map.title) == (
        panel.map.view,
        "Water saturation, year 3, layer 3",
    )
    assert layers(again, "streamlines")
    water = panel.session.result["water_saturation"].isel(snapshot=-1).sel(j=2)
    np.testing.assert_allclose(drawn(again.section), water.values.ravel())
    panel.session.edit("1A")
    panel.session.wait()
    assert (again.map.view, drawn(again.map).size) == ({}, 3000)


def test_a_run_reports_the_plans_that_it_tries():
    reports = []
    run = wb.optimize(small_case(), "random", max_simulations=12, callback=reports.append)
    columns = np.stack((run["trial_well_i"], run["trial_well_j"]), axis=-1)
    np.testing.assert_array_equal(reports[-1].recent_columns, columns)

import numpy as np

import workbench as wb
from tests.widgets.driving import send, shown, use, view, words
from workbench.plots.maps.plan_view import column_centres_m, extent_m
from workbench.widgets.components.map_view import MapView
from workbench.widgets.edits.areas import add_area


def editable_map(app):
    return shown(app, MapView)[0]


def draw(app, *cells):
    """Through the centres of these cells, which are 25 m wide."""
    use(app, "No-drill area")
    assert editable_map(app).drawing
    send(app, editable_map(app), sketch=[[25 * i - 12.5, 25 * j - 12.5] for i, j in cells])


def test_a_rectangle_is_stored_as_two_cells_and_can_be_undone(app):
    draw(app, (30.2, 9.7), (20, 9.7), (20, 4), (30.2, 4))
    assert app.case.no_drill_areas == (wb.Area(name="A1", corners=[(20, 4), (30, 10)]),)
    assert not editable_map(app).drawing
    ring = np.frombuffer(editable_map(app).areas[0]["rings_m"], "<f4").reshape(-1, 2)
    assert [*np.nanmin(ring, axis=0), *np.nanmax(ring, axis=0)] == [475, 75, 750, 250]
    use(app, "Undo")
    assert editable_map(app).areas == []
    use(app, "Redo")
    assert len(editable_map(app).areas) == 1


def test_the_selected_area_is_the_one_deleted(app):
    draw(app, (1, 1), (9, 1), (1, 9))
    draw(app, (20, 1), (29, 1), (20, 9))
    assert [area["selected"] for area in editable_map(app).areas] == [False, True]
    send(app, editable_map(app), area=-1)
    assert "Delete area" not in words(app)
    send(app, editable_map(app), area=0)
    use(app, "Delete area")
    assert [area.name for area in app.case.no_drill_areas] == ["A2"]
    send(app, editable_map(app), area=0, delete=True)
    assert app.case == wb.load_case("1B")


def test_a_well_in_an_area_is_flagged_until_it_is_pinned(app):
    i, j = app.case.well("P1").cell
    draw(app, (i - 2, j - 2), (i + 2, j - 2), (i, j + 2))
    assert f"P1 at ({i}, {j}) is in the no-drill area 'A1'" in view(app, "line")["label"]
    assert [well["flagged"] for well in editable_map(app).wells] == [False, True]
    use(app, "Panel", "Wells")
    use(app, "Pinned", True)
    assert "keeps every limit" in view(app, "line")["label"]
    assert editable_map(app).wells[1]["pinned"]


def test_a_sliver_is_refused_and_an_empty_sketch_cancels(app):
    draw(app, (3.2, 3.2), (3.8, 3.2), (3.5, 3.8))
    assert "covers no active cell" in app.session.notice.text
    send(app, editable_map(app), sketch=[])
    assert not editable_map(app).drawing and not app.session.can_undo


def test_every_map_hatches_the_areas_and_files_keep_them(app):
    draw(app, (20, 1), (29, 1), (20, 9))
    use(app, "Budget", 3)
    use(app, "Optimize")
    for tab in ("Field", "Insight", "Replay", "Files"):
        use(app, "Panel", tab)
        assert len(shown(app, MapView)[0].areas) == 1
    use(app, "File name", "closed.toml")
    use(app, "Save file")
    assert wb.load_case("closed.toml").no_drill_areas == app.case.no_drill_areas


def test_on_a_corner_point_grid_the_area_is_what_was_drawn_on_the_map():
    case = wb.load_case("3D")
    low, high = extent_m(case.field)
    (x0, y0), (x1, y1) = low + [[0.23], [0.71]] * (high - low)
    area = add_area(case, np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])).no_drill_areas[0]
    x, y = np.moveaxis(column_centres_m(case.field), -1, 0)
    depth_m = np.min([x - x0, x1 - x, y - y0, y1 - y], axis=0)
    cell_m = np.hypot(x[0, 1] - x[0, 0], y[0, 1] - y[0, 0])
    is_clear = case.field.active_columns & (abs(depth_m) > 0.2 * cell_m)
    assert (area.columns(case.field.shape) == (depth_m > 0))[is_clear].all()


def test_areas_wait_for_the_end_of_a_run(app):
    use(app, "Budget", "")
    use(app, "Optimize", wait=False)
    assert view(app, "No-drill area")["disabled"]

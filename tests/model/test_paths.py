import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import require_flow, upright_grid
from tests.simulator.building import injector
from workbench.model import path_edits
from workbench.model.constraints import layout_violations
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.grid.intersection import crossings
from workbench.model.perforations import completed_lengths_m, perforate
from workbench.model.trajectory import (
    as_path,
    map_distance_m,
    path_length_m,
    structure,
)

SHAPE, SIZE = (8, 6, 4), (50, 40, 5)
BOX = BoxGrid(SHAPE, SIZE, 2000)
ALONG_X = [[100, 100, 2007], [300, 100, 2007]]


def corner_points(change=lambda coord, zcorn: None, map_axes=None):
    coord, zcorn = upright_grid(SHAPE, SIZE)
    zcorn = np.array(zcorn, dtype=float).reshape(8, 12, 16)
    zcorn += 2000 - zcorn.min()
    change(coord, zcorn)
    return CornerPointGrid(SHAPE, coord, zcorn, map_axes)


def dipping(coord, zcorn):
    zcorn += 0.1 * 50 * ((np.arange(16) + 1) // 2)


def case_with(path, grid=BOX, active=True, **keys):
    field = wb.Field(grid, 100, 0.2, permy_md=300, permz_md=10, net_to_gross=0.8, active=active)
    place = {"path_m": path} if path is not None else {}
    well = wb.Well(name="H", kind="producer", bhp_bar=200, **place, **keys)
    return wb.Case(years=1, field=field, wells=[well, injector((8, 6))])


@pytest.mark.parametrize("grid", [BOX, corner_points()])
@pytest.mark.parametrize(
    ("path", "direction", "cells"),
    [
        (ALONG_X, "x", [(i, 3, 2) for i in (3, 4, 5, 6)]),
        ([[75, 200, 2012.5], [75, 80, 2012.5]], "y", [(2, j, 3) for j in (5, 4, 3)]),
        ([[75, 60, 1000], [75, 60, 2015]], "z", [(2, 2, k) for k in (1, 2, 3)]),
    ],
)
def test_a_path_through_whole_cells_is_a_decks_connections(grid, path, direction, cells):
    connections = [{"cell": cell, "direction": direction} for cell in cells]
    stated = case_with(None, grid, cell=(1, 1), connections=connections, movable=False, skin=2)
    found, expected = perforate(case_with(path, grid, skin=2))[0], perforate(stated)[0]
    assert found.cell.tolist() == expected.cell.tolist()
    np.testing.assert_allclose(found.well_index, expected.well_index, rtol=1e-6)


def test_a_slanted_path_has_the_index_of_the_projection_method():
    [found, _] = perforate(case_with([[105, 85, 2005.5], [135, 105, 2008.5]]))

    def peaceman(k1, k2, d1, d2, length):
        radius = 0.28 * np.sqrt(k2 * d1**2 + k1 * d2**2) / (np.sqrt(k1) + np.sqrt(k2))
        return 0.008527 * 2 * np.pi * np.sqrt(k1 * k2) * length / np.log(radius / 0.1)

    terms = peaceman(300, 10, 40, 4, 30), peaceman(100, 10, 50, 4, 20)
    expected = np.linalg.norm([*terms, peaceman(100, 300, 50, 40, 3 * 0.8)])
    np.testing.assert_allclose(found.well_index, [expected], rtol=1e-5)


def test_both_kinds_of_grid_give_the_same_cells_also_along_faces_and_edges():
    rng, grid = np.random.default_rng(0), corner_points()
    for trial in range(60):
        places = rng.uniform(-1, np.add(SHAPE, 1), (3, 3))
        path = as_path((places if trial % 2 else (2 * places).round() / 2) * SIZE + (0, 0, 2000))
        box, general = crossings(BOX, path), crossings(grid, path)
        assert box.cell.tolist() == general.cell.tolist()
        np.testing.assert_allclose(general.along_m, box.along_m, atol=1e-5)


def test_no_length_is_lost_or_counted_twice_in_warped_and_faulted_cells():
    rng = np.random.default_rng(1)

    def warp(coord, zcorn):
        coord[..., :2] += rng.uniform(-8, 8, (7, 9, 1, 2))
        surfaces = rng.uniform(-1.5, 1.5, (5, 7, 9))
        zcorn += surfaces[np.ix_(*((np.arange(n) + 1) // 2 for n in zcorn.shape))]
        zcorn[:, :, 8:] += 2

    grid = corner_points(warp)
    for _ in range(30):
        path = as_path(rng.uniform((20, 20, 2004), (380, 220, 2018), (2, 3)))
        found = crossings(grid, path)
        spans = grid.spans_m().reshape(3, 3, -1)[:, :, found.cell]
        units = spans / np.linalg.norm(spans, axis=1, keepdims=True)
        whole = np.linalg.solve(units.T, np.subtract(path[1], path[0]))
        assert (found.along_m.sum(axis=1) / abs(whole).sum(axis=1)).sum() == pytest.approx(1, 1e-4)


def test_a_path_that_follows_a_dipping_layer_stays_in_it():
    found = crossings(corner_points(dipping), ((0, 100, 2007), (400, 100, 2047)))
    assert found.cell.tolist() == list(range(64, 72))
    np.testing.assert_allclose(found.along_m, [[np.hypot(50, 5), 0, 0]] * 8, atol=1e-5)


def test_map_axes_do_not_move_a_path_but_spacing_is_measured_on_the_map():
    turned = corner_points(map_axes=[900, 5000, 1000, 5000, 1000, 5100])
    case = case_with(ALONG_X, turned).replace(min_spacing_m=500)
    assert case.columns[0] == (3, 3)
    [violation] = layout_violations(case)
    assert f"{np.hypot(75, 120):.4g} m apart" in violation.message
    assert case.move_well("H", (1, 1)).columns[0] == (1, 1)


def test_the_completed_length_leaves_out_the_way_down():
    path = ((75, 100, 0), (75, 100, 2007), (275, 100, 2007))
    assert completed_lengths_m(case_with(path)).tolist() == [207, 20]


@pytest.mark.parametrize(
    ("path", "keys", "message"),
    [
        ([[0, 0, 7], [100, 0, 7]], {}, "misses the reservoir: .* depths from 2000.0 to 2020.0"),
        (ALONG_X, {"active": np.indices((4, 6, 8))[0] != 1}, "crosses only inactive cells"),
        ([[1, 2, 3]], {}, "two or more points"),
        ([[1, 2, 3], [1, 2, 3]], {}, "must have a length"),
        ([[1, 2, 3], [1, 2, np.nan]], {}, "each x, y and depth must be"),
        (ALONG_X, {"cell": (1, 1)}, "either cell or path_m"),
        (ALONG_X, {"length_range_m": (10, 100)}, "200 m long: must be from 10 to 100"),
        (None, {}, "cell is missing"),
        (None, {"cell": (1, 1), "layers_range": (2, 5)}, "must be from 1 to 4"),
    ],
)
def test_a_bad_path_is_refused_with_its_cause(path, keys, message):
    with pytest.raises(wb.InputError, match=message):
        case_with(path, **keys)


def test_limits_apply_along_the_whole_path():
    case = case_with(ALONG_X)

    def broken(changed):
        return [each.limit for each in layout_violations(changed)]

    assert broken(case.replace(no_drill_areas=[{"corners": [(5, 3)]}])) == ["no_drill_areas"]
    assert broken(case.replace(no_drill_areas=[{"corners": [(5, 4)]}])) == []
    beside = case.move_well(case.wells[1].name, (5, 5))
    assert broken(beside.replace(min_spacing_m=80)) == []
    assert broken(beside.replace(min_spacing_m=81)) == ["min_spacing_m"]
    through = case.move_well(case.wells[1].name, (5, 3))
    assert broken(through) == ["cell"]
    assert broken(through.with_well(case.wells[1].name, layers=(3, 4))) == []
    assert broken(through.with_well("H", drilled=False)) == []


def test_the_distance_between_paths_is_that_of_their_nearest_points():
    line = np.array([[0.0, 0], [10, 0]])
    assert map_distance_m(line, np.array([[5.0, -1], [6, 1]])) == 0
    assert map_distance_m(line, np.array([[5.0, 2], [6, 9]])) == 2
    assert map_distance_m(line, np.array([[13.0, 4]])) == 5


def test_a_moved_path_follows_the_structure_and_keeps_its_length_in_range():
    path = [[75, 100, 2015], [175, 100, 2025]]
    case = case_with(path, corner_points(dipping), length_range_m=(50, 150))

    def after(edit, argument):
        return np.array(edit(case, "H", argument).well("H").path_m)

    np.testing.assert_allclose(after(path_edits.shift_path, (100, 40)), np.add(path, (100, 40, 10)))
    np.testing.assert_allclose(after(wb.Case.move_well, (4, 4)), np.add(path, (100, 40, 10)))
    np.testing.assert_allclose(after(path_edits.deepen_path, 3), np.add(path, (0, 0, 3)))
    np.testing.assert_allclose(after(path_edits.move_heel, (125, 20)), [[125, 20, 2020], path[1]])
    far = after(path_edits.move_toe, (375, 100))
    assert (far[0].tolist(), path_length_m(far)) == (path[0], pytest.approx(150))
    with pytest.raises(wb.InputError, match="misses the reservoir"):
        path_edits.deepen_path(case, "H", 100)
    vertical = path_edits.make_vertical(case, "H")
    assert vertical.well("H").cell == (2, 3)
    assert path_edits.make_horizontal(vertical, "H", 120).columns == case.columns


def test_a_path_keeps_its_place_in_another_field():
    case = case_with(ALONG_X, length_range_m=(100, 300))
    other = wb.Field(BoxGrid((16, 12, 2), (50, 40, 20), 100), 100, 0.2)
    well = case.with_field(other).well("H")
    assert (well.path_m, well.length_range_m) == (((200, 200, 114), (600, 200, 114)), (200, 600))
    assert structure(other).place(well.path_m[0]).tolist() == [4.5, 5.5]


@pytest.mark.parametrize("toe_m", [2018, 2002])
def test_a_path_simulates_and_is_stored(toe_m, tmp_path):
    case = case_with([[30, 30, 2018], [250, 90, toe_m]]).replace(gravity=True)
    result = wb.simulate(case)
    reference = wb.simulate(case, simulator="reference")
    assert float(result.npv_usd) == pytest.approx(float(reference.npv_usd), rel=5e-3)
    assert (result.well_i[0], result.well_j[0]) == (1, 1)
    assert wb.load_case(wb.save_case(case, tmp_path / "case.toml")[0]) == case


def test_maps_draw_a_path_from_its_heel_and_no_undrilled_well():
    case = case_with(ALONG_X)
    figure = wb.plot_field(case.with_well(case.wells[1].name, drilled=False))
    *_, bore, heads = figure.data
    assert [x for x in bore.x if np.isfinite(x)] == [100, 300]
    np.testing.assert_array_equal(heads.x, [100, np.nan])
    assert [label.text for label in figure.layout.annotations] == ["H"]


def test_a_landscape_moves_the_whole_path():
    case = case_with(ALONG_X)
    landscape = wb.npv_landscape(case, "H", max_simulations=6).landscape_npv_usd
    for j, i in np.argwhere(landscape.notnull().values):
        assert landscape[j, i] == wb.evaluate([case.move_well("H", (i + 1, j + 1))])[0]


def test_paths_in_place_of_a_decks_wells_give_what_flow_makes_of_the_deck(shared):
    require_flow()
    deck = wb.load_case(shared / "decks/floods/HORIZONTAL.DATA")
    grid, wells = deck.field.grid, []
    for well in deck.wells:
        k, j, i = np.array([each.cell[::-1] for each in well.connections]).T - 1
        half = grid.spans_m()["xyz".index(well.connections[0].direction)][:, k, j, i].T / 2
        centres = grid.centres_m()[k, j, i]
        path = [centres[0] - half[0], *(centres + half)]
        wells.append(well.replace(cell=None, connections=(), path_m=path))
    ours, theirs = wb.simulate(deck.replace(wells=wells)), wb.simulate(deck, simulator="flow")
    assert float(ours.npv_usd) == pytest.approx(float(theirs.npv_usd), rel=0.015)

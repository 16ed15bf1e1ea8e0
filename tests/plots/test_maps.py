import numpy as np
import pytest

import workbench as wb
from tests.plots import samples
from tests.small import small_case
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.plots.maps import plan_view
from workbench.plots.maps.field import projections
from workbench.plots.maps.field_3d import visible_faces
from workbench.plots.style import WELL_COLOURS


def slab(depths, *, map_axes=None, throw=0.0):
    """2 x 1 columns of 10 m x 20 m with these layer depths; the second is `throw` deeper."""
    j, i = np.mgrid[:2, :3]
    coord = [np.stack((10 * i, 20 * j, np.full(i.shape, z)), axis=-1) for z in (0, 100)]
    zcorn = np.repeat(depths, 2)[1:-1, None, None] + np.array([[0, 0, throw, throw]] * 2)
    return CornerPointGrid((2, 1, len(depths) - 1), np.stack(coord, axis=2), zcorn, map_axes)


def test_the_mean_is_by_thickness_and_of_active_cells():
    permeability, active = [[[10, 10]], [[50, 50]]], [[[1, 0]], [[1, 1]]]
    field = wb.Field(slab([0, 1, 4]), permeability, 0.2, active=active)
    np.testing.assert_allclose(plan_view.column_values(field, field.permx_md), [[40, 50]])
    top = plan_view.column_values(field, field.permx_md, layer=1)
    np.testing.assert_allclose(top, [[10, np.nan]])
    with pytest.raises(wb.InputError, match="layer = 3: must be a whole number from 1 to 2"):
        wb.plot_field(field, layer=3)


def test_a_turned_grid_is_drawn_where_it_lies_on_the_map():
    quarter_turn = [(999, 500), (1000, 500), (1000, 501)]
    field = wb.Field(slab([0, 1], map_axes=quarter_turn), [[[10, 1000]]], 0.2)
    np.testing.assert_allclose(plan_view.column_centres_m(field), [[(990, 505), (990, 515)]])
    between = plan_view.places_m(field, np.array([1.5]), np.array([1.25]))
    np.testing.assert_allclose(between, [(985, 510)])
    filled = [trace for trace in wb.plot_field(field).data if trace.fill and len(trace.x) > 1]
    assert [sorted(set(samples.finite(trace.y))) for trace in filled] == [[500, 510], [510, 520]]


def test_a_rectangular_grid_is_an_image_of_log_permeability():
    field = small_case().field
    image = wb.plot_field(field, units="field").data[0]
    np.testing.assert_allclose(10**image.z, field.permx_md[0], rtol=1e-5)
    assert (image.x[-1], image.y[-1]) == pytest.approx((540 / 0.3048, 480 / 0.3048))


def test_wells_are_named_crosses_and_discs_under_the_npv():
    result = samples.simulation()
    figure = wb.plot_wells(result)
    wells = samples.trace_named(figure, "wells")
    assert list(zip(wells.x, wells.y, wells.marker.symbol, strict=True)) == [
        (90, 90, "x"),
        (330, 270, "circle"),
    ]
    assert [label.text for label in figure.layout.annotations] == ["I1", "P1"]
    assert f"{float(result['npv_usd']) / 1e6:.2f} million" in figure.layout.title.text
    assert "infeasible" in wb.plot_wells(wb.simulate(small_case(1))).layout.title.text


def test_a_name_in_a_corner_turns_inwards():
    case = small_case().move_well("I1", (1, 1)).move_well("P1", (9, 8))
    labels = wb.plot_field(case).layout.annotations
    assert [(each.xanchor, each.yanchor) for each in labels] == [
        ("left", "bottom"),
        ("right", "top"),
    ]


def test_a_well_has_one_colour_in_every_figure():
    colours = (WELL_COLOURS["injector"][0], WELL_COLOURS["producer"][0])
    result = samples.simulation()
    assert samples.trace_named(wb.plot_wells(result), "wells").marker.color == colours
    for figure in (wb.plot_schedules(result), wb.plot_water_cut(result)):
        assert {trace.line.color for trace in figure.select_traces({"name": "P1"})} == {colours[1]}
    assert wb.plot_allocation(wb.trace_flow(result)).data[0].marker.color == colours[0]


def test_the_3d_view_holds_the_outside_and_the_faults_alone():
    assert len(visible_faces(wb.Field(BoxGrid((4, 3, 2), (1, 1, 1)), 1, 0.2)).cells) == 2 * (
        12 + 8 + 6
    )
    assert len(visible_faces(wb.Field(slab([0, 5]), 1, 0.2)).cells) == 10
    assert len(visible_faces(wb.Field(slab([0, 5], throw=3), 1, 0.2)).cells) == 12


def test_outside_positions_point_to_the_nearest_active_column():
    field = wb.Field(BoxGrid((4, 1, 1), (1, 1, 1)), [[[0, 0, 5, 5]]], 0.2)
    assert projections(field).tolist() == [[[1, 1], [3, 1]], [[2, 1], [3, 1]]]


def test_the_histogram_counts_every_active_cell():
    field = wb.load_field("faulted")
    assert wb.plot_histogram(field).data[0].y.sum() == field.active.sum()


def test_the_flood_plays_every_snapshot_on_one_scale():
    result = samples.simulation()
    film = wb.plot_flood(result)
    frames = [frame.data[0].z for frame in film.frames]
    np.testing.assert_allclose(frames, result["water_saturation"][:, 0], atol=1e-6)
    assert (film.layout.coloraxis.cmin, film.layout.coloraxis.cmax) == (0, 1)
    still = wb.plot_flood(result, "pressure", year=3, units="field")
    expected_psi = result["pressure"].sel(snapshot=3)[0] * 14.50377
    np.testing.assert_allclose(still.data[0].z, expected_psi, rtol=1e-5)
    with pytest.raises(wb.InputError, match="year = 7: must be a number from 0 to 6"):
        wb.plot_flood(result, year=7)


def test_layouts_share_one_colour_scale():
    case = small_case()
    richer = case.replace(field=case.field.replace(permx_md=100 * case.field.permx_md))
    figure = wb.plot_layouts({"poor": wb.simulate(case), "rich": wb.simulate(richer)})
    assert {image.coloraxis for image in figure.select_traces({"type": "heatmap"})} == {"coloraxis"}
    scale = figure.layout.coloraxis
    assert (10**scale.cmin, 10**scale.cmax) == pytest.approx((20, 8000))
    flags = [note.text for note in figure.layout.annotations if "other field" in note.text]
    assert [flag.partition("<br>")[0] for flag in flags] == ["<b>rich</b>"]


def test_the_difference_is_second_less_first_at_the_last_common_year():
    long, short = samples.simulation(), wb.simulate(small_case().move_well("I1", (8, 2)))
    image = wb.plot_saturation_difference({"long": long, "short": short}).data[0]
    before, after = (each["water_saturation"].sel(snapshot=3)[0] for each in (long, short))
    np.testing.assert_allclose(image.z, after - before, atol=1e-6)
    with pytest.raises(wb.InputError, match="different grids"):
        wb.plot_saturation_difference({"a": long, "b": samples.faulted_run()})


def test_a_coarse_landscape_fills_the_map_and_stars_the_best_feasible_place():
    landscape = wb.npv_landscape(small_case(85), "P1", max_simulations=20)
    image, stipple, star, _ = wb.plot_landscape(landscape).data
    status, npv_usd = landscape["landscape_status"], landscape["landscape_npv_usd"]
    assert np.isfinite(image.z).all()
    assert len(stipple.x) == (status == "infeasible").sum() > 0
    best = npv_usd.isel(i=int(star.x[0] // 60), j=int(star.y[0] // 60))
    assert best == npv_usd.where(status == "feasible").max()


def test_figures_of_norne_are_light(shared, monkeypatch):
    monkeypatch.setenv("WORKBENCH_DATA", str(shared / "data"))
    case = wb.load_case("2B")
    assert len(wb.plot_field(case).to_json()) < 400_000
    assert len(wb.plot_field_3d(case).to_json()) < 1_500_000


def test_the_3d_view_names_each_well_on_a_plate_at_its_head():
    case = wb.load_case("3D")
    figure = wb.plot_field_3d(case)
    for well, bore, tag in zip(
        case.wells, figure.data[1:], figure.layout.scene.annotations, strict=True
    ):
        assert well.name in tag.text and tag.bgcolor
        assert (tag.x, tag.y, tag.z) == (bore.x[0], bore.y[0], min(bore.z))

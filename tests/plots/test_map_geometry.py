"""The swept area, faults, sections and remaining oil, against values worked out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import workbench as wb
from tests.io.eclipse.examples import upright_grid
from tests.small import small_case
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.plots.maps.faults import fault_traces_m
from workbench.plots.maps.properties import oil_column_m
from workbench.plots.maps.section import bores_in, cut_section, line_through_well
from workbench.plots.maps.swept_area import swept_area

SHAPE, SIZE = (5, 4, 3), (10, 20, 2)
BOX = wb.Field(BoxGrid(SHAPE, SIZE, 100), 50, 0.25)


def signed_area(ring):
    x, y = ring.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def winding(rings, point):
    turns = [(ring - point) @ (1, 1j) for ring in rings]
    return round(sum(np.angle(np.roll(z, -1) / z).sum() for z in turns) / (2 * np.pi))


def shifted_field(drops_m):
    """A corner-point field whose columns [j, i] lie this much deeper."""
    coord, zcorn = upright_grid(SHAPE, SIZE)
    zcorn = zcorn.reshape(3, 2, 4, 2, 5, 2) + np.asarray(drops_m)[:, None, :, None]
    return wb.Field(CornerPointGrid(SHAPE, coord, zcorn.ravel()), 50, 0.25)


@settings(max_examples=40)
@given(arrays(bool, (4, 5)))
def test_the_outline_holds_the_swept_columns_and_no_other(is_swept):
    now = np.full((3, 4, 5), 0.2)
    now[1] += 0.3 * is_swept
    swept = swept_area(BOX, np.full_like(now, 0.2), now)
    assert swept.share == pytest.approx(is_swept.mean())
    for (j, i), inside in np.ndenumerate(is_swept):
        assert abs(winding(swept.rings_m, (10 * i + 5, 20 * j + 10))) == inside
    assert swept_area(BOX, np.full_like(now, 0.2), now, layer=1) == (0, [])


def test_the_front_lies_where_the_rise_is_a_tenth():
    now = np.broadcast_to([0.4, 0.2, 0.0, 0.0, 0.0], (3, 4, 5))
    (ring,) = swept_area(BOX, np.zeros_like(now), now).rings_m
    assert ring[:, 0].max() == pytest.approx(20)


def test_a_water_zone_is_not_swept_and_is_no_part_of_the_area():
    initial = np.broadcast_to([1, 0.2, 0.2, 0.2, 0.2], (3, 4, 5))
    now = np.broadcast_to([1, 0.7, 0.2, 0.2, 0.2], (3, 4, 5))
    assert swept_area(BOX, initial, now).share == 0.25


def test_remaining_oil_is_the_thickness_of_oil():
    water = np.full((3, 4, 5), 0.2)
    np.testing.assert_allclose(oil_column_m(BOX, water), 6 * 0.25 * 0.8)
    np.testing.assert_allclose(oil_column_m(BOX, water, layer=2), 2 * 0.25 * 0.8)


def test_a_fault_is_a_throw_or_a_barrier():
    drops = np.zeros((4, 5))
    assert len(fault_traces_m(shifted_field(drops))) == len(fault_traces_m(BOX)) == 0
    drops[:, 3:] = 1
    sides = [[[30, 20 * j], [30, 20 * j + 20]] for j in range(4)]
    np.testing.assert_allclose(fault_traces_m(shifted_field(drops)), sides)
    multy = np.ones((3, 4, 5))
    multy[2, 0, 1] = 0.01
    sealed = BOX.replace(multy=multy)
    np.testing.assert_allclose(fault_traces_m(sealed), [[[10, 20], [20, 20]]])
    assert [len(fault_traces_m(sealed, layer)) for layer in (1, 2, 3)] == [0, 0, 1]


def test_a_dip_made_of_level_blocks_has_no_faults():
    assert len(fault_traces_m(shifted_field(np.add.outer(range(4), range(5))))) == 0


@settings(max_examples=60)
@given(*[st.integers(1, 9).map(lambda n: 5 * n), st.integers(1, 15).map(lambda n: 5 * n)] * 2)
def test_a_section_has_no_gap_or_overlap_even_along_edges_and_through_corners(x0, y0, x1, y1):
    section = cut_section(BOX, np.array([[x0, y0], [x1, y1]], dtype=float))
    areas = [abs(signed_area(outline)) for outline in section.outlines_m]
    assert sum(areas) == pytest.approx(6 * np.hypot(x1 - x0, y1 - y0))
    assert len(set(section.cells)) == len(section.cells)


def test_a_section_follows_the_dip_and_leaves_out_inactive_cells():
    coord, zcorn = upright_grid(SHAPE, SIZE)
    x_m = 10 * np.add.outer(range(5), range(2))
    zcorn = zcorn.reshape(3, 2, 4, 2, 5, 2) - zcorn.min() + 0.1 * x_m
    active = np.arange(3)[:, None, None] != np.ones((4, 5))
    field = wb.Field(CornerPointGrid(SHAPE, coord, zcorn.ravel()), 50, 0.25, active=active)
    section = cut_section(field, np.array([[45.0, 30], [12, 30]]))
    k, j, i = np.unravel_index(section.cells, (3, 4, 5))
    assert (set(k), set(j), set(i)) == ({0, 2}, {1}, {1, 2, 3, 4})
    distance, depth = np.moveaxis(section.outlines_m, -1, 0)
    np.testing.assert_allclose(depth, 0.1 * (45 - distance) + 2 * (k[:, None] + [0, 0, 1, 1]))


def test_a_section_through_a_well_meets_its_partner_and_shows_where_each_is_open():
    case = small_case(shape=(9, 8, 3)).with_well("P1", layers=(2, 2))
    injector, producer = bores_in(cut_section(case.field, line_through_well(case, "P1")), case)
    assert injector.open_m[..., 1].tolist() == [[0, 25], [25, 50], [50, 75]]
    assert producer.open_m[..., 1].tolist() == [[25, 50]]
    assert producer.open_m[0, 0, 0] - injector.open_m[0, 0, 0] == pytest.approx(300)


def test_a_horizontal_well_is_a_line_on_the_map_and_in_its_section():
    case = small_case().with_well("P1", cell=None, path_m=[(400, 100, 5), (400, 350, 20)])
    (bore,) = bores_in(cut_section(case.field, line_through_well(case, "P1")), case)
    np.testing.assert_allclose(bore.open_m, [[[100, 5], [350, 20]]])
    line = wb.plot_field(case).data[-2]
    assert (line.x[1:3].tolist(), line.y[1:3].tolist()) == ([400, 400], [100, 350])

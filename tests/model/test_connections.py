import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from tests.io.eclipse.examples import (
    flow_transmissibilities,
    rough_field,
    transmissibilities,
    two_well_case,
    upright_grid,
)
from workbench.io.eclipse.writer.deck import write_deck
from workbench.model.connections.corner_point_faces import lateral_faces
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.units import DARCY_CONSTANT


def areas_m2(shape, coord, zcorn, length_m=10, **rock):
    """T = k A / length, solved for A."""
    field = wb.Field(CornerPointGrid(shape, coord, zcorn), 1, 0.2, **rock)
    return {pair: t * length_m / DARCY_CONSTANT for pair, t in transmissibilities(field).items()}


def test_a_box_by_hand():
    permeability = np.array([[[100, 300]], [[100, 300]]])
    grid = BoxGrid((2, 1, 2), (10, 20, 2))
    field = wb.Field(grid, permeability, 0.2, permz_md=10, net_to_gross=0.5, multx=0.1, multz=3)
    across, down = 150 * 0.5 * 0.1 * 40 / 10 * DARCY_CONSTANT, 10 * 3 * 200 / 2 * DARCY_CONSTANT
    expected = {(0, 1): across, (2, 3): across, (0, 2): down, (1, 3): down}
    assert transmissibilities(field) == pytest.approx(expected)


def test_a_box_as_corner_points_connects_alike():
    field = rough_field(0)
    as_box = field.replace(grid=BoxGrid(field.shape, (10, 20, 2)))
    as_points = field.replace(grid=CornerPointGrid(field.shape, *upright_grid(field.shape)))
    assert transmissibilities(as_points) == pytest.approx(transmissibilities(as_box))


def test_a_fault_connects_layers_by_their_overlap():
    coord, zcorn = upright_grid((2, 1, 3))
    zcorn[:, :, :, :, 1] += 2.5
    expected = {(1, 2): 1.5 * 20, (1, 4): 0.5 * 20, (3, 4): 1.5 * 20}
    assert areas_m2((2, 1, 3), coord, zcorn, permz_md=0) == pytest.approx(expected)


def test_faces_that_cross_like_scissors_share_a_rhombus():
    coord, zcorn = upright_grid((2, 1, 1))
    zcorn[:, :, :, 0, 1] += 4
    zcorn[:, :, :, 1, 1] -= 4
    assert areas_m2((2, 1, 1), coord, zcorn) == pytest.approx({(0, 1): 2 * 10 / 2})


def test_flow_passes_collapsed_cells_at_the_least_multiplier():
    coord, _ = upright_grid((1, 1, 4))
    zcorn = np.repeat([0, 2, 2, 2, 2, 2, 2, 4], 4)
    multz = np.reshape([0.5, 1, 0.25, 0], (4, 1, 1))
    assert areas_m2((1, 1, 4), coord, zcorn, 2, multz=multz) == pytest.approx({(0, 3): 50})


def test_an_inactive_cell_or_a_gap_stops_vertical_flow():
    coord, zcorn = upright_grid((1, 1, 5))
    zcorn[4] += 0.5
    active = np.reshape([1, 0, 1, 1, 1], (5, 1, 1))
    assert areas_m2((1, 1, 5), coord, zcorn, 2, active=active) == pytest.approx({(2, 3): 200})


def test_nonsense_in_inactive_cells_hides_no_connection():
    coord, zcorn = upright_grid((2, 1, 3))
    zcorn[:, :, :, :, 1] += 1
    active = np.reshape([1, 1, 1, 0, 1, 1], (3, 1, 2))
    expected = areas_m2((2, 1, 3), coord, zcorn, active=active, permz_md=0)
    zcorn[1, :, :, :, 1] = -999
    assert areas_m2((2, 1, 3), coord, zcorn, active=active, permz_md=0) == expected


@given(st.integers(0, 1000))
def test_the_contacts_of_a_fault_tile_its_wall(seed):
    coord, zcorn = upright_grid((2, 1, 7))
    inner = np.sort(np.random.default_rng(seed).uniform(0, 14, (6, 1, 2, 2, 1)), axis=0)
    zcorn[1:, 0] = zcorn[:-1, 1] = inner
    grid = CornerPointGrid((2, 1, 7), coord, zcorn)
    contacts = lateral_faces(grid, np.ones((7, 1, 2), dtype=bool), 0)
    assert abs(contacts.area_m2[0]).sum() == pytest.approx(14 * 20)


@pytest.mark.parametrize(("seed", "mirror", "gap"), [(0, 1, 0), (1, -1, 0), (0, 1, 0.5)])
def test_rough_grids_connect_as_in_opm_flow(tmp_path, seed, mirror, gap):
    field = rough_field(seed)
    coord, zcorn = field.grid.coord_m * (1, mirror, 1), field.grid.zcorn_m.copy()
    zcorn[-1, :4] += 0.5
    zcorn[-2, :4] += gap * (field.grid.volumes_m3()[-2:, :2] > 0).all(0).repeat(2, 0).repeat(2, 1)
    field = field.replace(grid=CornerPointGrid(field.shape, coord, zcorn))
    write_deck(two_well_case(field), tmp_path / "ROUGH.DATA")
    assert ("TRANX" in (tmp_path / "ROUGH.DATA").read_text()) == bool(gap)
    expected, pore_volume_m3 = flow_transmissibilities(tmp_path / "ROUGH.DATA")
    # Flow drops transmissibilities below 1e-6.
    found = {pair: value for pair, value in transmissibilities(field).items() if value > 1e-6}
    assert found == pytest.approx(expected, rel=1e-6)
    np.testing.assert_allclose(field.pore_volume_m3.ravel(), pore_volume_m3, rtol=1e-6)

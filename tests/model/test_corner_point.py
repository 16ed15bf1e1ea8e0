import pickle

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import rough_field, upright_grid
from workbench.model.datasets.stored_field import field_from_dataset
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid

SHAPE = (3, 2, 2)


def test_an_upright_grid_measures_as_a_box():
    grid, box = CornerPointGrid(SHAPE, *upright_grid(SHAPE)), BoxGrid(SHAPE, (10, 20, 2))
    for measure in ("corners_m", "centres_m", "sizes_m", "volumes_m3"):
        np.testing.assert_allclose(getattr(grid, measure)(), getattr(box, measure)())


@pytest.mark.parametrize("mirror", [1, -1])
def test_sizes_and_volumes_survive_turning_and_mirroring(mirror):
    coord, zcorn = upright_grid(SHAPE)
    coord[..., :2] = coord[..., :2] @ np.array([[0.6, 0.8], [-0.8 * mirror, 0.6 * mirror]]) + 7e6
    grid = CornerPointGrid(SHAPE, coord, zcorn)
    np.testing.assert_allclose(grid.sizes_m(), np.broadcast_to((10, 20, 2), (2, 2, 3, 3)))
    np.testing.assert_allclose(grid.volumes_m3(), 400)


def test_the_volume_of_a_frustum():
    coord, zcorn = upright_grid((1, 1, 1), (10, 10, 100))
    coord[:, :, 1, :2] *= 3
    volume = CornerPointGrid((1, 1, 1), coord, zcorn).volumes_m3().item()
    assert volume == pytest.approx(100 / 3 * (10**2 + 10 * 30 + 30**2))


def test_a_twisted_cell_has_the_volume_of_its_halves():
    rng = np.random.default_rng(0)
    coord, zcorn = upright_grid((1, 1, 1), (10, 10, 50))
    coord[..., :2] += rng.uniform(-3, 3, (2, 2, 2, 2))
    top, bottom = (zcorn + rng.uniform(-9, 9, zcorn.shape))[0]
    halves = [top, (top + bottom) / 2, (top + bottom) / 2, bottom]
    whole = CornerPointGrid((1, 1, 1), coord, [top, bottom]).volumes_m3().sum()
    assert CornerPointGrid((1, 1, 2), coord, halves).volumes_m3().sum() == pytest.approx(whole)


def test_map_axes_turn_and_move_the_plan():
    # The grid's x axis points north, and its y axis west.
    grid = CornerPointGrid(SHAPE, *upright_grid(SHAPE), [900, 5000, 1000, 5000, 1000, 5300])
    np.testing.assert_allclose(grid.centres_m()[0, 0, 2], (990, 5025, 1))
    np.testing.assert_allclose(grid.corners_m().mean(axis=(3, 4, 5)), grid.centres_m())


def test_a_pillar_given_as_one_point_is_upright():
    coord, zcorn = upright_grid(SHAPE)
    coord[..., 2] = 0
    np.testing.assert_allclose(CornerPointGrid(SHAPE, coord, zcorn).volumes_m3(), 400)


def test_collapsed_and_inverted_cells_are_inactive():
    coord, zcorn = upright_grid(SHAPE)
    zcorn[0, 1, 0, :, 0], zcorn[0, 1, 0, :, 1] = 0, -1
    field = wb.Field(CornerPointGrid(SHAPE, coord, zcorn), 100, 0.2)
    assert np.flatnonzero(~field.active).tolist() == [0, 1]


@pytest.mark.parametrize("map_axes", [None, [0, 9, 0, 1, 5, 1]])
def test_a_field_survives_datasets_pickling_and_cutting(map_axes):
    field = rough_field(0, map_axes=map_axes)
    assert field_from_dataset(field.to_dataset().transpose()) == field
    assert pickle.loads(pickle.dumps(field)) == field
    cut = field.select_layers([2, 4])
    np.testing.assert_array_equal(cut.grid.corners_m(), field.grid.corners_m()[1:4])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c, z: (c[1:], z), "COORD has 48 values; the grid needs 72"),
        (lambda c, z: (c, np.where(z > 3, np.nan, z)), "ZCORN value 73 is nan"),
        (lambda c, z: (c, -z), "z is depth"),
        (lambda c, z: (c, z, [0, 0, 1, 1, 2, 2]), "on one line"),
    ],
)
def test_bad_geometry_is_named(change, message):
    with pytest.raises(wb.InputError, match=message):
        CornerPointGrid(SHAPE, *change(*upright_grid(SHAPE)))

"""Files from Petrel, CMG and MATLAB."""

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.field_files import PERM, SAMPLES, as_text, load, write
from workbench.errors import InputError, MissingInfoError


def test_petrel_lists_only_its_active_cells():
    field, _ = load(SAMPLES / "petrel_sparse.gslib", cell_size_m=None, porosity=None)
    k, j, i = np.indices((2, 3, 4)) + 1
    assert (field.grid.cell_size_m, field.active.sum()) == ((40, 40, 5), 22)
    assert_array_equal(field.permx_md[field.active], (100 * k + 10 * j + i)[field.active])
    assert_allclose(field.porosity[field.active], (0.1 + 0.05 * k)[field.active])


def test_a_rotated_grid_gives_its_cell_size(tmp_path):
    j, i = np.indices(PERM.shape).reshape(2, -1) + 1
    places = (40 * i + 30j * j) * np.exp(0.5j) + 456_000 + 7_320_000j
    rows = as_text(
        np.column_stack([i, j, places.real, places.imag, PERM.flat]), " ", "{:.2f}".format
    )
    field, _ = load(write(tmp_path, f"i j x y perm\n{rows}"), cell_size_m=None)
    assert field.grid.cell_size_m[:2] == pytest.approx((40, 30), rel=1e-4)


@pytest.mark.parametrize("name", ["cmg.dat", "cmg_permi.inc"])
def test_cmg_is_refused_by_name(name):
    with pytest.raises(InputError, match=r"CMG's format.*export .* Eclipse GRDECL"):
        load(SAMPLES / name, shape=(4, 3, 2))


def offered(path, answers=(), **options):
    """The shapes that are offered, once each of them has been loaded."""
    with pytest.raises(MissingInfoError) as caught:
        load(path, porosity=None, **options)
    for shape in caught.value.candidates:
        assert load(path, porosity=None, shape=shape, **dict(answers))[0].shape == shape
    return caught.value.candidates


def test_three_directions_beside_one_porosity():
    assert (20, 30, 1) in offered(SAMPLES / "three_directions.mat")
    assert (20, 30, 1) in offered(SAMPLES / "three_directions.mat", shape=(30, 60))


@pytest.mark.parametrize("stored", [(-1, 1), (-1, 3), (3, -1), (-1, 6), (-1, 10)])
@pytest.mark.parametrize("has_porosity", [False, True])
def test_every_shape_that_is_offered_loads(tmp_path, stored, has_porosity):
    values = np.exp(np.random.RandomState(0).normal(5, 1, 1200))
    arrays = {"perm": np.concatenate([values, values, values / 10]).reshape(stored)}
    arrays |= {"poro": np.full((1200, 1), 0.2)} if has_porosity else {}
    scipy.io.savemat(tmp_path / "rock.mat", arrays)
    assert 1200 in map(np.prod, offered(tmp_path / "rock.mat"))


@pytest.mark.parametrize("stored", [(1200, 4), (1200, 12), (5, 1200)])
def test_every_shape_that_is_offered_for_a_realisation_loads(stored):
    values = np.exp(np.random.RandomState(0).normal(5, 1, stored))
    shapes = offered(values, {"realization": 2}, realization=2)
    assert set(map(np.prod, shapes)) == {1200}
    with pytest.raises(MissingInfoError, match=f"needs realization too, from 1 to {min(stored)}"):
        load(values)


def test_lists_beside_one_porosity_ask_for_the_realisation_before_the_shape(tmp_path):
    values = np.exp(np.random.RandomState(0).normal(5, 1, (1200, 5)))
    scipy.io.savemat(tmp_path / "rock.mat", {"perm": values, "poro": np.full((1200, 1), 0.2)})
    with pytest.raises(MissingInfoError) as caught:
        load(tmp_path / "rock.mat", porosity=None)
    assert (caught.value.option, caught.value.candidates) == ("realization", (1, 2, 3, 4, 5))
    assert offered(tmp_path / "rock.mat", {"realization": 5}, realization=5)

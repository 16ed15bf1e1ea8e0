import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.field_files import PERM, PERM_3D, as_text, load, write
from workbench.errors import InputError, MissingInfoError
from workbench.model.generators import generate_field

GEOMETRY = "DIMENS\n5 6 1 /\nDX\n30*40 /\nDY\n30*30 /\nDZ\n30*2 /\nTOPS\n30*1000 /\n"


def question(source, **options):
    with pytest.raises(MissingInfoError) as caught:
        load(source, **options)
    return caught.value.option, caught.value.candidates


@pytest.mark.parametrize(
    ("unit", "values"),
    [
        ("m2", PERM * 9.869232667e-16),
        ("log10_mD", np.log10(PERM / 300)),
        ("ln_mD", np.log(PERM / 300)),
        ("log10_m2", np.log10(PERM * 9.869232667e-16)),
        ("ln_m2", np.log(PERM * 9.869232667e-16)),
    ],
)
def test_values_that_cannot_be_millidarcies_ask_for_their_unit(unit, values):
    option, candidates = question(values)
    assert option == "unit"
    assert unit in candidates
    expected = PERM / 300 if unit.endswith("mD") else PERM
    assert_allclose(load(values, unit=unit)[0].permx_md, [expected], rtol=1e-9)


@pytest.mark.parametrize("values", [np.log(PERM), np.log10(PERM), PERM / 1000])
def test_small_values_are_questioned_unless_the_unit_is_given(values):
    assert "darcies or a logarithm" in load(values)[1][0]
    assert load(values, unit="mD")[1] == []


def test_facies_codes_ask_for_permeabilities():
    codes = (PERM > 200).astype(int)
    assert question(codes) == question(codes, facies={0: 5}) == ("facies", (0, 1))
    field, _ = load(codes, facies={"0": 5, "1": 800})
    assert_array_equal(field.permx_md, [np.where(codes, 800, 5)])


def test_several_variables_ask_for_one():
    dataset = xr.Dataset({"a": (("j", "i"), PERM), "b": (("j", "i"), 2 * PERM)})
    assert question(dataset) == question(dataset, variable="c") == ("variable", ("a", "b"))
    assert_array_equal(load(dataset, variable="B")[0].permx_md, [2 * PERM])


@pytest.mark.parametrize("shape", [(14, 20, 3), (50, 60, 1), (30, 45, 6), (64, 32, 8)])
def test_the_true_shape_is_among_those_that_the_message_shows(shape):
    option, candidates = question(generate_field(shape=shape).permx_md.ravel())
    assert option == "shape"
    assert shape in candidates[:4]


def test_three_blocks_are_three_directions():
    field, _ = load(np.concatenate([PERM, 2 * PERM, 3 * PERM]).ravel(), shape=(5, 6))
    assert_array_equal([field.permy_md, field.permz_md], [[2 * PERM], [3 * PERM]])


def test_an_array_stored_with_i_first_is_turned():
    field, notes = load(PERM_3D.T, shape=(5, 6, 2), layers=(2, 2))
    assert_array_equal(field.permx_md, PERM_3D[1:])
    assert "first axis is taken as i" in notes[0]


def test_zero_permeability_or_porosity_is_inactive():
    field, notes = load([[0, 50, 60], [70, 80, 90]], porosity=[[0.2, 0.2, 0.2], [0.2, 0.2, 0]])
    assert field.active.tolist() == [[[False, True, True], [True, True, False]]]
    assert notes == []


def test_geometry_with_the_permeability_in_another_file(tmp_path):
    grid, perm = write(tmp_path, GEOMETRY, "grid.grdecl"), write(tmp_path, as_text(PERM))
    assert question(grid) == ("permeability", (str(perm),))
    field, notes = load(grid, permeability=perm)
    assert_array_equal(field.permx_md, [PERM])
    assert_allclose(field.pore_volume_m3, 40 * 30 * 2 * 0.25)
    assert notes == ["grid.grdecl has its own geometry, so cell_size_m is not used"]
    assert_array_equal(load(grid, permeability=7)[0].permx_md, 7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"porosity": 20}, "porosity = 20: must be a number above 0 and at most 1"),
        ({"porosity": np.full((4, 4), 0.2)}, "16 values, but a grid of 5x6x1 has 30 cells$"),
        ({"porosity": np.where(PERM[0, 1] == PERM, 2, 0.2)}, r"porosity = 2 in cell \(2, 1, 1\)"),
        ({"porosity": "absent.csv"}, "there is no file absent.csv"),
        ({"shape": (5, 7)}, "30 values, but a grid of 5x7x1 has 35 cells"),
        ({"shape": (5, 0, 1)}, r"shape = \[5, 0, 1\]: must be"),
        ({"shape": (10**5, 10**5)}, "past the limit"),
        ({"cell_size_m": (1, 2)}, r"cell_size_m = \[1, 2\]: must be \[dx, dy, dz\]"),
        ({"layers": (1, 2)}, r"layers = \[1, 2\]: must be"),
        ({"unit": "darcies"}, "unit = 'darcies': must be one of mD, D, m2"),
        ({"unit": "m2"}, "which no rock has"),
        ({"facies": {0: -1}}, "must give each code a permeability"),
        ({"facies": {0: 1}}, "does not hold up to 50 whole codes"),
        ({"realization": 2}, "holds only one"),
        ({"cell_size": (1, 1, 1)}, "did you mean 'cell_size_m'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        load(PERM, **options)


def test_a_matrix_poured_into_another_shape_is_reported():
    field, notes = load(PERM, shape=(10, 3))
    assert_array_equal(field.permx_md.ravel(), PERM.ravel())
    assert "row after row" in notes[0]

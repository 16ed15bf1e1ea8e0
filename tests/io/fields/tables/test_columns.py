import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.field_files import PERM, PERM_3D, load, write
from workbench.errors import InputError

J, I = np.indices(PERM.shape).reshape(2, -1)  # noqa: E741
VALUES = PERM.ravel()


def table(folder, columns, **options):
    shuffled = pd.DataFrame(columns).sample(frac=1, random_state=0).reset_index(drop=True)
    return write(folder, shuffled.to_csv(**{"index": False} | options))


@pytest.mark.parametrize(
    "columns",
    [
        {"i": I + 1, "j": J + 1, "value": VALUES},
        {"J": J, "I": I, "PERM": VALUES},
        {"i": I + 1, "j": J + 1, "k": VALUES},
        {"i": I + 1, "j": J + 1, "k": 1, "kx": VALUES},
        {"row": J + 1, "col": I + 1, "Permeability (mD)": VALUES, "well": "none yet"},
        {"i": I + 1, "j": J + 1, "perm": VALUES, "remark": ["checked"] * 3 + [""] * 27},
        {"x": I * 10.0, "y": J * 20.0, "z": VALUES},
        {"x": I * 10.0, "y": J * 20.0, "k [D]": VALUES / 1000},
        {"x": I * 10.0, "y": J * 20.0, "ln_k": np.log(VALUES)},
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("index", [False, True])
def test_rows_in_any_order_find_their_cells(tmp_path, columns, index):
    field, notes = load(table(tmp_path, columns, index=index))
    assert_allclose(field.permx_md, [PERM])
    assert notes == []


@pytest.mark.parametrize("header", [True, False])
def test_three_indices(tmp_path, header):
    k, j, i = np.indices(PERM_3D.shape).reshape(3, -1) + 1
    path = table(tmp_path, {"i": i, "j": j, "k": k, "perm": PERM_3D.ravel()}, header=header)
    field, notes = load(path)
    assert_array_equal(field.permx_md, PERM_3D)
    assert notes == ([] if header else ["perm.csv: the first columns are taken as i, j, k"])


def test_coordinates_give_the_cell_size_and_columns_the_porosity(tmp_path):
    columns = {"X (ft)": 5e5 + I * 100, "Y (m)": 6e6 + J * 40, "perm": VALUES, "Porosity %": 18}
    field, notes = load(table(tmp_path, columns), cell_size_m=None, porosity=None)
    assert field.grid.cell_size_m == pytest.approx((30.48, 40, 25))
    assert_allclose(field.porosity, 0.18)
    assert len(notes) == 1
    assert "30.48 x 40 x 25 m" in notes[0]


def test_a_row_of_units_is_used(tmp_path):
    path = write(tmp_path, "i,j,perm\n-,-,D\n1,1,0.5\n2,1,0.25\n1,2,2\n2,2,1\n")
    assert_array_equal(load(path)[0].permx_md, [[[500, 250], [2000, 1000]]])


def test_cells_without_a_row_are_inactive(tmp_path):
    field, _ = load(table(tmp_path, {"i": I[1:] + 1, "j": J[1:] + 1, "perm": VALUES[1:]}))
    assert np.argwhere(~field.active).tolist() == [[0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i,j,perm\n1,1,50\n2,1,60\n1,1,70\n", "line 4: this cell already has a value, on line 2"),
        ("i,j,perm\n1,1,50\n1.5,1,60\n", "line 3: i = 1.5: must be a whole number"),
        ("i,j,perm\n1,1,50\n900000,900000,60\n", "past the limit"),
        ("x,y,perm\n0,0,50\n13,4,60\n14.1,9,70\n", "scattered points"),
        ("x,y,perm\n0,0,50\n,0,60\n", "line 3: x has no value"),
        ("x,y,perm\n#DIV/0!,5,50\n10,5,60\n0,15,70\n", "line 2, column 1: '#DIV/0!' is not"),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, text))

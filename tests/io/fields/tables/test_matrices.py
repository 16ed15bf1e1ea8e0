import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.io.field_files import PERM, PERM_3D, as_text, load, write
from workbench.errors import InputError, MissingInfoError

CLEAN = as_text(PERM)
FRAME = pd.DataFrame(PERM)


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


SAVED_AS = {
    "clean": CLEAN,
    "spaces": as_text(PERM, " ", "{:10.2f}".format),
    "tabs": as_text(PERM, "\t"),
    "tabs and spaces": as_text(PERM, " \t  "),
    "comma and space": as_text(PERM, ", "),
    "semicolons": as_text(PERM, ";"),
    "decimal commas": as_text(PERM, ";").replace(".", ","),
    "decimal commas between spaces": as_text(PERM, " ").replace(".", ","),
    "decimal commas between tabs": as_text(PERM, "\t").replace(".", ","),
    "quoted decimal commas": as_text(PERM, ",", lambda v: f'"{v}"'.replace(".", ",")),
    "thousands points": as_text(PERM, ";", german),
    "thousands commas": as_text(PERM, ",", '"{:,.2f}"'.format),
    "Fortran": as_text(PERM, " ", "{:.8E}".format).replace("E", "D"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,,,\n"),
    "titles": "Permeability, mD\nRun 3 of 2024\nExported,2024\n\n" + CLEAN,
    "title between spaces": "Layer 3 permeability\n" + as_text(PERM, " "),
    "Excel's separator line": "sep=;\n" + as_text(PERM, ";"),
    "comments": "# 5 6 1\n% mD\n" + CLEAN + "# end\n",
    "header and index": FRAME.to_csv(),
    "header and index, decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "header and index under a title": "Permeability\n" + FRAME.to_csv(),
    "named index": FRAME.rename_axis("j\\i").to_csv(),
    "text header": FRAME.add_prefix("col").to_csv(index=False),
    "text header and index": FRAME.add_prefix("V").to_csv(),
    "labelled rows": FRAME.rename(index="row {}".format).to_csv(),
    "labelled rows and columns": FRAME.add_prefix("i").rename(index="j{}".format).to_csv(),
    "letters": "A,B,C,D,E\n" + CLEAN,
    "coordinates": pd.DataFrame(PERM, np.arange(6) * 20 + 10, np.arange(5) * 25 + 12.5).to_csv(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_matrix_reads_the_same_however_it_was_saved(tmp_path, form):
    field, notes = load(write(tmp_path, SAVED_AS[form]))
    assert_array_equal(field.permx_md, [PERM])
    assert notes == []


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    path = write(tmp_path, "Perméabilité\n" + CLEAN, encoding=encoding)
    assert_array_equal(load(path)[0].permx_md, [PERM])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (FRAME.to_csv(index=False), "line 1 is taken as column numbers"),
        (FRAME.to_csv(header=False), "first column is taken as row numbers"),
        ("5 6\n" + as_text(PERM, " "), "line 1 is taken as the shape"),
        ("".join(f",{line},\n" for line in CLEAN.splitlines()), "in column 1, column 7, so i"),
        ("".join(f"x,{line}\n" for line in CLEAN.splitlines()), "no number in column 1, so i"),
        (",,,,,\n" + CLEAN.replace("\n", ",\n"), "no number in column 6, so i"),
        (as_text(PERM, "\t").replace("\n", "\t\n"), "no number in column 6, so i"),
        (CLEAN + "Source: core plugs\n", "from line 7 on is left out"),
    ],
)
def test_what_is_left_out_on_a_guess_is_said(tmp_path, text, note):
    field, notes = load(write(tmp_path, text))
    assert_array_equal(field.permx_md, [PERM])
    assert note in notes[0]


def test_numbers_that_happen_to_count_up_are_data(tmp_path):
    values = np.arange(1, 49).reshape(6, 8)
    assert_array_equal(load(write(tmp_path, as_text(values)))[0].permx_md, [values])


@given(
    st.integers(1, 9),
    st.integers(2, 9),
    st.sampled_from([",", ";", "\t", " ", "|"]),
    st.booleans(),
    st.integers(0, 1000),
)
def test_any_small_matrix_comes_back(tmp_path_factory, nj, ni, between, commas, seed):
    values = np.exp(np.random.RandomState(seed).normal(5, 1, (nj, ni)))
    text = as_text(values.tolist(), between, repr)
    text = text.replace(".", ",") if commas and between != "," else text
    assert_array_equal(load(write(tmp_path_factory.mktemp("m"), text))[0].permx_md, [values])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10,20,30\n40,abc,60\n70,80,90\n", "line 2, column 2: 'abc' is not a number"),
        ("1O,25,30\n40,50,60\n70,80,90\n", "line 1, column 1: '1O' is not a number"),
        (str(PERM), r"line 1, column 1: '\[\[3.*' is not a number"),
        ("10,x,30\n", "line 1, column 2: 'x' is not a number"),
        ("10,20,30\nLayer two\n70,80,90\n", "line 2, column 1: 'Layer two' is not a number"),
        ("10,20,30\n40,50\n70,80,90\n", "line 2 has 2 values and others have 3"),
        ("10,20,30\n40,50,60\n70,80", "line 3 has 2 values and others have 3"),
        ("1,5;2,5;3,5\n4,5;5.5;6,5\n", "line 2, column 2: '5.5' does not use the decimal mark"),
        ("120\t1,234\n500\t640\n", "line 1: the comma in '1,234' may mark decimals or thousands"),
        ("100,200\n300,-40\n", r"permx_md = -40 in cell \(2, 2, 1\)"),
        ("100,200\n300,inf\n", r"permx_md = inf in cell \(2, 2, 1\)"),
        ("0,0,0\n0,0,0\n", "no active cell"),
        ("only words\n", "holds no table of numbers"),
        ("", "is empty"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, text))


@pytest.mark.parametrize("mark", ["", "NaN", "#N/A", "-999.25", "1e30"])
def test_an_undefined_cell_is_inactive_and_reported(tmp_path, mark):
    field, notes = load(write(tmp_path, f"100,250,300\n400,{mark},650\n700,810,900\n"))
    assert np.argwhere(~field.active).tolist() == [[0, 1, 1]]
    assert "no value in 1 of the cells, first in (2, 2, 1)" in notes[0]


@pytest.mark.parametrize("per_line", [1, 7, 10])
def test_a_list_takes_its_shape_from_the_option(tmp_path, per_line):
    rows = np.split(PERM_3D.ravel(), range(per_line, 60, per_line))
    field, _ = load(write(tmp_path, as_text(rows, " ")), shape=(5, 6, 2))
    assert_array_equal(field.permx_md, PERM_3D)


def test_one_column_with_decimal_commas_is_not_taken_as_two(tmp_path):
    path = write(tmp_path, "".join(f"{100 + n},5\n" for n in range(12)))
    with pytest.raises(MissingInfoError, match="line 1: '100,5' may be one number"):
        load(path)
    assert load(path, shape=(4, 3))[0].permx_md[0, 1, 0] == 104.5


@pytest.mark.parametrize("name", ["perm.csv", "perm.xlsx"])
@pytest.mark.parametrize("blank", [np.s_[:, 0], np.s_[:, 2], np.s_[0], np.s_[3], np.s_[:2, :2]])
def test_a_shape_keeps_blank_rows_and_columns_as_inactive_cells(tmp_path, name, blank):
    values = PERM.copy()
    values[blank] = np.nan
    frame = pd.DataFrame(values)
    save = frame.to_csv if name.endswith("csv") else frame.to_excel
    save(tmp_path / name, header=False, index=False)
    field, _ = load(tmp_path / name, shape=(5, 6))
    assert_array_equal(field.permx_md, [np.nan_to_num(values)])


def test_blank_margins_around_an_outline_are_named(tmp_path):
    path = write(tmp_path, ",,,\n,250,300,\n400,520,650,\n")
    field, notes = load(path)
    assert field.shape == (3, 2, 1)
    assert "no number in column 4, line 1" in notes[0]
    assert np.argwhere(load(path, shape=(4, 3))[0].active)[0].tolist() == [0, 1, 1]


def test_a_data_frame_is_a_map_unless_its_columns_are_named():
    j, i = np.indices(PERM.shape) + 1
    table = pd.DataFrame({"j": j.ravel(), "i": i.ravel(), "perm": PERM.ravel()})
    for frame in (FRAME, table, table[::-1], table.set_index(["i", "j"])):
        assert_array_equal(load(frame)[0].permx_md, [PERM])

"""Labels give direction and cell size. Neither they, nor totals, nor strays become rock."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.field_files import PERM, SAMPLES, as_text, load, write, write_rows
from workbench.errors import InputError, MissingInfoError
from workbench.model.generators import generate_field

X, Y = np.arange(5) * 50 + 25, np.arange(6) * 40 + 20
I, J = np.arange(1, 6), np.arange(1, 7)  # noqa: E741
NORTH_UP, DOWN = PERM[::-1], Y[::-1]
FEET = (15.24, 12.192)
KINDS = ["csv", "xlsx"]


def labelled(corner=None, top=X, side=DOWN, values=NORTH_UP):
    return [[corner, *top], *([label, *row] for label, row in zip(side, values, strict=True))]


def worded(pattern, numbers):
    return [pattern.format(number) for number in numbers]


def shifted(rows, down=2, across=2):
    return [[None]] * down + [[None] * across + row for row in rows]


def with_totals(values, statistic=np.sum):
    values = np.column_stack([values, statistic(values, axis=1)])
    return np.vstack([values, statistic(values, axis=0)]).round(2)


# name -> rows, and the cell size along i and j that they give
SHEETS = {
    "blank corner": (labelled(), (50, 40)),
    "south up": (labelled(side=Y, values=PERM), (50, 40)),
    **{f"corner {c}": (labelled(c), (50, 40)) for c in ("y\\x", "Y / X", "y", "mD", 0, "Perm")},
    "east first": (labelled(top=X[::-1], values=NORTH_UP[:, ::-1]), (50, 40)),
    "x down the rows": (labelled("x\\y", Y, X, PERM.T), (50, 40)),
    "map coordinates": (labelled(top=X + 456_000.5, side=DOWN + 7_320_000), (50, 40)),
    "negative coordinates": (labelled(top=X - 125, side=DOWN - 500), (50, 40)),
    "rounded coordinates": (labelled(top=(X / 1.5).round(1)), (33.33, 40)),
    "feet in the corner": (labelled("y (ft) \\ x (ft)"), FEET),
    "feet for both": (labelled("y\\x [feet]"), FEET),
    "feet in the title": ([["Permeability (mD); coordinates in feet"], *labelled()], FEET),
    "feet in a footer": ([*labelled(), [], ["Distances: ft"]], FEET),
    "whole kilometres": (labelled("y\\x (km)", I, J[::-1]), (1000, 1000)),
    "kilometres": (labelled("km", X / 1000, DOWN / 1000), (50, 40)),
    "words": (labelled(None, worded("x={}", X), worded("y = {}", DOWN)), (50, 40)),
    "words with units": (labelled(None, worded("{} ft", X), worded("{}ft", DOWN)), FEET),
    "words, turned": (labelled(None, worded("y={}", Y), worded("x={}", X), PERM.T), (50, 40)),
    "ranges": (labelled(None, [f"{x - 25}-{x + 25}" for x in X], worded("y={}", DOWN)), (50, 40)),
    "thousands": (
        labelled(None, worded("{:,} m", X + 900), worded("{:,} m", DOWN + 900)),
        (50, 40),
    ),
    "total first": (
        labelled("y", ["Total", *X], DOWN, np.column_stack([NORTH_UP.sum(1), NORTH_UP])),
        (50, 40),
    ),
    "remarks below": ([*labelled(), [], ["Year", 2024], ["Thickness (ft)", 30]], (50, 40)),
    "north and south": ([["North"], *map(list, NORTH_UP), ["South"]], (25, 25)),
    "compass": (labelled(None, worded("{} m E", X), worded("{} m N", DOWN)), (50, 40)),
    "words beside numbers": (labelled(None, X, worded("y={}", DOWN)), (50, 40)),
    "words above numbers": (labelled("y", worded("X{}", X)), (50, 40)),
    "letters above numbers": (labelled(None, "ABCDE", J[::-1]), (25, 25)),
    "counting down": (labelled(None, I, J[::-1]), (25, 25)),
    "counting down to 0": (labelled("j\\i", I - 1, J[::-1] - 1), (25, 25)),
    "rows counting down": (
        labelled(None, worded("col {}", I), worded("row {}", J[::-1])),
        (25, 25),
    ),
    "only row names": (labelled(side=worded("j={}", J[::-1]))[1:], (25, 25)),
    "only y": (labelled()[1:], (25, 40)),
    "only row numbers": (labelled(side=J[::-1])[1:], (25, 25)),
    "only x": ([list(X), *map(list, PERM)], (50, 25)),
    "x below": ([*labelled()[1:], labelled()[0]], (50, 40)),
    "x below, with its name": ([*labelled()[1:], labelled("x (m)")[0]], (50, 40)),
    "y on the right": ([[*row[1:], row[0]] for row in labelled()], (50, 40)),
    "all round": ([[*row, row[0]] for row in (*labelled(), labelled()[0])], (50, 40)),
    "away from A1": ([["Layer 3"], *shifted(labelled())], (50, 40)),
    "away from A1, with a corner": (shifted(labelled("y\\x")), (50, 40)),
    "titles of the axes": (
        [[None, None, "x (ft)"]]
        + [["y (ft)" if n == 1 else None, *row] for n, row in enumerate(labelled())],
        FEET,
    ),
    "numbers and coordinates": (
        [[None, None, *I]] + [[j, *r] for j, r in zip([None, *J[::-1]], labelled(), strict=True)],
        (50, 40),
    ),
    "named numbers and coordinates": (
        [[None, "i", *I]]
        + [[j, *r] for j, r in zip(["j", *J[::-1]], labelled("y\\x"), strict=True)],
        (50, 40),
    ),
    "sorted as text": (
        labelled("y\\x", X, Y[[2, 3, 0, 4, 1, 5]], PERM[[2, 3, 0, 4, 1, 5]]),
        (50, 40),
    ),
    "named totals": (
        labelled(None, [*X, "Total"], [*DOWN, "Total"], with_totals(NORTH_UP)),
        (50, 40),
    ),
    "named means": (
        labelled("y\\x", [*X, "Row mean"], [*DOWN, "Avg."], with_totals(NORTH_UP, np.mean)),
        (50, 40),
    ),
    "unnamed totals": (labelled(None, [*X, None], [*DOWN, None], with_totals(NORTH_UP)), (50, 40)),
    "other figures without a label": (
        labelled(None, [*X, None], [*DOWN, None], with_totals(NORTH_UP, np.ptp)),
        (50, 40),
    ),
    "size in the title": ([["Cell size: 50 x 40 x 10 ft"], *map(list, PERM)], FEET),
    "sizes in cells": ([["dx (m)", 50], ["dy (m)", 40], [], *map(list, PERM)], (50, 40)),
    "north up in the title": ([["North at the top, 50 m cells"], *map(list, NORTH_UP)], (50, 50)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SHEETS)
def test_labels_give_direction_and_cell_size(tmp_path, name, kind):
    rows, size = SHEETS[name]
    path = write_rows(tmp_path, rows, kind)
    for shape in (None, (5, 6)):
        field, _ = load(path, cell_size_m=None, shape=shape)
        assert_array_equal(field.permx_md, [PERM])
        assert field.grid.cell_size_m[:2] == pytest.approx(size, rel=1e-3)


@pytest.mark.parametrize("name", ["north-up", "labelled-corner", "rows-counting-down"])
def test_a_labelled_sheet_is_the_same_field_as_its_table(name):
    table, _ = load(SAMPLES / "same-as-table.csv", cell_size_m=None)
    field, _ = load(SAMPLES / f"{name}.xlsx", cell_size_m=None)
    assert table.permx_md[0, -1, 0] == 2000
    assert_array_equal(field.permx_md, table.permx_md)
    assert field.grid.cell_size_m[:2] == ((25, 25) if "rows" in name else (50, 50))


def test_labels_between_spaces_and_with_decimal_commas(tmp_path):
    frame = pd.DataFrame(NORTH_UP, DOWN + 0.5, X + 0.5)
    esri = "ncols 5\nnrows 6\nxllcorner 0\nyllcorner 0\ncellsize 50\nNODATA_value -9999\n"
    texts = frame.to_string(), frame.to_csv(sep=";", decimal=","), frame.to_csv(sep="\t")
    for text in (*texts, esri + as_text(NORTH_UP, " ")):
        field, _ = load(write(tmp_path, text), cell_size_m=None)
        assert_array_equal(field.permx_md, [PERM])
        assert field.grid.cell_size_m[0] == 50


def test_a_data_frame_is_labelled_by_its_index_and_columns(tmp_path):
    frame = pd.DataFrame(NORTH_UP, DOWN, X)
    path = write_rows(tmp_path, labelled())
    cells = frame.rename_axis(index="y", columns="x").stack().rename("perm")
    table = cells.reset_index()
    for each in (
        *(frame, pd.read_csv(path), pd.read_csv(path, header=None), pd.read_csv(path, index_col=0)),
        *(cells, table.pivot(index="y", columns="x"), table.pivot(index="x", columns="y")),
        table.pivot_table("perm", "y", "x", margins=True),
    ):
        field, _ = load(each, cell_size_m=None)
        assert_allclose(field.permx_md, [PERM])
        assert field.grid.cell_size_m[:2] == (50, 40)
    assert_array_equal(load(pd.DataFrame(NORTH_UP)[::-1])[0].permx_md, [PERM])


def test_a_sheet_that_was_read_into_an_array_keeps_its_labels(tmp_path):
    np.save(tmp_path / "k.npy", values := np.array(labelled(np.nan), float))
    for source in (values, tmp_path / "k.npy", xr.DataArray(pd.DataFrame(NORTH_UP, DOWN, X))):
        field, _ = load(source, cell_size_m=None)
        assert_array_equal(field.permx_md, [PERM])
        assert field.grid.cell_size_m[:2] == (50, 40)


def test_what_slicing_leaves_of_a_frames_index_is_no_cell_size():
    field, _ = load(pd.DataFrame(PERM).iloc[[0, 1, 4, 5], ::2], cell_size_m=None)
    assert_array_equal(field.permx_md, [PERM[[0, 1, 4, 5], ::2]])
    assert field.grid.cell_size_m == (25, 25, 25)


def test_labels_along_one_edge_of_an_even_trend(tmp_path):
    values = 100 * J[:, None] + I
    for rows in (labelled(values=values[::-1])[1:], [X, *values], labelled(0, X, Y, values)):
        assert_array_equal(load(write_rows(tmp_path, rows))[0].permx_md, [values])


def test_totals_of_uniform_rock(tmp_path):
    values = with_totals(np.full((6, 5), 100))
    assert load(write_rows(tmp_path, values))[0].shape == (5, 6, 1)
    assert "line 7 may hold the totals" in load(write_rows(tmp_path, values[:, :-1]))[1][0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (labelled(None, ["about 25", *X[1:]]), "the label 'about 25' is unlike the others"),
        (labelled("y\\x", [25, "#REF!", *X[2:]]), "are not numbers in order"),
        ([[120.5, "2,000"], [64, 80]], "may mark decimals or thousands"),
    ],
)
def test_a_slip_in_a_workbook_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        load(write_rows(tmp_path, rows, "xlsx"))


def test_a_title_may_give_the_porosity(tmp_path):
    field, notes = load(write_rows(tmp_path, [["Porosity", "22%"], *labelled()]), porosity=None)
    assert_allclose(field.porosity, 0.22)
    assert notes == []


def test_depths_down_the_rows_make_a_vertical_section(tmp_path):
    field, _ = load(write_rows(tmp_path, labelled("depth\\x", X, Y + 900, PERM)), cell_size_m=None)
    assert_array_equal(field.permx_md, PERM[:, None])
    assert field.grid.cell_size_m == (50, 25, 40)


@pytest.mark.parametrize("corner", [None, "y\\x"])
def test_uneven_labels_ask_for_the_cell_size(tmp_path, corner):
    path = write_rows(tmp_path, labelled(corner, [10, 30, 70, 150, 400]))
    with pytest.raises(MissingInfoError, match="x labels in uneven steps; give cell_size_m"):
        load(path, cell_size_m=None)
    assert_array_equal(load(path)[0].permx_md, [PERM])


@pytest.mark.parametrize("corner", [None, "y\\x"])
def test_maps_below_one_another_are_refused(tmp_path, corner):
    with pytest.raises(InputError, match=r"several maps|line 9"):
        load(write_rows(tmp_path, [*labelled(corner), [], *labelled(corner)]))


def test_a_bare_map_beside_a_labelled_one(tmp_path):
    porosity = PERM / 1e5 + 0.1
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame(NORTH_UP, DOWN, X).to_excel(book, sheet_name="perm")
        pd.DataFrame(porosity[::-1]).to_excel(book, sheet_name="poro", header=False, index=False)
    assert_allclose(load(path, porosity=None)[0].porosity, [porosity])
    path = write_rows(tmp_path, labelled())
    assert "give flip_rows" in load(path, porosity=porosity[::-1])[1][0]
    field, notes = load(path, porosity=porosity[::-1], flip_rows=True)
    assert_array_equal([field.permx_md, field.porosity], [[PERM], [porosity]])
    assert notes == []


def named(statistics, values=PERM):
    return [[f"row {j}", *row] for j, row in enumerate(values, 1)] + [
        [name, *statistic(values, axis=0).round(1)] for name, statistic in statistics.items()
    ]


def geometric_mean(values, axis):
    return np.exp(np.log(values).mean(axis))


STATISTICS = {"Mean": np.mean, "Min": np.min, "Max": np.max, "Std. dev.": np.std}
TOTALS = {
    "named row": named({"Total": np.sum}),
    "named rows": named(STATISTICS),
    "row in another language": named({"Summe": np.sum}),
    "row with an unknown name": named({"Razem": np.sum}),
    "wrong total": named({"Total": np.ptp}),
    "row above": named({"Average": np.mean})[-1:] + named({}),
    "subtotal": named({})[:3] + named({"Subtotal": np.sum}, PERM[:3])[-1:] + named({})[3:],
    "after a gap": [*named({}), [], named({"Total": np.sum})[-1]],
    "one figure below": [*PERM, [], ["Mean", PERM.mean()]],
    "name on the right": [*PERM, [*PERM.sum(0), "Total"]],
    "named column": [[*worded("c{}", I), "Total"], *with_totals(PERM)[:-1]],
    "only the column is named": [[None] * 5 + ["Max"], *with_totals(PERM, np.max)[:-1]],
    "unnamed row": with_totals(PERM)[:, :-1],
    "unnamed column": with_totals(PERM, np.mean)[:-1],
    "unnamed both": with_totals(PERM),
    "unnamed, first": np.roll(with_totals(PERM), (1, 1), (0, 1)),
    "unnamed, rounded": [*PERM, PERM.mean(0).round()],
    "unnamed geometric means": [*PERM, geometric_mean(PERM, 0).round(1)],
    "unnamed rows": [row[1:] for row in named(STATISTICS)],
    "unnamed, after a gap": [*([*row, None, row.sum()] for row in PERM), [], PERM.sum(0)],
    "one figure apart": [*PERM, [], [PERM.sum()]],
    "scratch cell": [*PERM[:2], [*PERM[2], None, None, 0.3048], *PERM[3:]],
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", TOTALS)
def test_totals_and_strays_are_left_out_with_a_notice(tmp_path, name, kind):
    field, notes = load(write_rows(tmp_path, list(TOTALS[name]), kind))
    assert_array_equal(field.permx_md, [PERM])
    assert "left out" in notes[0]
    assert notes[0] in field.account.left_out


def test_the_total_of_a_table_or_a_list_is_no_cell(tmp_path):
    j, i = np.indices(PERM.shape).reshape(2, -1) + 1
    rows = [["i", "j", "perm"], *zip(i, j, PERM.ravel(), strict=True)]
    for last in (
        ["Total", None, PERM.sum()],
        [None, None, PERM.mean()],
        [None, None, None, None, 7],
    ):
        assert_array_equal(load(write_rows(tmp_path, [*rows, [], last]))[0].permx_md, [PERM])
    path = write(tmp_path, as_text([*PERM.reshape(-1, 1), [PERM.sum()]], number="{:.2f}".format))
    assert_array_equal(load(path, shape=(5, 6))[0].permx_md, [PERM])


def test_a_column_named_mean_is_a_variable_of_a_table(tmp_path):
    path = write(tmp_path, "i,j,mean\n1,1,50\n2,1,60\n1,2,75\n2,2,80\n")
    assert_array_equal(load(path)[0].permx_md, [[[50, 60], [75, 80]]])


def test_a_shape_that_counts_every_number_keeps_them_all(tmp_path):
    values = with_totals(PERM)
    assert_array_equal(load(write_rows(tmp_path, values), shape=(6, 7))[0].permx_md, [values])


def test_the_total_row_of_a_sample():
    field, notes = load(SAMPLES / "total-row.csv")
    assert (field.shape, field.permx_md.max()) == ((6, 5, 1), 541.3)
    assert notes == ["total-row.csv: line 6 ('Total') is left out of the rock"]


def test_a_far_stray_cell_is_named_and_takes_no_memory():
    load(SAMPLES / "north-up.xlsx")  # so that the imports are not counted
    tracemalloc.start()
    field, notes = load(SAMPLES / "stray-cell.xlsx")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert field.shape == (6, 6, 1)
    assert "XFD1048576" in notes[0]
    assert peak < 5e6


@given(
    st.sampled_from(["lognormal", "channels", "layers", "uniform"]),
    st.integers(3, 14),
    st.integers(3, 14),
    st.sampled_from([-1, 0, 2]),
    st.integers(0, 1000),
)
def test_plain_rock_is_never_taken_for_labels_or_totals(
    tmp_path_factory, kind, ni, nj, digits, seed
):
    values = generate_field(kind, shape=(ni, nj), seed=seed).permx_md[0].round(digits) + 20
    path = write_rows(tmp_path_factory.mktemp("m"), values)
    assert_array_equal(load(path)[0].permx_md, [values])


@pytest.mark.parametrize(
    "rule",
    [
        lambda i, j: 100 * j + i,
        lambda i, j: 100 * j + 0 * i,
        lambda i, j: 50 * i * j,
        lambda i, j: 100 + i * j,
        lambda i, j: 10.0**j + 0 * i,
        lambda i, j: 100 + 400 * (j == 3) + 0 * i,
        lambda i, j: 100 + 100 * ((i + j) % 2),
    ],
)
@pytest.mark.parametrize("shape", [(3, 3), (3, 8), (7, 6)])
def test_made_up_rock_is_never_taken_for_labels_or_totals(tmp_path, rule, shape):
    values = rule(*np.indices(shape)[::-1] + 1)
    assert_array_equal(load(write_rows(tmp_path, values))[0].permx_md, [values])
    rows = labelled(None, np.arange(shape[1]) * 50 + 25, np.arange(shape[0]) * 40 + 20, values)
    assert_array_equal(load(write_rows(tmp_path, rows))[0].permx_md, [values])

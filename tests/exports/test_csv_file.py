import csv
import math

import pytest

from workbench.exports.csv_file import write_csv


def written(tmp_path, row, delimiter=","):
    write_csv(tmp_path / "table.csv", ["name", "value"], [row])
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file, delimiter=delimiter))[1]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\uff1d1+1"])
def test_a_formula_becomes_text_but_a_negative_number_stays_one(tmp_path, name):
    assert written(tmp_path, [name, -1.5]) == [f"'{name}", "-1.5"]


@pytest.mark.parametrize("name", ['a "b", c', "Brønn Æ-1", "P-1", "a;b"])
def test_other_names_read_back_unchanged(tmp_path, name):
    assert written(tmp_path, [name, math.nan]) == [name, ""]


def test_no_formula_appears_where_cells_end_at_semicolons(tmp_path):
    assert not any(cell.startswith("=") for cell in written(tmp_path, ["a;=1+1", 2], ";"))


def test_only_a_file_that_needs_it_has_a_byte_order_mark(tmp_path):
    for name, start in (("P1", b"name"), ("Ø", b"\xef\xbb\xbfname")):
        written(tmp_path, [name, 1])
        assert (tmp_path / "table.csv").read_bytes().startswith(start)

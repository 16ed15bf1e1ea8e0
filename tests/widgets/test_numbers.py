import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench.widgets.components.numbers import format_number, parse_number, split_numbers
from workbench.widgets.edits.relperm import type_table


def parse_list(typed, whole=False):
    return [parse_number(word, whole=whole) for word in split_numbers(typed, "bar", whole=whole)]


@pytest.mark.parametrize(
    ("typed", "unit", "expected"),
    [
        ("0,25", "", 0.25),
        ("0,250", "", 0.25),
        ("1234,567", "", 1234.567),
        ("25%", "", 0.25),
        ("12,5 %", "%/year", 12.5),
        ("25%", "%", 25),
        ("3,774.5", "psi", 3774.5),
        ("1,000,000", "", 1e6),
        ("3 774 psi", "psi", 3774),
        ("$70", "$/bbl", 70),
        ("\N{MINUS SIGN}1e3", "m", -1000),
        (" ", "m", None),
    ],
)
def test_a_number_is_understood(typed, unit, expected):
    assert parse_number(typed, unit) == expected


@pytest.mark.parametrize(
    ("typed", "unit", "words"),
    [
        ("3,774", "bbl/day", "mean 3774 or 3.774"),
        ("25%", "bar", "type a number in bar"),
        ("200 psi", "bar", "not a number"),
        ("$5", "$ million", "not a number"),
        *((each, "", "not a number") for each in ("7o", "nan", "1e999", "1,2,3", "2 5", "%")),
    ],
)
def test_a_doubtful_number_is_asked_about(typed, unit, words):
    with pytest.raises(wb.InputError, match=words):
        parse_number(typed, unit)


def test_a_count_has_no_decimal_comma():
    assert parse_number("3,000", whole=True) == 3000
    assert parse_list("3,000", whole=True) == [3000]
    assert parse_list("20,30", whole=True) == parse_list("20 x 30", whole=True) == [20, 30]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("200,210,220", [200, 210, 220]),
        ("[200, 210] bar", [200, 210]),
        ("200,5; 210,5", [200.5, 210.5]),
        ("1.5,2.5", [1.5, 2.5]),
        ("25x25x2.5", [25, 25, 2.5]),
        ("200 , 210,", [200, 210]),
        ("500,0,0", [500, 0, 0]),
    ],
)
def test_a_list_is_understood(typed, expected):
    assert parse_list(typed) == expected


@pytest.mark.parametrize("typed", ["3,000", "3,774", "0,25", "3,000, 3,100", "3,000,3,100"])
def test_a_doubtful_list_is_refused(typed):
    with pytest.raises(wb.InputError):
        parse_list(typed)


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=4))
def test_what_a_box_shows_reads_back(values):
    shown = [format_number(value) for value in values]
    assert parse_list(", ".join(shown)) == [float(each) for each in shown]


def test_a_table_may_have_decimal_commas():
    fluid = type_table(wb.Fluid(), "Sw;krw;kro\n0,2;0;1\n0,8\t0,5\t0\n")
    assert fluid.relperm_table == ((0.2, 0, 1), (0.8, 0.5, 0))

import re

import numpy as np
import pytest

import workbench as wb
from tests.io.eclipse.examples import load_quietly, rough_field, two_well_case
from workbench.io.eclipse.writer.deck import write_deck
from workbench.io.eclipse.writer.wells import deck_names
from workbench.model.grid.box import BoxGrid

BOX = wb.Field(BoxGrid((4, 3, 2), (10 / 3, 20, 0.1), 1234.5), np.pi * 100, 0.2, permz_md=0)


@pytest.fixture
def deck(tmp_path):
    def text(case, **options):
        write_deck(case, tmp_path / "A.DATA", **options)
        return (tmp_path / "A.DATA").read_text(encoding="ascii")

    return text


@pytest.mark.parametrize(
    "field", [BOX, rough_field(0), rough_field(1, map_axes=[0, 9, 0, 1, 5, 1])]
)
def test_a_deck_loads_back_to_the_same_field(deck, tmp_path, field):
    assert max(map(len, deck(two_well_case(field)).splitlines())) <= 132
    assert load_quietly(tmp_path / "A.DATA") == field


def test_names_stay_text(deck):
    names = ["P1", "p1", "W1", "FIELD", "P*", "a' /", "PRODUCER1", "ø\u2028END", "A--B", "é" * 200]
    wells = [{"name": name, "kind": "producer", "cell": (1, 1), "bhp_bar": 9} for name in names]
    case = two_well_case(BOX, wells=wells, name="x\x85INCLUDE")
    assert list(deck_names(case).values()) == ["P1", "W2", "W1", *(f"W{n}" for n in range(3, 10))]
    lines = deck(case).splitlines()
    assert "-- W5 is the well a' /" in lines
    assert max(map(len, lines)) <= 132
    plain = case.replace(
        name="x",
        wells=[w | {"name": n} for w, n in zip(wells, deck_names(case).values(), strict=True)],
    )
    assert [line for line in lines if not line.startswith("--")] == [
        line for line in deck(plain).splitlines() if not line.startswith("--")
    ]


def test_wells_that_cannot_flow_are_shut(deck):
    case = two_well_case(BOX, years=3).with_schedule("P1", [200, 300, 250])
    assert re.findall(r"'P1' '(OPEN|SHUT)'", deck(case)) == ["OPEN", "SHUT", "OPEN"]
    case = case.with_well("I1", bhp_bar=None, rate_m3_day=[0, 5, 5], bhp_limit_bar=400)
    case = case.replace(wells=[*case.wells, two_well_case(BOX).wells[0].replace(name="I2")])
    found = re.findall(r"'(OPEN|SHUT)' 'RATE' (\d) 1\* 400", deck(case))
    assert found == [("OPEN", "5")]
    assert deck(case).index("'I1'") > deck(case).index("Period 2")


def test_a_well_is_open_in_the_active_layers_of_the_nearest_active_column(deck):
    active = np.zeros((4, 1, 2))
    active[[0, 2, 3], 0, 0] = 1
    field = wb.Field(BoxGrid((2, 1, 4), (9, 9, 2), 100), 50, 0.2, active=active)
    text = deck(two_well_case(field).with_well("I1", datum_m=90))
    assert re.findall(r"'P1' 1 1 (\d) (\d) 'OPEN'", text) == [("1", "1"), ("3", "4")]
    assert re.findall(r"'WELLS' 1 1 (\d+)", text) == ["90", "101"]


def test_each_period_has_whole_steps(deck):
    text = deck(two_well_case(BOX, years=1, control_periods=2), steps_per_year=3)
    assert re.findall(r"TSTEP\n  (\S+)", text) == ["2*91.25"] * 2


def test_a_refused_write_leaves_the_old_deck(deck, tmp_path):
    before = deck(two_well_case(BOX))
    with pytest.raises(wb.InputError, match="steps_per_year = 0"):
        deck(two_well_case(BOX), steps_per_year=0)
    assert (tmp_path / "A.DATA").read_text() == before

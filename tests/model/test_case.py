import pickle

import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import box, injector, producer
from workbench.model.datasets.case import case_from_dataset, case_to_dataset

FIELD = box(np.full((6, 8), 20))
WELL = {"name": "P1", "kind": "producer", "cell": [2, 3], "bhp_bar": 200}
CASE = wb.Case(years=2, field=FIELD, wells=[injector((1, 1)), producer((8, 6))])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": 0}, "years = 0: must be a number from 0.0001 to 200"),
        ({"years": float("nan")}, "years = nan: must be a number from"),
        ({"years": True}, "years = True: must be a number from"),
        ({"control_periods": 1.5}, "control_periods = 1.5: must be a whole number from 1 to"),
        ({"fluid": {"oil_viscosity": 3}}, "'oil_viscosity'; did you mean 'oil_viscosity_cp'?"),
        ({"fluid": {"oil_viscosity_cp": -3}}, "oil_viscosity_cp = -3: must be a number from 0.001"),
        ({"fluid": {"connate_water": 0.6, "residual_oil": 0.5}}, "sum must be from 0 to 0.99"),
        ({"fluid": {"connate_water": 0.2, "initial_water": 0.1}}, "0.1: must be a number from 0.2"),
        ({"fluid": {"relperm_table": [[0.5, 0, 1], [0.2, 1, 0]]}}, "row 2 = [0.2, 1, 0]: sw must"),
        ({"fluid": {"relperm_table": [[0, 0, 1], [1, 1, 0]], "oil_exponent": 3}}, "no effect"),
        ({"economics": {"discount_rate": 10}}, "discount_rate = 10: must be a number from 0 to 1"),
        ({"wells": []}, "at least one well"),
        ({"wells": [WELL, WELL]}, "name = 'P1' is given to 2 wells"),
        ({"wells": [WELL | {"cell": [9, 1]}]}, "'P1': cell = [9, 1]: i must be from 1 to 8 and j"),
        ({"wells": [WELL | {"cell": [0, 1]}]}, "'P1': cell = [0, 1]: must be [i, j]"),
        ({"wells": [WELL | {"kind": "oil"}]}, "kind = 'oil': must be 'injector' or 'producer'"),
        ({"wells": [WELL | {"bhp_bar": [1, -2]}]}, "-2 in period 2 must be a number above 0"),
        ({"wells": [WELL | {"bhp_bar": [1, 2, 3]}]}, "has 3 values: must be one number, or 2"),
        ({"wells": [WELL | {"bhp_range_bar": [250, 300]}]}, "200: must be from 250 to 300"),
        ({"wells": [WELL | {"bhp_range_bar": [300, 100]}]}, "with low below high"),
        ({"wells": [WELL | {"rate_m3_day": 5}]}, "either bhp_bar, or rate_m3_day"),
        ({"wells": [WELL | {"rate_m3_day": 5, "bhp_bar": None}]}, "needs bhp_limit_bar"),
        ({"wells": [WELL | {"bhp_limit_bar": 5}]}, "bhp_limit_bar = 5.0 does not apply"),
    ],
)
def test_a_bad_value_is_named_with_what_is_allowed(changes, message):
    with pytest.raises(wb.InputError) as raised:
        CASE.replace(**changes)
    assert message in str(raised.value) and "\n" not in str(raised.value)


def test_deriving_a_case_leaves_the_old_one_as_it_was():
    derived = CASE.move_well("P1", (4, 4)).with_schedule("P1", np.array([210, 220]))
    assert (derived.well("P1").cell, derived.well("P1").bhp_bar) == ((4, 4), (210, 220))
    assert (CASE.well("P1").cell, CASE.well("P1").bhp_bar) == ((8, 6), 200)
    with pytest.raises(ValueError, match="frozen"):
        CASE.years = 3
    with pytest.raises(ValueError, match="read-only"):
        FIELD.permx_md[0, 0, 0] = 1
    with pytest.raises(wb.InputError, match="no well 'p1'; did you mean 'P1'"):
        CASE.move_well("p1", (1, 1))


def test_wells_keep_their_relative_places_on_another_field_and_never_collide():
    assert CASE.with_field(box(np.ones((18, 24)))).columns == ((2, 2), (23, 17))
    assert set(CASE.with_field(box([[0, 0, 0, 1, 1]])).columns) == {(4, 1), (5, 1)}
    with pytest.raises(wb.InputError, match="too few for 2 wells"):
        CASE.with_field(box([[1]]))


def test_a_case_survives_a_dataset_and_a_pickle():
    assert case_from_dataset(case_to_dataset(CASE)) == CASE == pickle.loads(pickle.dumps(CASE))


def test_a_cell_without_porosity_or_permeability_is_inactive():
    field = box([[10, 0, 10, -999]], porosity=[[0.2, 0.2, 0, 0.2]], active=[[1, 1, 1, 0]])
    assert field.active.ravel().tolist() == [True, False, False, False]
    assert field.to_dataset()["pore_volume_m3"].sum() == 25 * 25 * 10 * 0.2
    with pytest.raises(wb.InputError, match=r"permx_md = -1 in cell \(2, 1, 1\): must be"):
        box([[10, -1]])


def test_a_well_stops_paying_at_the_studys_water_cut():
    assert wb.Economics().break_even_water_cut == 72 / 92

import math

import pytest

import workbench as wb
from tests.small import small_case


def row_of(case):
    return wb.compare_layouts({"only": wb.simulate(case)}).loc["only"]


def test_volumes_balance_and_recovery_is_the_oil_displaced():
    case = small_case(None, fluid={"connate_water": 0.2}, years=10).with_schedule("P1", 175)
    result, row = wb.simulate(case), row_of(case)
    assert row["water_produced_m3"] > 0
    assert row["water_injected_m3"] == pytest.approx(row["oil_m3"] + row["water_produced_m3"])
    displaced = float(result["water_saturation"][-1].mean()) - 0.2
    assert row["recovery"] == pytest.approx(displaced / 0.8, rel=1e-3)


def test_breakthrough_is_when_buckley_and_leverett_say():
    field = wb.generate_field("uniform", shape=(200, 1), cell_size_m=(2, 25, 25))
    pore_volume_a_year = field.pore_volume_m3.sum() / 365
    injector = {"name": "I", "kind": "injector", "cell": (1, 1), "bhp_limit_bar": 5000}
    producer = {"name": "P", "kind": "producer", "cell": (200, 1), "bhp_bar": 100}
    wells = [injector | {"rate_m3_day": pore_volume_a_year}, producer]
    front = math.sqrt(1 / 3)  # of quadratic curves, with oil twice as viscous as water
    expected = front / (front**2 / (front**2 + (1 - front) ** 2 / 2))
    assert row_of(wb.Case(years=1, field=field, wells=wells))[
        "breakthrough_years"
    ] == pytest.approx(expected, abs=1 / 32)


def test_water_that_was_mobile_from_the_start_is_no_breakthrough():
    row = row_of(small_case(fluid={"initial_water": 0.4}, years=0.1))
    assert row["water_produced_m3"] > 0
    assert math.isnan(row["breakthrough_years"])


def test_plans_on_other_terms_are_flagged():
    case = small_case()
    cases = {
        "first": case,
        "moved": case.move_well("P1", (3, 2)).with_schedule("P1", 175),
        "dearer": case.replace(economics={"oil_price_usd_bbl": 100}),
        "other": case.replace(field=case.field.replace(porosity=0.3), years=4),
    }
    table = wb.compare_layouts({name: wb.simulate(each) for name, each in cases.items()})
    assert list(table["differs_in"]) == ["", "", "economics", "field, years"]
    assert list(table["feasible"]) == [True, False, True, True]
    against_other = wb.compare_layouts({n: wb.simulate(c) for n, c in cases.items()}, base="dearer")
    assert list(against_other["differs_in"])[:3] == ["economics", "economics", ""]


def test_a_table_is_worded_for_a_reader():
    table = wb.compare_layouts({"dry": wb.simulate(small_case(years=0.1))})
    assert wb.format_table(table, units="field").loc["dry", "Breakthrough (years)"] == "none"
    summary = wb.load_reproduction()
    for each in (wb.results_table(summary), wb.rank_test(summary)):
        assert "nan" not in wb.format_table(each).to_string().lower()
    with pytest.raises(wb.InputError, match="expected a whole table"):
        wb.format_table(table[["npv_usd"]])

"""What wells and plans are worth, against simulations of the alternatives made by hand."""

import csv

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.analysis.value.baselines import do_nothing, reactive
from workbench.cli import main
from workbench.model.case import timeline_of

BARREL = 0.158987294928


def infill_case(**economics):
    case = small_case(None, years=8, economics=economics)
    wells = [well.replace(movable=False, cost_usd=0) for well in case.wells]
    new = wb.Well(name="N1", kind="producer", cell=(8, 2), bhp_bar=300, cost_usd=2e7)
    return case.replace(wells=[*wells, new])


def npv_and_oil(case):
    result = wb.simulate(case)
    return np.array([result["npv_usd"], result["cumulative_oil_m3"][-1].sum()])


@pytest.mark.parametrize("economics", [{}, {"operating_cost_usd_year": 1e7}])
def test_a_well_is_worth_what_the_plan_loses_without_it(economics):
    case = infill_case(**economics)
    row, without = wb.well_values(case).loc["N1"], case.replace(wells=case.wells[:2])
    added = npv_and_oil(case) - npv_and_oil(without)
    np.testing.assert_allclose(row[["incremental_npv_usd", "incremental_oil_m3"]], added, 1e-6)
    assert row["oil_from_others_m3"] == pytest.approx(row["oil_m3"] - added[1])
    assert row["cost_usd"] == 2e7
    prices = case.economics.replace(oil_price_usd_bbl=row["break_even_price_usd_bbl"])
    both = wb.evaluate([each.replace(economics=prices) for each in (case, without)])
    assert both[0] == pytest.approx(both[1], abs=100)


def test_an_undrilled_well_is_worth_nothing():
    row = wb.well_values(infill_case().with_well("N1", drilled=False)).loc["N1"]
    assert np.isnan(row.pop("break_even_price_usd_bbl")) and not row.any()


def test_realisations_give_the_spread_of_a_wells_value():
    case = infill_case()
    rock = [case.field.replace(permx_md=k, permy_md=k) for k in (0.5, 30, 40)]
    case = case.replace(field=case.field.replace(realizations=rock))
    each = [wb.well_values(one).loc["N1", "incremental_npv_usd"] for one in case.realizations()]
    row = wb.well_values(case).loc["N1"]
    assert row["incremental_npv_usd"] == pytest.approx(np.mean(each))
    assert row["paying_share"] == np.mean(np.array(each) > 0) == 1 / 3


def test_the_baselines_are_those_that_one_would_write_by_hand():
    case = infill_case(water_disposal_usd_bbl=60)
    cut = case.economics.break_even_water_cut
    shut = case.replace(wells=[w.replace(max_water_cut=cut) for w in case.wells])
    by_hand = [case, case.replace(wells=case.wells[:2]), shut]
    gains, npvs = wb.plan_gains(case), wb.evaluate(by_hand)
    np.testing.assert_allclose(gains["npv_usd"], npvs, rtol=1e-6)
    assert gains.loc["reactive", "gain_usd"] < -1e5
    cheap = [c.replace(economics=case.economics.replace(oil_price_usd_bbl=30)) for c in by_hand]
    np.testing.assert_allclose(wb.price_sweep(case, [30]).loc[30], wb.evaluate(cheap), rtol=1e-6)


def test_payback_is_when_the_added_income_has_met_the_cost():
    case = infill_case(water_disposal_usd_bbl=0, water_injection_usd_bbl=0)
    row = wb.plan_gains(case).loc["do nothing"]
    plan, nothing = map(wb.simulate, (case, case.replace(wells=case.wells[:2])))
    added_m3 = plan["cumulative_oil_m3"].sum("well") - nothing["cumulative_oil_m3"].sum("well")
    income_usd = 80 / BARREL * np.interp(row["payback_years"], plan["time"], added_m3)
    assert income_usd == pytest.approx(2e7, rel=1e-6)
    assert row["discounted_payback_years"] > row["payback_years"]
    dear = wb.plan_gains(case.with_well("N1", cost_usd=1e10))
    assert np.isnan(dear.loc["do nothing", "payback_years"])


def test_a_run_is_measured_against_the_wells_that_it_was_given(tmp_path):
    case = infill_case()
    wb.save_result(run := wb.optimize(case, "pso", max_simulations=30), tmp_path / "run.nc")
    assert wb.best_case(run).well("P1") != case.well("P1")
    gains = wb.plan_gains(tmp_path / "run.nc")
    assert gains.loc["plan", "npv_usd"] == pytest.approx(float(run["npv_usd"]))
    [before] = wb.evaluate(case.replace(wells=case.wells[:2]))
    assert gains.loc["do nothing", "npv_usd"] == pytest.approx(before)
    assert gains.equals(wb.plan_gains(wb.best_case(run), given=case))


def test_the_reactive_cut_follows_the_price_and_a_conversion_is_not_doing_nothing():
    case = infill_case(oil_price_usd_bbl=[80, 80, 28]).with_well("P1", conversion_year=5)
    case = case.with_well("N1", events=[{"year": 1, "oil_rate_m3_day": 50, "cost_usd": 1e6}])
    baseline = reactive(case, case.wells)
    timeline = timeline_of(baseline)
    np.testing.assert_allclose(timeline.max_water_cut[:, 2], [72 / 92] * 2 + [0.5] * 6)
    assert timeline.fixed_limits[1:, 2, 1].tolist() == [50] * 7
    assert timeline.sign[:, 1].tolist() == [-1] * 5 + [1] * 3
    assert baseline.drilling_cost_usd == case.drilling_cost_usd
    assert timeline_of(do_nothing(case, case.wells)).sign.tolist() == [[1, -1, 0]] * 8


def test_the_command_prints_the_tables_and_saves_the_wells(tmp_path, capsys):
    [path] = wb.save_case(infill_case(), tmp_path / "case.toml")[:1]
    assert main(["value", str(path), "--prices", "55", "--out", str(tmp_path / "wells.csv")]) == 0
    assert "Do nothing" in capsys.readouterr().out
    with (tmp_path / "wells.csv").open() as file:
        assert [row["well"] for row in csv.DictReader(file)] == ["I1", "P1", "N1"]
    assert main(["value", str(path), "--prices", "-1"]) == 2
    assert main(["value", str(path), "--out", str(path)]) == 2


def test_the_report_opens_with_the_decision(tmp_path):
    wb.export(infill_case().with_well("N1", cost_usd=1e9), tmp_path / "report.html")
    first = (tmp_path / "report.html").read_text("utf-8").split("<section>")[1]
    for words in ("Drill 1 producer.", "column (8, 2)", "less than doing nothing", "without N1."):
        assert words in first


def test_the_tables_are_worded_for_a_notebook():
    case = infill_case()
    values, gains = wb.well_values(case), wb.plan_gains(case)
    worded = wb.format_table(values.loc[["N1"]])
    assert worded.loc["N1", "Cost (million USD)"] == "20.00"
    assert list(wb.format_table(gains).index) == ["Plan", "Do nothing", "Reactive"]
    assert list(wb.format_table(wb.price_sweep(case, [40, 80])).index) == ["40", "80"]
    with pytest.raises(wb.InputError, match="expected a whole table"):
        wb.format_table(gains.iloc[1:])

"""Prices by year, costs at their dates and the economic limit, against sums done by hand."""

from dataclasses import replace

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.backends.fast import FastBackend
from workbench.cli import main
from workbench.evaluation.scoring import npv_values, result_npv_usd
from workbench.model.simulation_result import ReportTimes, SimulationResult
from workbench.plots.charts.economics import cash_flow

BARREL = 0.158987294928
FREE_WATER = {"water_disposal_usd_bbl": 0, "water_injection_usd_bbl": 0}


def made_up(case, oil=0.0, water=0.0, **more):
    """A result in which P1 has these rates, by report step."""
    years = ReportTimes(case).years
    rates = np.zeros((2, years.size, 2))
    rates[0, :, 1], rates[1, :, 1] = oil, water
    return SimulationResult(years, *rates, rates[0] + 200, np.ones(2), np.zeros(2), None, **more)


def closing_case(**changes):
    economics = {"operating_cost_usd_year": 8e6, "oil_price_usd_bbl": [120, 110, 20]}
    return small_case(None, years=6, economics=economics | {"well_cost_usd": 1e6}, **changes)


def test_prices_by_year_are_integrated_exactly_where_a_step_spans_new_year():
    economics = {"oil_price_usd_bbl": [80, 40, 60], "gas_price_usd_m3": [0.1, 0.3]}
    case = small_case(years=3.7, economics=economics, fluid={"solution_gas_m3_m3": 50})
    t = (np.arange(370_000) + 0.5) * 1e-5
    usd_m3 = np.select([t < 1, t < 2], [80, 40], 60) / BARREL + 50 * np.where(t < 1, 0.1, 0.3)
    expected = (100 * 365 * usd_m3 * 1.1**-t).sum() * 1e-5
    assert result_npv_usd(case, made_up(case, 100)) == pytest.approx(expected, rel=1e-9)


def test_a_simulators_own_gas_and_injected_water_are_priced():
    case = small_case(economics={"discount_rate": 0, "gas_price_usd_m3": 0.5})
    result = made_up(case, water=10)
    converted = result.water_rate * (result.years > 2)[:, None]
    result = replace(result, injection_rate=converted, gas_rate=3 * result.water_rate)
    expected = 365 * (3 * 30 * 0.5 - 10 * (2 * 12 + 8) / BARREL)
    assert result_npv_usd(case, result) == pytest.approx(expected)


def test_costs_fall_at_their_dates():
    case = small_case(economics={"well_cost_usd": [1e6, 2e6], "drilling_cost_usd_m": 1000})
    late = case.with_well("P1", start_year=1.5, events=[{"year": 2, "cost_usd": 5e5}])
    expected = 1.025e6 + 2.025e6 / 1.1**1.5 + 5e5 / 1.1**2
    assert late.drilling_cost_usd == pytest.approx(expected)
    assert result_npv_usd(late, made_up(late)) == pytest.approx(-expected)
    for nothing in ({"drilled": False}, {"start_year": 3}, {"cost_usd": 0}):
        assert case.with_well("P1", **nothing).drilling_cost_usd == pytest.approx(1.025e6)
    assert case.with_well("P1", cost_usd=7e6).drilling_cost_usd == pytest.approx(8.05e6)


@pytest.mark.parametrize(
    ("barrels_by_year", "open_years"),
    [([30, 20, 5, 5], 2), ([30, 5, 20, 5], 3), ([30, 0, 12, 5], 1), ([5, 5, 5, 5], 0)],
)
def test_the_field_stays_open_only_through_a_loss_that_it_makes_good(barrels_by_year, open_years):
    economics = FREE_WATER | {"discount_rate": 0, "operating_cost_usd_year": 10 * 80 * 365}
    case = small_case(years=4, economics=economics)
    result = made_up(case, np.repeat(barrels_by_year, 8) * BARREL)
    expected = sum((barrels - 10) * 80 * 365 for barrels in barrels_by_year[:open_years])
    assert result_npv_usd(case, result) == pytest.approx(expected)
    assert np.count_nonzero(npv_values(case, result)[0][:, 1]) == 8 * open_years


def test_the_values_for_the_adjoint_add_up_to_the_npv():
    economics = {"oil_price_usd_bbl": [80, 50], "water_injection_usd_bbl": [1, 9, 4]}
    case = small_case(
        economics=economics | {"gas_price_usd_m3": 0.2}, fluid={"solution_gas_m3_m3": 80}
    )
    result = FastBackend().simulate(case)
    rates = result.oil_rate, *result.produced_and_injected_water(case)
    days = 365 * np.diff(result.years, prepend=0)[:, None]
    total = (np.array(npv_values(case, result)) * rates * days).sum()
    assert total == pytest.approx(result_npv_usd(case, result))


def test_a_result_ends_at_the_economic_limit():
    case = closing_case()
    result = wb.simulate(case)
    assert result["economic_limit_year"] == 2
    after = result.sel(time=slice(2.01, None), snapshot=slice(2, None))
    assert not after["oil_rate"].any() and not after["water_rate"].any()
    assert after["bhp"].isnull().all() and (result["peak_time"] <= 2).all()
    assert np.ptp(after["water_saturation"].values, axis=0).max() == 0
    shorter = wb.simulate(case.replace(years=2))
    assert result["npv_usd"] == pytest.approx(float(shorter["npv_usd"]), rel=2e-3)


def test_each_realisation_closes_on_its_own_and_the_figures_agree(tmp_path):
    case = closing_case()
    rock = [case.field.replace(permx_md=k, permy_md=k) for k in (1, 50)]
    case = case.replace(field=case.field.replace(realizations=rock))
    result = wb.simulate(case)
    assert result["realization_economic_limit_year"].values.tolist() == [0, 2]
    assert result["realization_npv_usd"][0] == -2e6
    total = sum(each.sum() for each in cash_flow(result, case).usd.values())
    assert total == pytest.approx(float(result["npv_usd"]))
    wb.export(result, tmp_path / "report.html")
    assert "$120/bbl, $110/bbl, $20/bbl by year" in (tmp_path / "report.html").read_text("utf-8")


def test_the_command_says_when_the_field_closes(tmp_path, capsys):
    wb.save_case(closing_case(), tmp_path / "case.toml")
    assert wb.load_case(tmp_path / "case.toml") == closing_case()
    assert main(["simulate", str(tmp_path / "case.toml")]) == 0
    assert "closes at its economic limit after 2 years" in capsys.readouterr().out


def test_prices_may_be_typed_per_cubic_metre():
    case = small_case(economics={"oil_price_usd_m3": [500, 400]})
    assert case.economics.oil_price_usd_bbl == (500 * BARREL, 400 * BARREL)
    assert case.economics.replace(water_disposal_usd_m3=10).water_disposal_usd_bbl == 10 * BARREL


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"oil_price_usd_m3": 500, "oil_price_usd_bbl": 80}, "give either"),
        ({"oil_price_usd_m3": -1}, "oil_price_usd_m3 = -1: must be"),
        ({"oil_price_usd_bbl": [80, "x"]}, "'x' in year 2 must be"),
        ({"well_cost_usd": []}, "one for each year"),
    ],
)
def test_a_bad_price_is_named(values, message):
    with pytest.raises(wb.InputError, match=message):
        wb.Economics(**values)


def test_a_simulators_notices_are_stored_and_warned_about():
    class Doubtful(FastBackend):
        def simulate(self, case, accuracy="default", **options):
            return replace(super().simulate(case, accuracy, **options), notices=("Gas at 3 bar.",))

    case = small_case()
    with pytest.warns(RuntimeWarning, match="^Gas at 3 bar"):
        result = wb.simulate(case, simulator=Doubtful())
    assert result["notices"] == "Gas at 3 bar."
    assert result["oil_in_place_m3"] == pytest.approx(72 * 60 * 60 * 25 * 0.2)
    case = case.replace(field=case.field.replace(realizations=[case.field] * 3))
    with pytest.warns(RuntimeWarning, match="realisation 1, and likewise in 2 more: Gas"):
        wb.optimize(case, "random", max_simulations=2, simulator=Doubtful())

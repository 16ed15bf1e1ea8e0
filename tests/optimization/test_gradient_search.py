"""The algorithm "gradient", and the ascent that it shares with "auto", on simulated cases."""

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from benchmarks.algorithms import rates_case
from benchmarks.gradient_search import lbfgsb
from tests.optimization.test_auto import pinned
from tests.optimization.test_feedback import four_wells
from tests.small import CountingExecutor, FailingBackend, small_case
from workbench.cli import main

FIXED = pinned(small_case())


@pytest.mark.parametrize("algorithm", ["auto", "gradient"])
def test_it_does_not_stop_short_of_lbfgsb(algorithm):
    run = wb.optimize(rates_case(), algorithm)
    assert run["ended_by"] == "algorithm"
    assert run["npv_usd"] > 0.999 * lbfgsb(rates_case(), 40)[0]


def test_an_infeasible_start_is_choked_back_and_then_climbs_along_the_limits():
    case = pinned(four_wells()).with_schedule("P1", [150] * 6).with_schedule("P2", [150] * 6)
    run = wb.optimize(case, "gradient")
    assert run["trial_status"].values[:2].tolist() == ["infeasible", "feasible"]
    assert run["npv_usd"] > run["trial_npv_usd"][1]
    assert 149 < run["peak_rate"].max() <= 150
    assert run["trial_bhp_bar"].min() >= 150 and run["trial_bhp_bar"].max() <= 350


def test_it_opens_a_well_that_is_shut_throughout():
    run = wb.optimize(FIXED.with_well("P1", bhp_bar=350), "gradient")
    assert run["trial_npv_usd"][0] == pytest.approx(0, abs=1)
    assert run["npv_usd"] > 0.999 * wb.optimize(FIXED, "gradient")["npv_usd"]


def test_a_rate_ends_at_zero_and_not_at_a_trickle():
    case = rates_case().replace(economics=wb.Economics(water_injection_usd_bbl=500))
    best = wb.best_case(wb.optimize(case, "gradient"))
    assert not np.any([well.rate_m3_day for well in best.wells if well.is_injector])


def test_no_move_of_one_cell_improves_the_wells_that_it_placed():
    case = small_case(None).with_well("P1", bhp_bar=300, bhp_range_bar=None)
    run = wb.optimize(case, "gradient")
    best = wb.best_case(run)
    near = [
        best.move_well(well.name, cell)
        for well in best.wells
        for step in ((0, 1), (0, -1), (1, 0), (-1, 0))
        if (cell := tuple(np.add(well.cell, step).clip(1, (9, 8)).tolist())) not in best.columns
    ]
    assert run["trial_npv_usd"][0] < run["npv_usd"] >= wb.evaluate(near).max()


def test_it_resumes_exactly_and_simulates_nothing_twice(tmp_path):
    whole = wb.optimize(small_case(), "gradient", max_simulations=30)
    assert {"gradient", "refine", "poll"} <= set(whole["trial_phase"].values)
    with CountingExecutor() as counter:
        options = {"checkpoint": tmp_path / "run.checkpoint", "executor": counter}
        for budget in (2, 5, 21, 30):
            run = wb.optimize(small_case(), "gradient", max_simulations=budget, **options)
    xr.testing.assert_identical(run, whole)
    assert len(counter.cases) == 30


def test_an_own_objective_is_climbed_by_finite_differences():
    def steady(result):
        return -float(((result["oil_rate"].sel(well="P1") - 60) ** 2).mean())

    with pytest.warns(UserWarning, match="your own has no adjoint.* up to 6 simulations"):
        run = wb.optimize(FIXED, "gradient", objective=steady, max_simulations=100)
    polled = wb.optimize(FIXED, "gps", objective=steady)
    assert run["objective"] > 1.05 * polled["objective"] > run["trial_objective"][0]


def test_another_simulator_is_climbed_by_finite_differences_within_the_limits():
    with pytest.warns(UserWarning, match="'failing' has no adjoint"):
        run = wb.optimize(FIXED, "gradient", simulator=FailingBackend())
    assert "probe" in run["trial_phase"] and run["peak_rate"].sel(well="P1") <= 200
    assert run["npv_usd"] > 0.97 * wb.optimize(FIXED, "gradient")["npv_usd"]


def test_it_runs_in_a_study_and_on_the_command_line(tmp_path):
    study = wb.compare(FIXED, ["gradient", "random"], runs=2, max_simulations=30)
    npvs = study["npv_usd"]
    assert npvs.sel(algorithm="gradient").min() > npvs.sel(algorithm="random").max()
    path, out = wb.save_case(FIXED, tmp_path / "case.toml")[0], tmp_path / "run.nc"
    assert main(["optimize", str(path), "--algorithm", "gradient", "--out", str(out)]) == 0
    assert "gradient" in wb.load_result(out)["trial_phase"]

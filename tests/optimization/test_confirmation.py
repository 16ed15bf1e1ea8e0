"""The fine simulation is replaced here by the default one with other peak rates."""

from dataclasses import replace

import pytest

import workbench as wb
from tests.small import small_case
from workbench.backends.fast import FastBackend


def optimize_with_error(distort, **options):
    fine_runs, reports = [], []

    class Biased(FastBackend):
        def simulate(self, case, accuracy="default", **options):
            result = super().simulate(case, "default", **options)
            if accuracy == "default":
                return result
            fine_runs.append(case)
            return replace(result, peak_rate=distort(result.peak_rate))

    run = wb.optimize(small_case(), "gps", simulator=Biased(), callback=reports.append, **options)
    assert reports[-1].best_npv_usd == run["npv_usd"] == run["best_npv_usd"][-1]
    return run, len(fine_runs)


def test_a_plan_may_pass_a_limit_by_one_percent():
    run, fine_runs = optimize_with_error(lambda rate: 0 * rate + 201.99)
    assert run["fine_peak_rate"].sel(well="P1") == 201.99
    assert fine_runs == 1


@pytest.mark.parametrize("factor", [1.1, 1.3])
def test_beyond_that_the_next_best_plan_that_holds_is_taken(factor):
    run, fine_runs = optimize_with_error(lambda rate: factor * rate)
    peak_rate, npv_usd = run["trial_peak_rate"].sel(well="P1"), run["trial_npv_usd"]
    assert run["npv_usd"] == npv_usd.where(factor * peak_rate <= 202).max()
    assert run["fine_peak_rate"].sel(well="P1") <= 202
    rejected = run["trial_status"] == "rejected"
    assert rejected.any() and (rejected == (peak_rate <= 200) & (npv_usd > run["npv_usd"])).all()
    if factor == 1.3:
        assert fine_runs < rejected.sum()


def test_if_no_plan_holds_the_limit_is_named():
    with pytest.raises(wb.InputError, match="max_rate_m3_day of well P1, at fine accuracy"):
        optimize_with_error(lambda rate: 0 * rate + 202.01, max_simulations=3)


def failing_first(count):
    failed = []

    def distort(rate):
        if len(failed) < count:
            failed.append(rate)
            raise wb.SimulationError("no convergence")
        return rate

    return distort


def test_a_plan_whose_check_fails_gives_way_to_the_next():
    run, fine_runs = optimize_with_error(failing_first(1))
    assert (fine_runs, run["fine_npv_usd"]) == (2, run["npv_usd"])
    assert "no convergence, at fine accuracy" in run["trial_reason"]


def test_if_the_check_always_fails_the_best_plan_comes_with_a_warning():
    with pytest.warns(RuntimeWarning, match="could not be checked at fine accuracy: no conv"):
        run, fine_runs = optimize_with_error(failing_first(99))
    assert fine_runs == 3
    assert "rejected" not in run["trial_status"]
    assert "no convergence" in run["accuracy_notice"].item()

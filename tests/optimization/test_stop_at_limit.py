"""Ending a trial at its first broken rate limit."""

import numpy as np
import pytest

import workbench as wb
from workbench.cli import main
from workbench.evaluation.outcomes import outcome_of
from workbench.optimization.run.early_stop import outcome_until_limit
from workbench.optimizers.registry import ALGORITHMS

OPTIONS = {"start": "random", "max_simulations": 120, "workers": 1}


@pytest.mark.parametrize("algorithm", ["pso", "gps", "hybrid", "decoupled"])
def test_the_studys_algorithms_take_the_same_path(algorithm):
    case = wb.load_case("1B")
    case = case.replace(wells=[well.replace(max_rate_m3_day=200) for well in case.wells])
    whole, cut = (wb.optimize(case, algorithm, stop_at_limit=s, **OPTIONS) for s in (False, True))
    is_feasible = (whole["trial_status"] == "feasible").values
    assert 0 < is_feasible.sum() < is_feasible.size
    for name in ("trial_status", "trial_well_i", "trial_bhp_bar", "best_npv_usd", "fine_npv_usd"):
        np.testing.assert_array_equal(cut[name], whole[name])
    np.testing.assert_array_equal(cut["trial_npv_usd"], whole["trial_npv_usd"].where(is_feasible))
    assert cut.attrs["stop_at_limit"] == 1
    assert "stop_at_limit" not in whole.attrs


@pytest.mark.parametrize("algorithm", list(ALGORITHMS))
def test_every_algorithm_ends_on_a_feasible_plan(algorithm):
    run = wb.optimize("1B", algorithm, stop_at_limit=True, max_simulations=25)
    assert run["feasible"]
    assert run["npv_usd"] >= wb.evaluate("1B")[0]


def test_a_plan_is_stopped_before_its_peak_and_names_the_limit():
    case = wb.load_case("1B")
    case = case.with_schedule(case.wells[1].name, np.linspace(340, 175, case.periods))
    limit = 0.5 * outcome_of(case).peak_rate[1]
    case = case.replace(wells=[well.replace(max_rate_m3_day=limit) for well in case.wells])
    whole, cut = outcome_of(case), outcome_until_limit(case, None)
    assert (cut.status, cut.reasons) == ("infeasible", whole.reasons)
    assert limit < cut.peak_rate[1] < 0.8 * whole.peak_rate[1]
    assert 0 < cut.excess < whole.excess


def test_a_checkpoint_resumes_only_with_the_same_choice(tmp_path):
    options = {**OPTIONS, "checkpoint": tmp_path / "run.checkpoint"}
    wb.optimize("1B", "pso", stop_at_limit=True, **{**options, "max_simulations": 40})
    with pytest.raises(wb.InputError, match="has stop_at_limit = True, not False"):
        wb.optimize("1B", "pso", **options)
    resumed = wb.optimize("1B", "pso", stop_at_limit=True, **options)
    straight = wb.optimize("1B", "pso", stop_at_limit=True, **OPTIONS)
    np.testing.assert_array_equal(resumed["trial_npv_usd"], straight["trial_npv_usd"])


def test_a_study_takes_it_from_the_command_line(tmp_path):
    out = str(tmp_path / "study.nc")
    command = "compare 1B --algorithms pso --runs 2 --max-simulations 40 --stop-at-limit --out"
    assert main([*command.split(), out]) == 0
    run = wb.best_run(wb.load_result(out))
    assert run["run_stop_at_limit"] == 1
    assert run["trial_npv_usd"].isnull().any()


def test_it_must_be_true_or_false():
    with pytest.raises(wb.InputError, match="must be True or False"):
        wb.optimize("1B", stop_at_limit="no")


def test_the_polish_ends_after_its_evaluations():
    options = {"settings": {"iterations": 2}, "polish": {"evaluations": 30}}
    phases = wb.optimize("1B", "pso", **options)["trial_phase"].values
    assert (phases == "polish").sum() == 30

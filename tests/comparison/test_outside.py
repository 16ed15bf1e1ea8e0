import pickle
import threading
from functools import partial

import numpy as np
import optuna
import pytest
import xarray as xr
from scipy.optimize import differential_evolution

import workbench as wb
from tests.small import CountingBackend, small_case, untimed

CASE = small_case()
optuna.logging.set_verbosity(optuna.logging.ERROR)


def evolution(problem, seed):
    differential_evolution(
        lambda x: -problem(x), problem.bounds, x0=problem.x0, seed=seed, popsize=2, polish=False
    )


def tpe(problem, seed, jobs=1):
    problem = problem.with_feedback()

    def objective(trial):
        return problem([trial.suggest_float(f"x{n}", *b) for n, b in enumerate(problem.bounds)])

    sampler = optuna.samplers.TPESampler(seed=seed)
    search = optuna.create_study(direction="maximize", sampler=sampler)
    search.optimize(objective, n_jobs=jobs, catch=(Exception,))


def batches(problem, seed):
    rng = np.random.default_rng(seed)
    while True:
        points = rng.uniform(*problem.bounds.T, (50, len(problem.x0)))
        problem.evaluate([problem.x0, *points])


def test_scipy_and_optuna_stand_in_a_study_beside_ours(tmp_path):
    threads = threading.active_count()
    study = wb.compare(CASE, ["auto", evolution, ("TPE", tpe)], runs=2, max_simulations=15)
    assert threading.active_count() <= threads
    assert list(wb.results_table(study).loc["small"].index) == ["auto", "evolution", "TPE"]
    assert (study["simulations"] == 15).all() and (study["ended_by"] == "max_simulations").all()
    assert len(wb.rank_test(study)) == 3
    wb.save_result(study, tmp_path / "study.nc")
    for name in ("evolution", "TPE"):
        run = wb.best_run(wb.load_result(tmp_path / "study.nc").sel(algorithm=name))
        assert run["feasible"] and run["npv_usd"] == wb.evaluate(wb.best_case(run))[0]


def test_the_trials_are_the_plans_that_the_optimiser_asked_for():
    answers = []

    def walk(problem, seed):
        for bhp in (310, 320, 310, 175):
            answers.append(problem.objective([*problem.x0[:4], bhp, bhp, bhp]))
        answers.append(problem.gradient(problem.x0))

    run = wb.best_run(wb.compare(CASE, walk, runs=1))
    assert list(run["trial_npv_usd"]) == [answers[0], answers[1], answers[3], answers[0]]
    assert run["ended_by"] == "algorithm"
    np.testing.assert_array_equal(answers[-1], wb.Problem(CASE).gradient(wb.Problem(CASE).x0))


@pytest.mark.parametrize("search", [evolution, tpe])
def test_a_run_resumes_from_its_checkpoint(tmp_path, search):
    path = tmp_path / "study.checkpoint"
    wb.compare(CASE, search, runs=1, max_simulations=6, checkpoint=path)
    counter = CountingBackend()
    options = {"runs": 1, "max_simulations": 12}
    resumed = wb.compare(CASE, search, checkpoint=path, simulator=counter, **options)
    xr.testing.assert_identical(untimed(resumed), untimed(wb.compare(CASE, search, **options)))
    assert len(counter.cases) <= 6


def test_the_polish_gets_its_share_even_after_large_batches():
    study = wb.compare(CASE, batches, runs=1, max_simulations=40, polish={"share": 0.5})
    assert list(study["trial_phase"].values.ravel()) == ["search"] * 20 + ["polish"] * 20
    assert study["npv_usd"] > study["unpolished_npv_usd"]


def test_an_endless_optimiser_ends_by_a_stop_or_by_repeating_itself():
    stop = threading.Event()

    def watch(progress):
        return progress.current.simulations and stop.set()

    assert wb.compare(CASE, batches, runs=1, callback=watch, stop=stop)["ended_by"] == "stop"

    def stuck(problem, seed):
        while True:
            problem(problem.x0)

    study = wb.compare(CASE, stuck, runs=1, settings={"idle_asks": 5})
    assert (study["simulations"], study["ended_by"]) == (1, "algorithm")


def test_an_optimiser_may_call_from_its_own_threads():
    study = wb.compare(CASE, partial(tpe, jobs=3), runs=1, max_simulations=8)
    assert study["simulations"].sel(algorithm="tpe") == 8


def test_a_random_start_is_drawn_from_the_seed():
    starts = []

    def look(problem, seed):
        starts.append(tuple(problem.x0))
        problem([2, 2, 6, 5, 310, 310, 310])

    for _ in range(2):
        wb.compare(CASE, look, runs=2, start="random")
    assert starts[:2] == starts[2:] and starts[0] != starts[1]


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (lambda problem, seed: None, "needs a name"),
        (("pso", evolution), "has the name of another algorithm"),
        (("one", lambda problem: None), r"must take \(problem, seed\)"),
        (("idle", lambda problem, seed: None), "ended without simulating a plan"),
        (("sent", lambda problem, seed: pickle.dumps(problem)), "call problem.evaluate"),
    ],
)
def test_a_function_that_cannot_join_is_told_why(algorithm, message):
    with pytest.raises(wb.InputError, match=message):
        wb.compare(CASE, [algorithm], runs=1)

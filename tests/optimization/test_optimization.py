import json
import threading
from itertools import pairwise

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import CountingExecutor, FailingBackend, small_case, stop_after
from workbench.backends.fast import FastBackend
from workbench.errors import CancelledError
from workbench.optimizers.registry import ALGORITHMS

CASE = small_case()
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.fixture(scope="module")
def run():
    return wb.optimize(CASE, "decoupled", max_simulations=100, polish=True)


def test_the_result_is_the_simulation_of_the_best_feasible_trial(run):
    best = wb.best_case(run)
    simulation = wb.simulate(best)
    xr.testing.assert_equal(run[list(simulation)], simulation)
    feasible = run["trial_npv_usd"].where(run["trial_status"] == "feasible")
    assert run["npv_usd"] == feasible.max() == run["best_npv_usd"][-1]
    assert run["trial_npv_usd"].max() > run["npv_usd"], "the limit should bind"
    assert run["fine_npv_usd"] == wb.simulate(best, "fine")["npv_usd"]
    assert run["fine_peak_rate"].sel(well="P1") <= 202


def test_each_trial_holds_the_plan_that_gave_its_npv(run):
    for n in (1, 30, 80):
        trial = run.sel(simulation=n)
        case = CASE.with_schedule("P1", trial["trial_bhp_bar"].sel(well="P1").values)
        for name in ("I1", "P1"):
            well = trial.sel(well=name)
            case = case.move_well(name, (int(well["trial_well_i"]), int(well["trial_well_j"])))
        assert wb.evaluate([case])[0] == trial["trial_npv_usd"]


def test_a_poll_can_be_redrawn_from_its_centre_and_direction(run):
    moved_up_i = run.sel(simulation=(run["trial_centre"] > 0) & (run["trial_member"] == 1))
    centres = run["trial_well_i"].sel(simulation=moved_up_i["trial_centre"].values)
    steps = moved_up_i["trial_well_i"].values - centres.values
    assert len(steps) and (steps == [1, 0]).all()


def test_the_result_describes_itself(run):
    for variable in run.variables.values():
        assert variable.attrs["units"] and variable.attrs["long_name"]
    again = wb.optimize(
        CASE,
        run.attrs["algorithm"],
        **{key: run.attrs[key] for key in ("seed", "start", "max_simulations")},
        **{key: json.loads(run.attrs[key]) for key in ("settings", "polish")},
    )
    xr.testing.assert_identical(again, run)


@every_algorithm
def test_a_seed_gives_the_same_run_on_any_number_of_workers(algorithm):
    one, three = (
        wb.optimize(CASE, algorithm, seed=4, start="random", max_simulations=70, workers=workers)
        for workers in (1, 3)
    )
    xr.testing.assert_identical(one, three)


@every_algorithm
@pytest.mark.parametrize("budget", [1, 2, 33])
def test_the_budget_is_kept_and_the_start_is_never_beaten_by_less(algorithm, budget):
    start_npv = wb.evaluate([CASE])[0]
    with CountingExecutor() as counter:
        run = wb.optimize(CASE, algorithm, max_simulations=budget, polish=True, executor=counter)
    assert len(counter.cases) == run.sizes["simulation"] == budget
    assert run["npv_usd"] >= run["trial_npv_usd"][0] == start_npv
    assert run.attrs["ended_by"] == "max_simulations"


@every_algorithm
def test_repeats_and_shared_columns_cost_nothing_and_the_run_still_ends(algorithm):
    wells = [
        dict(well) | {"cell": (n, 1), "bhp_range_bar": None} for n, well in enumerate(CASE.wells, 1)
    ]
    with CountingExecutor() as counter:
        run = wb.optimize(
            small_case(shape=(3, 1, 1), wells=wells),
            algorithm,
            max_simulations=500,
            executor=counter,
        )
    layouts = [case.columns for case in counter.cases]
    assert len(set(layouts)) == len(layouts) == run.sizes["simulation"] <= 6
    assert all(injector != producer for injector, producer in layouts)
    assert run.attrs["ended_by"] == "algorithm"


@every_algorithm
def test_pinned_wells_stay_and_rates_are_optimised(algorithm):
    by_rate = {"rate_m3_day": 50, "rate_range_m3_day": (0, 500), "bhp_limit_bar": 500}
    case = CASE.with_well("I1", bhp_bar=None, movable=False, **by_rate)
    run = wb.optimize(case.with_well("P1", movable=False), algorithm, max_simulations=40)
    best = wb.best_case(run)
    assert best.columns == CASE.columns
    assert max(best.well("I1").rate_m3_day) > 50
    assert run["trial_rate_m3_day"].notnull().all(["simulation", "period"]).values.tolist() == [
        1,
        0,
    ]


def test_the_polish_is_measured_apart(run):
    before = run["best_npv_usd"].where(run["trial_phase"] != "polish").max()
    assert run["unpolished_npv_usd"] == before <= run["npv_usd"]
    assert run["trial_phase"][-1] == "polish"


def test_a_failed_simulation_is_recorded_and_the_run_goes_on():
    run = wb.optimize(CASE, "pso", max_simulations=60, simulator=FailingBackend())
    failed = run["trial_status"] == "failed"
    assert failed.any() and (failed == (run["trial_well_i"].sel(well="P1") < 4)).all()
    assert set(run["trial_reason"][failed].values) == {"no convergence"}
    assert run["trial_npv_usd"][failed].isnull().all()
    assert run.sizes["simulation"] == 60


@every_algorithm
@pytest.mark.parametrize(
    ("case", "limit"),
    [
        (small_case(1e-3).with_well("P1", bhp_range_bar=(175, 340)), "max_rate_m3_day of well P1"),
        (small_case(min_spacing_m=1e4), "min_spacing_m"),
    ],
)
def test_the_limit_that_blocks_every_start_is_named(algorithm, case, limit):
    with pytest.raises(wb.InputError, match=f"no feasible plan .* break {limit}"):
        wb.optimize(case, algorithm, settings={"start_draws": 30})


def test_an_infeasible_start_is_left_behind():
    run = wb.optimize(
        CASE.move_well("P1", (3, 2)).with_schedule("P1", 175), "gps", max_simulations=40
    )
    assert run["trial_reason"][0] == "max_rate_m3_day of well P1"
    assert np.isnan(run["best_npv_usd"][0]) and run["feasible"]


def test_progress_tracks_the_run():
    reports = []
    run = wb.optimize(CASE, "pso", max_simulations=100, callback=reports.append)
    assert all(a.simulations <= b.simulations for a, b in pairwise(reports))
    assert [*dict.fromkeys(each.phase for each in reports)] == ["start", "swarm", "confirm", "done"]
    assert {each.expected_simulations for each in reports} == {100}
    assert any(each.remaining_s for each in reports)
    last = reports[-1]
    assert (last.best_case, last.best_npv_usd) == (wb.best_case(run), run["npv_usd"])
    np.testing.assert_array_equal(last.best_npv_history_usd(), run["best_npv_usd"])


def test_a_stopped_run_is_the_beginning_of_the_whole_one():
    stop = threading.Event()
    stopped = wb.optimize(CASE, "pso", callback=stop_after(30, stop), stop=stop)
    whole = wb.optimize(CASE, "pso", max_simulations=stopped.sizes["simulation"])
    assert stopped.attrs["ended_by"] == "stop"
    xr.testing.assert_equal(
        stopped[["trial_npv_usd", "npv_usd"]], whole[["trial_npv_usd", "npv_usd"]]
    )


def test_stop_interrupts_a_simulation_and_does_not_wait_for_the_fine_one():
    signal, interrupted = threading.Event(), []

    class EndlessButForTheStart(FastBackend):
        def simulate(self, case, accuracy="default", *, snapshots=False, stop=None):
            if accuracy == "default" and case.columns == CASE.columns:
                return super().simulate(case, snapshots=snapshots, stop=stop)
            interrupted.append(stop.wait(30))
            raise CancelledError

    def stop_at_a_report_within_the_batch(progress):
        if progress.simulations:
            signal.set()

    hooks = {"callback": stop_at_a_report_within_the_batch, "stop": signal}
    run = wb.optimize(CASE, "pso", workers=1, simulator=EndlessButForTheStart(), **hooks)
    assert interrupted == [True, True]
    assert run.sizes["simulation"] == 1 and run["feasible"]
    assert np.isnan(run["fine_npv_usd"]) and run["fine_peak_rate"].isnull().all()


def test_stop_before_any_result_says_so():
    stop = threading.Event()
    stop.set()
    with pytest.raises(CancelledError, match="before any feasible plan"):
        wb.optimize(CASE, stop=stop)


def test_an_error_in_the_callback_leaves_no_thread():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        wb.optimize(CASE, callback=lambda progress: progress.simulations and 1 / 0)
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize(
    "options",
    [
        {"seed": -1},
        {"seed": 1.5},
        {"max_simulations": 0},
        {"start": "middle"},
        {"polish": "yes"},
        {"workers": 0},
        {"callback": 3},
        {"stop": True},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(wb.InputError, match=f"^{next(iter(options))} = .*: must be"):
        wb.optimize(CASE, **options)

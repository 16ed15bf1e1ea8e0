import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import CountingBackend, CountingExecutor, small_case, stop_after, untimed
from workbench.io.storage.checkpoint import open_journal
from workbench.optimization.run.checkpoint import read_checkpoint
from workbench.optimizers.registry import ALGORITHMS

CASE = small_case()
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_run_cut_off_anywhere_resumes_to_the_same_result(path, algorithm):
    options = {"max_simulations": 110, "polish": True, "start": "random"}
    whole = wb.optimize(CASE, algorithm, **options)
    xr.testing.assert_identical(wb.optimize(CASE, algorithm, checkpoint=path, **options), whole)
    data = path.read_bytes()
    for share in (0.01, 0.4, 0.7, 0.9, 1):
        path.write_bytes(data[: max(60, int(share * len(data)))])
        saved = sum(len(run.trials) for run in read_checkpoint(path))
        with CountingExecutor() as counter:
            resumed = wb.optimize(CASE, algorithm, checkpoint=path, executor=counter, **options)
        xr.testing.assert_identical(resumed, whole)
        assert len(counter.cases) == whole.sizes["simulation"] - saved
    assert not counter.cases


def test_a_stopped_run_resumes_with_the_options_that_its_checkpoint_tells(path):
    stop, options = threading.Event(), {"seed": 5, "max_simulations": 90}
    wb.optimize(CASE, checkpoint=path, callback=stop_after(30, stop), stop=stop, **options)
    [record] = read_checkpoint(path)
    assert 30 <= len(record.trials) < 90
    resumed = wb.optimize(CASE, checkpoint=path, **record.options)
    xr.testing.assert_identical(resumed, wb.optimize(CASE, **options))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_more_budget_keeps_the_earlier_trials(path, algorithm):
    more = 34 if algorithm == "gradient" else 55  # which soon ends by itself
    short, longer = (
        wb.optimize(CASE, algorithm, max_simulations=each, checkpoint=path) for each in (30, more)
    )
    assert longer.sizes["simulation"] == more
    xr.testing.assert_equal(longer["trial_bhp_bar"][:30], short["trial_bhp_bar"])
    assert longer["npv_usd"] >= short["npv_usd"]
    if algorithm != "decoupled":  # whose phases would have been split elsewhere
        xr.testing.assert_identical(longer, wb.optimize(CASE, algorithm, max_simulations=more))
    again = wb.optimize(CASE, algorithm, max_simulations=30, checkpoint=path)
    xr.testing.assert_identical(again, short)
    assert len(read_checkpoint(path)[0].trials) == more


def test_more_iterations_and_the_polish_can_be_added(path):
    wb.optimize(CASE, "pso", settings={"iterations": 1}, checkpoint=path)
    options = {"settings": {"iterations": 3}, "polish": True}
    continued = wb.optimize(CASE, "pso", checkpoint=path, **options)
    xr.testing.assert_identical(continued, wb.optimize(CASE, "pso", **options))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"algorithm": "gps"}, "algorithm = 'pso', not 'gps'"),
        ({"seed": 1}, "seed = 0, not 1"),
        ({"start": "random"}, "start = 'case', not 'random'"),
        ({"settings": {"inertia": 0.5}}, "inertia = 0.721, not 0.5"),
        ({"case": CASE.replace(name="other")}, "of case 'small', not 'other'"),
        ({"case": small_case(shape=(9, 9, 1))}, "on another field"),
        ({"case": small_case(300)}, "well 'P1' max_rate_m3_day = 200.0, not 300.0"),
        ({"case": CASE.replace(fluid={"oil_viscosity_cp": 5})}, "oil_viscosity_cp = 2.0, not 5.0"),
        ({"case": CASE.replace(wells=CASE.wells[1:])}, "2 wells, not 1"),
    ],
)
def test_another_case_or_setting_is_refused_by_name(path, change, message):
    arguments = {"case": CASE, "algorithm": "pso", "max_simulations": 2, "checkpoint": path}
    wb.optimize(**arguments)
    before = path.read_bytes()
    with pytest.raises(wb.InputError, match=message):
        wb.optimize(**arguments | change)
    assert path.read_bytes() == before


STUDY = {"algorithms": ["hybrid", "decoupled"], "runs": 2, "max_simulations": 60}
# It pauses in its third run, so that the signal arrives mid-study on a machine of any speed.
CHILD = f"""
import resource, signal, sys, time
import workbench as wb
import numpy as np
from workbench.io.storage.checkpoint import open_journal
from tests.small import small_case

def pause(progress):
    if progress.run == 1 and progress.current.simulations > 25:
        print(progress.current.simulations, flush=True)
        time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)
wb.simulate(small_case())
if len(sys.argv) > 2:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
wb.compare(small_case(), checkpoint=sys.argv[1], callback=pause, **{STUDY})
"""


def start_child(*arguments):
    command = [sys.executable, "-c", CHILD, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=Path(__file__).parents[2], text=True, **pipes)


@pytest.fixture(scope="module")
def whole_study():
    return untimed(wb.compare(CASE, **STUDY))


@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_killed_study_resumes_and_repeats_nothing_reported(path, whole_study, name):
    with start_child(path) as child:
        try:
            reported = int(child.stdout.readline())
            with pytest.raises(wb.InputError, match="in use by another run"):
                wb.compare(CASE, checkpoint=path, **STUDY)
        finally:
            child.send_signal(getattr(signal, name))
            child.communicate()
    assert child.returncode != 0
    counter = CountingBackend()
    resumed = wb.compare(CASE, checkpoint=path, simulator=counter, **STUDY)
    xr.testing.assert_identical(untimed(resumed), whole_study)
    assert len(counter.cases) == whole_study["simulations"].sel(run=1).sum() - reported


@posix_only
def test_a_study_that_ran_out_of_space_resumes(path, whole_study):
    _, errors = start_child(path, 15_000).communicate()
    assert f"InputError: cannot write {path}" in errors
    assert path.stat().st_size == 15_000
    xr.testing.assert_identical(untimed(wb.compare(CASE, checkpoint=path, **STUDY)), whole_study)


@pytest.mark.parametrize("step_bar", [0.03, 30])
def test_a_stored_plan_that_a_changed_simulator_finds_infeasible_is_not_passed_off(
    tmp_path, step_bar
):
    """The checkpoint's best plan is just past its limit, as if an earlier simulator gave less."""
    free, path = small_case(None), tmp_path / "run.checkpoint"
    plans = [free.with_schedule("P1", bar) for bar in (300, 300 + step_bar)]
    peak_rate = [float(wb.simulate(plan)["peak_rate"][1]) for plan in plans]
    case = plans[1].with_well("P1", max_rate_m3_day=0.9999 * peak_rate[0])
    options = {"max_simulations": 2, "checkpoint": path}
    wb.optimize(case, "gps", **options | {"max_simulations": 1})
    [record] = read_checkpoint(path)
    [safe] = record.trials
    plan = np.where(safe.plan > 100, 300.0, safe.plan)
    outcome = safe.outcome._replace(npv_usd=wb.evaluate(plans[0])[0])
    with open_journal(path) as journal:
        journal.append({"run": 1, "after": 1, "trials": [(plan.tolist(), *safe[1:5], outcome)]})

    if step_bar < 1:
        run = wb.optimize(case, "gps", **options)
        assert run["feasible"] and run["trial_status"].values.tolist() == ["feasible", "rejected"]
    else:
        with pytest.warns(RuntimeWarning, match="best plan is infeasible in this version: P1"):
            assert not wb.optimize(case, "gps", **options)["feasible"]

import threading
from itertools import pairwise

import pytest
import xarray as xr

import workbench as wb
from tests.small import CountingBackend, small_case

CASE = small_case()
OTHER = small_case(name="other", shape=(7, 6, 2), years=2, control_periods=3)
OTHER = OTHER.replace(wells=[OTHER.wells[1].replace(name="PRODUCER10"), OTHER.wells[0]])
BULKY = ["water_saturation", "pressure", "snapshot", "trial_bhp_bar"]


def test_each_run_is_the_optimisation_with_its_seed():
    study = wb.compare(CASE, ["pso", "gps"], runs=2, seed=7, settings={"iterations": 1})
    assert study["best_npv_usd"].dims == ("algorithm", "run", "simulation")
    for variable in study.variables.values():
        assert variable.attrs["units"] and variable.attrs["long_name"]
    for algorithm, settings in (("pso", {"iterations": 1}), ("gps", None)):
        alone = wb.optimize(CASE, algorithm, seed=8, settings=settings)
        xr.testing.assert_identical(wb.best_run(study.sel(algorithm=algorithm, run=1)), alone)
    assert len(set(study["simulations"].values.flat)) > 1
    assert (study["best_npv_usd"].isel(simulation=-1) == study["npv_usd"]).all()
    assert wb.evaluate(wb.best_case(study))[0] == study["npv_usd"].max()


@pytest.mark.parametrize("other", [OTHER, small_case(300, name="other")])
def test_problems_that_differ_in_anything_share_one_file(tmp_path, other):
    study = wb.compare([CASE, other], "pso", runs=1, max_simulations=25)
    wb.save_result(study, tmp_path / "study.nc")
    loaded = wb.load_result(tmp_path / "study.nc")
    xr.testing.assert_identical(loaded, study)
    assert loaded["npv_usd"].dims == ("problem", "algorithm", "run")
    for case in (CASE, other):
        alone = wb.optimize(case, "pso", max_simulations=25).drop_vars(BULKY)
        xr.testing.assert_identical(wb.best_run(loaded.sel(problem=case.name)), alone)
    with pytest.raises(wb.InputError, match="several problems"):
        wb.best_case(loaded)


def test_adding_to_a_study_leaves_the_earlier_runs_and_repeats_none(tmp_path):
    options = {"max_simulations": 22, "checkpoint": tmp_path / "study.checkpoint"}
    first = wb.compare(CASE, ["pso"], runs=1, **options)
    counter = CountingBackend()
    more = wb.compare(CASE, ["gps", "pso"], runs=2, simulator=counter, **options)
    xr.testing.assert_identical(more.sel(algorithm=["pso"], run=[0]), first)
    assert len(counter.cases) == 3 * 22


def test_a_stopped_study_keeps_what_it_has_and_counts_only_whole_runs():
    stop, reports = threading.Event(), []

    def watch(progress):
        reports.append(progress)
        if progress.run == 1 and progress.current.simulations:
            stop.set()

    study = wb.compare(CASE, ["pso", "gps"], runs=3, max_simulations=40, callback=watch, stop=stop)
    assert study["ended_by"].values.tolist() == [
        ["max_simulations", "stop", ""],
        ["max_simulations", "", ""],
    ]
    assert wb.results_table(study)["runs"].tolist() == [1, 1]
    assert all(a.runs_done <= b.runs_done for a, b in pairwise(reports))
    assert reports[-1].finished["small", "gps", 0].best_npv_usd == study["npv_usd"][1, 0]


def test_a_run_without_a_feasible_plan_does_not_end_the_study():
    impossible = small_case(1e-3, name="impossible")
    with pytest.warns(RuntimeWarning, match="1 of 2 runs have no result; impossible, pso"):
        study = wb.compare([impossible, CASE], ["pso"], runs=1, max_simulations=3)
    assert study["npv_usd"].isnull().values.ravel().tolist() == [True, False]
    assert wb.results_table(study)["runs"].tolist() == [0, 1]
    with pytest.raises(wb.InputError, match="max_rate_m3_day"):
        wb.compare(impossible, ["pso"], runs=1, max_simulations=3)


def test_settings_go_to_the_algorithms_that_have_them():
    settings = {"particles": 3, "hybrid": {"particles": 4}}
    study = wb.compare(
        CASE, ["pso", "hybrid", "gps"], runs=1, max_simulations=20, settings=settings
    )
    assert study["trial_member"].max(["run", "simulation"]).values[:2].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cases": []}, "cases is empty"),
        ({"cases": [CASE, CASE]}, "2 of the cases are named 'small'"),
        ({"algorithms": ["pso", "pso"]}, "2 of the algorithms"),
        ({"algorithms": ["pso", "swarm"]}, "unknown algorithm 'swarm'"),
        ({"runs": 0}, "runs = 0"),
        ({"settings": {"inertai": 1}}, "did you mean 'inertia'"),
        ({"settings": {"pso": 1}}, "must be a mapping"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(wb.InputError, match=message):
        wb.compare(**{"cases": CASE} | arguments)

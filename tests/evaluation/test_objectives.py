"""Runs and studies that maximise something else than the NPV."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.small import small_case
from workbench.plots.tables import study_table

QUICK = {"max_simulations": 40, "workers": 1, "settings": {"particles": 6}}


def oil_m3(result):
    return wb.compare_layouts({"": result})["oil_m3"].item()


def oil_less_water(result, weight=1.0):
    return (result["oil_rate"] - weight * result["water_rate"]).sum()


@pytest.fixture(scope="module")
def case():
    """Water is so dear that the most oil is not the most money."""
    return small_case(None, years=12, control_periods=2, economics={"water_disposal_usd_bbl": 200})


@pytest.fixture(scope="module")
def study(case):
    cases = [case, case.replace(name="oil", objective="oil")]
    return wb.compare(cases, ["pso", "gps"], runs=2, polish=True, **QUICK)


def test_each_objective_wins_on_its_own_terms(case):
    for_npv, for_oil = (wb.optimize(case, "pso", objective=o, **QUICK) for o in ("npv", "oil"))
    assert oil_m3(for_oil) > oil_m3(for_npv)
    assert for_oil["npv_usd"] < for_npv["npv_usd"]
    assert not [name for name in for_npv if "objective" in name]
    assert float(for_oil["objective"]) == pytest.approx(oil_m3(for_oil))
    assert for_oil["objective"].attrs == {"units": "m3", "long_name": "cumulative oil"}
    assert float(for_oil["fine_objective"]) == pytest.approx(oil_m3(for_oil), rel=0.02)


def test_npvs_stay_npvs(case):
    reports = []
    run = wb.optimize(case, "pso", objective="oil", callback=reports.append, **QUICK)
    leaders = [run["trial_objective"].values[: n + 1].argmax() for n in range(40)]
    assert np.array_equal(run["best_objective"], run["trial_objective"].values[leaders])
    assert np.array_equal(run["best_npv_usd"], run["trial_npv_usd"].values[leaders])
    assert run["npv_usd"] == run["best_npv_usd"][-1] == wb.evaluate(wb.best_case(run))[0]
    assert run["npv_usd"] < run["trial_npv_usd"].max()
    last = reports[-1]
    assert (last.best_npv_usd, last.best_objective) == (run["npv_usd"], run["objective"])
    assert (last.objective_name, last.objective_units) == ("cumulative oil", "m3")
    assert np.array_equal(last.best_npv_history_usd(), run["best_npv_usd"])
    assert np.array_equal(last.best_objective_history(), run["best_objective"])


def test_a_function_of_the_npv_retraces_the_plain_run():
    plain = wb.optimize(small_case(), **QUICK)
    own = wb.optimize(small_case(), objective=lambda result: result["npv_usd"] / 4, **QUICK)
    xr.testing.assert_equal(own[list(plain)], plain)
    assert np.array_equal(own["trial_objective"], plain["trial_npv_usd"] / 4)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda result: result["oil"], "the objective raised KeyError"),
        (lambda: 1, "raised TypeError.*0 positional"),
        (lambda result: result["peak_rate"], "returned an array of {'well': 2}"),
        (lambda result: None, "returned None: must be one number"),
        (lambda result: result["feasible"], "returned True"),
        (lambda result: np.nan, r"failed \(the objective is nan\)"),
        ("gas", "objective = 'gas'"),
        (3, "objective = 3: must be"),
    ],
)
def test_a_faulty_objective_is_explained(case, objective, message):
    with pytest.raises(wb.InputError, match=message):
        wb.optimize(case, objective=objective, max_simulations=3, workers=1)


def test_a_checkpoint_resumes_under_the_same_objective_only(case, tmp_path):
    options = QUICK | {"checkpoint": tmp_path / "run.checkpoint"}
    wb.optimize(case, "pso", objective=oil_less_water, **options | {"max_simulations": 15})
    for other in (None, oil_m3, partial(oil_less_water, weight=2.0)):
        with pytest.raises(wb.InputError, match="has another objective"):
            wb.optimize(case, "pso", objective=other, **options)
    with pytest.raises(wb.InputError, match="objective = 'npv', not 'oil'"):
        wb.optimize(case, "pso", objective="oil", **options)
    resumed = wb.optimize(case, "pso", objective=oil_less_water, **options)
    xr.testing.assert_identical(
        resumed, wb.optimize(case, "pso", objective=oil_less_water, **QUICK)
    )


def test_a_function_goes_to_other_processes(case):
    options = {"objective": oil_less_water, "max_simulations": 8}
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        run = wb.optimize(case, executor=executor, **options)
        with pytest.raises(wb.InputError, match="cannot be sent to other processes"):
            wb.compare(case, objective=lambda result: 1, executor=executor)
    xr.testing.assert_identical(run, wb.optimize(case, **options))


def test_a_study_ranks_each_problem_by_its_own_objective(study, tmp_path):
    wb.save_result(study, tmp_path / "study.nc")
    study = wb.load_result(tmp_path / "study.nc")
    table, oil = wb.results_table(study), study.sel(problem="oil")
    assert table["objective"].tolist() == ["NPV"] * 2 + ["cumulative oil"] * 2
    assert table.loc["small", "mean_objective"].equals(table.loc["small", "mean_npv_usd"])
    assert np.allclose(table.loc["oil", "polished_best_objective"], oil["objective"].max("run"))
    assert np.allclose(table.loc["oil", "polished_mean_npv_usd"], oil["npv_usd"].mean("run"))
    medians = oil["unpolished_objective"].median("run").values
    assert wb.rank_test(oil)["median_difference"].item() == pytest.approx(medians[0] - medians[1])
    assert np.array_equal(oil["best_npv_usd"][..., -1], oil["npv_usd"])

    best = wb.best_run(oil)
    assert best["objective"] == oil["objective"].max()
    assert best["objective"].attrs["units"] == "m3"
    assert "objective" not in wb.best_run(study.sel(problem="small"))


def test_figures_and_tables_show_the_objective(study):
    oil = study.sel(problem="oil")
    run = wb.best_run(oil)
    curve = wb.plot_convergence(run)
    assert curve.layout.yaxis.title.text == "Best cumulative oil<br>(thousand m³)"
    assert curve.data[0].y[-1] == pytest.approx(float(run["objective"]) / 1e3)
    mixed = wb.plot_convergence({"oil": run, "npv": wb.best_run(study.sel(problem="small"))})
    assert mixed.data[0].y[-1] == pytest.approx(float(run["npv_usd"]) / 1e6)
    panels = wb.plot_study(study).layout
    assert ("NPV" in panels.yaxis.title.text, "oil" in panels.yaxis2.title.text) == (True, True)
    assert "Mean cumulative oil (thousand m³)" in study_table(wb.results_table(oil)).columns
    assert study_table(wb.results_table(study)).rows[-1][3] == "cumulative oil (m3)"

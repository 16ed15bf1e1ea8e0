"""Named constraints, and kinds of limit that only model/constraints.py is told about."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.optimization.test_feedback import four_wells
from tests.small import CountingExecutor, small_case
from workbench.backends.fast import FastBackend
from workbench.model import constraints
from workbench.model.constraints import Constraint, relative_excess
from workbench.model.datasets.selection import one_result
from workbench.optimizers.registry import ALGORITHMS

OIL, MOST_OIL = "max_field_oil_m3_day", 120.0
ALGORITHM_NAMES = ["pso", "mads", "auto"]


def max_field_oil_rate(case, result):
    rate = result.oil_rate.sum(axis=1).max()
    observed = f"the field produces {rate:.1f} m3/day of oil"
    yield Constraint(OIL, "", relative_excess(rate, MOST_OIL), observed, f"above {OIL}")


def lease_line(case):
    for well, (i, _) in zip(case.wells, case.columns, strict=True):
        if i > 6:
            yield Constraint("lease", well.name, 1.0, f"{well.name} is beyond the lease line")


@pytest.fixture
def add(monkeypatch):
    """Lists a function in model/constraints.py, as a developer would, until the test ends."""

    def add(name, function):
        monkeypatch.setattr(constraints, name, [*getattr(constraints, name), function])

    return add


def field_oil_rate(result):
    return float(result["oil_rate"].sum("well").max())


@pytest.mark.parametrize("start", ["case", "random"])
@pytest.mark.parametrize("algorithm", ALGORITHM_NAMES)
def test_a_search_keeps_a_new_limit_and_makes_use_of_it(add, algorithm, start):
    options = {"max_simulations": 200, "start": start}
    unlimited = wb.optimize(small_case(), algorithm, **options | {"max_simulations": 40})
    assert field_oil_rate(unlimited) > 1.2 * MOST_OIL
    add("SIMULATED_CONSTRAINTS", max_field_oil_rate)
    run = wb.optimize(small_case(), algorithm, **options)
    assert 0.9 * MOST_OIL < field_oil_rate(run) <= MOST_OIL
    value = run["constraint_value"].sel(constraint=OIL)
    assert value == pytest.approx(field_oil_rate(run) / MOST_OIL - 1)
    is_over = run["trial_constraint_value"] > 0
    assert (is_over.any("constraint") == (run["trial_status"] == "infeasible")).all()
    assert (is_over.sel(constraint=OIL) == run["trial_reason"].str.contains(OIL)).all()
    assert is_over.sel(constraint=OIL).any()


@pytest.mark.parametrize("algorithm", ALGORITHM_NAMES)
def test_no_simulation_is_spent_on_a_layout_that_a_new_limit_forbids(add, algorithm):
    assert wb.optimize(small_case(), algorithm, max_simulations=60)["trial_well_i"].max() > 6
    add("LAYOUT_CONSTRAINTS", lease_line)
    with CountingExecutor() as counter:
        wb.optimize(small_case(), algorithm, max_simulations=60, executor=counter)
    assert len(counter.cases) == 60
    assert max(i for case in counter.cases for i, _ in case.columns) == 6


def test_the_final_check_rejects_a_plan_that_exceeds_a_new_limit_at_fine_accuracy(add):
    class MoreOilWhenFine(FastBackend):
        def simulate(self, case, accuracy="default", **options):
            result = super().simulate(case, "default", **options)
            return replace(result, oil_rate=result.oil_rate * (1.1 if accuracy == "fine" else 1))

    add("SIMULATED_CONSTRAINTS", max_field_oil_rate)
    run = wb.optimize(small_case(), "pso", max_simulations=200, simulator=MoreOilWhenFine())
    reasons = set(run["trial_reason"][run["trial_status"] == "rejected"].values)
    assert f"{OIL}, at fine accuracy" in reasons
    assert 1.1 * field_oil_rate(run) <= 1.01 * MOST_OIL
    fine = run["fine_constraint_value"].sel(constraint=OIL)
    assert fine == pytest.approx(1.1 * field_oil_rate(run) / MOST_OIL - 1)


def test_an_optimiser_is_told_the_sum_of_the_violations(add):
    told = []

    class WideOpen:
        def __init__(self, space, start, seed):
            self.point = np.array([2, 2, 6, 5, 175, 175, 175])

        def ask(self):
            return None if told else self.point

        def tell(self, point, score, excess):
            told.append(excess)

    add("SIMULATED_CONSTRAINTS", max_field_oil_rate)
    wb.register_optimizer("open", WideOpen)
    try:
        run = wb.optimize(small_case(130), "open")
    finally:
        del ALGORITHMS["open"]
    values = run["trial_constraint_value"][-1]
    assert (values > 0).values.tolist() == [True, True]
    assert told == [pytest.approx(float(values.sum()))]


def test_a_new_limit_must_hold_in_every_realisation(add):
    case = small_case(None).with_schedule("P1", 175)
    field = case.field
    rock = [
        field.replace(permx_md=k * field.permx_md, permy_md=k * field.permy_md) for k in (0.1, 2, 1)
    ]
    add("SIMULATED_CONSTRAINTS", max_field_oil_rate)
    result = wb.simulate(case.replace(field=field.replace(realizations=rock)))
    assert result["realization_feasible"].values.tolist() == [True, False, False]
    ending = f"in realisation 2, above {OIL}, and passes it in 1 more of the 3"
    assert not result["feasible"] and result["violations"].item().endswith(ending)


def test_a_constraint_without_a_value_fails_the_trial(add):
    add("SIMULATED_CONSTRAINTS", lambda *_: [Constraint("water_cut", "P1", np.nan, "no flow")])
    with pytest.raises(wb.InputError, match="the constraint water_cut of well P1 is nan"):
        wb.optimize(small_case(), "gps", max_simulations=3)


@pytest.mark.filterwarnings("ignore:In a future version of xarray:FutureWarning")
def test_runs_with_different_constraints_keep_their_own_in_a_study_and_in_a_file(tmp_path):
    cases = [small_case(), four_wells(5000, name="four"), small_case(None, name="free")]
    options = {"max_simulations": 5}
    runs = [wb.optimize(case, "gps", **options) for case in cases]
    assert [run.sizes["constraint"] for run in runs] == [1, 4, 0]
    both = xr.concat(runs, "plan")
    for n, run in enumerate(runs):
        xr.testing.assert_identical(one_result(both.isel(plan=n)), run)
        wb.save_result(run, tmp_path / "run.nc")
        xr.testing.assert_identical(wb.load_result(tmp_path / "run.nc"), run)
    wb.save_result(wb.compare(cases, "gps", runs=1, **options), tmp_path / "study.nc")
    study, names = wb.load_result(tmp_path / "study.nc"), ["constraint_value", "trial_npv_usd"]
    for case, run in zip(cases, runs, strict=True):
        again = wb.best_run(study.sel(problem=case.name))
        assert again.sizes["constraint"] == run.sizes["constraint"]
        for name in (*names, "trial_constraint_value", "fine_constraint_value"):
            assert (name in again) == (name in run)
            if name in run:
                xr.testing.assert_equal(again[name], run[name])

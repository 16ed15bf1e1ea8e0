"""Searches on another simulator than the fast one."""

import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import pytest
import xarray as xr

import workbench as wb
from tests.conftest import unavailable
from tests.small import FailingBackend, small_case
from workbench.backends.fast import FastBackend
from workbench.cli import main

CASE = small_case()


class HalfTheOil:
    name = "half"

    def simulate(self, case, accuracy="default", **options):
        result = FastBackend().simulate(case, accuracy, **options)
        return replace(result, oil_rate=result.oil_rate / 2)


def oil(result):
    return result["oil_rate"].sum()


@pytest.mark.parametrize("objective", [None, oil])
def test_every_number_of_a_run_is_the_simulators(objective):
    run = wb.optimize(CASE, "pso", max_simulations=30, simulator=HalfTheOil(), objective=objective)
    best = wb.best_case(run)
    assert run["simulator_name"] == "half"
    assert run["npv_usd"] == run["best_npv_usd"][-1] == wb.evaluate(best, simulator=HalfTheOil())[0]
    assert run["fine_npv_usd"] == wb.evaluate(best, accuracy="fine", simulator=HalfTheOil())[0]
    assert run["npv_usd"] < 0.6 * wb.evaluate(best)[0]


def test_a_study_names_its_simulator_and_is_continued_only_on_that(tmp_path):
    options = {"max_simulations": 5, "checkpoint": tmp_path / "study.checkpoint"}
    study = wb.compare(CASE, "gps", runs=1, simulator=HalfTheOil(), **options)
    alone = wb.optimize(CASE, "gps", max_simulations=5, simulator=HalfTheOil())
    assert study["simulator_name"] == "half"
    xr.testing.assert_identical(wb.best_run(study), alone)
    before = options["checkpoint"].read_bytes()
    with pytest.raises(wb.InputError, match="has simulator = 'half', not 'fast'; name another"):
        wb.compare(CASE, "gps", runs=2, **options)
    assert options["checkpoint"].read_bytes() == before
    wb.compare(CASE, "gps", runs=2, simulator=HalfTheOil(), **options)


def test_a_back_end_travels_to_other_processes_or_is_refused():
    class Local(HalfTheOil):
        pass

    options = {"max_simulations": 25, "simulator": FailingBackend()}
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        run = wb.optimize(CASE, "pso", executor=pool, **options)
        with pytest.raises(wb.InputError, match="'half' cannot be sent to other processes"):
            wb.evaluate(CASE, executor=pool, simulator=Local())
    assert "no convergence" in run["trial_reason"]
    xr.testing.assert_identical(run, wb.optimize(CASE, "pso", **options))


@pytest.mark.parametrize("movable", [True, False])
def test_auto_says_that_it_has_no_adjoint_and_goes_on_without(movable):
    case = CASE.replace(wells=[well.replace(movable=movable) for well in CASE.wells])
    with pytest.warns(UserWarning, match="'half' has no feedback control or adjoint gradient"):
        run = wb.optimize(case, "auto", max_simulations=120, simulator=HalfTheOil())
    placement = {"explore", "move"} if movable else set()
    assert set(run["trial_phase"].values) == {"start", "poll"} | placement
    assert run["npv_usd"] == run["best_npv_usd"][-1] > 1.2 * run["trial_npv_usd"][0]


@pytest.mark.filterwarnings("error")
def test_auto_lacks_nothing_where_only_positions_are_optimised():
    case, options = CASE.with_well("P1", bhp_range_bar=None), {"max_simulations": 30}
    run = wb.optimize(case, "auto", simulator=HalfTheOil(), **options)
    assert set(run["trial_phase"].values) == {"start", "explore", "move"}


@pytest.mark.parametrize(
    ("command", "simulator"),
    [
        ("optimize --algorithm gps", "flow"),
        ("compare --algorithms gps --runs 1", "reference"),
    ],
)
def test_the_commands_take_a_simulator(command, simulator, tmp_path):
    if simulator == "flow" and not shutil.which("flow"):
        unavailable("OPM Flow is not installed")
    case = CASE.replace(years=0.5)
    path, out = wb.save_case(case, tmp_path / "small.toml")[0], tmp_path / "result.nc"
    flags = ["--simulator", simulator, "--max-simulations", "2", "--out", str(out)]
    assert main([*command.split(), "--seed", "0", *flags, str(path)]) == 0
    result = wb.load_result(out)
    assert result["simulator_name"] == simulator
    first, fast = result["trial_npv_usd"].values.flat[0], wb.evaluate(case)[0]
    assert first != fast and first == pytest.approx(fast, rel=0.03)

"""`flow_runs`. Unless a test runs Flow itself, the fast simulator stands in, on other fluids."""

import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.io.eclipse.examples import require_flow
from tests.small import small_case
from workbench.backends.fast import FastBackend
from workbench.backends.flow import FlowBackend
from workbench.cli import main
from workbench.model.datasets.selection import one_result
from workbench.optimization.correction.defect import Defect


def pinned(case):
    return case.replace(wells=[well.replace(movable=False) for well in case.wells])


LIMITED = pinned(small_case())
FREE = pinned(small_case(None, years=24, control_periods=4))


@pytest.fixture
def stand_in(monkeypatch):
    """Gives the list that gets each case which is run in Flow's place."""

    def install(change=lambda result: result, **fluid):
        cases = []

        def simulate(self, case, accuracy="default", **options):
            cases.append(case)
            other = case.replace(fluid=case.fluid.replace(**fluid))
            return change(FastBackend().simulate(other, accuracy, **options))

        monkeypatch.setattr(FlowBackend, "simulate", simulate)
        monkeypatch.setattr("workbench.optimization.run.request.find_flow", lambda: None)
        return cases

    return install


def test_the_defect_is_exact_at_its_plans_and_its_gradient_is_true():
    rng = np.random.default_rng(0)
    plans, defects, widths = rng.random((4, 3)) * [1, 10, 100], rng.random((4, 2)), [1, 10, 100]
    defect = Defect(plans, defects, np.array(widths, float))
    np.testing.assert_allclose(defect(plans), defects, atol=1e-4)
    assert defect.uncertainty(plans).max() == 0
    point, step = plans.mean(axis=0), 1e-5 * np.diag(widths)
    change = (defect(point + step) - defect(point - step))[:, 0] / 2
    np.testing.assert_allclose(step @ defect.gradient(point), change, rtol=1e-5)


def test_the_correction_wins_back_most_of_what_a_wrong_model_loses(stand_in):
    true = FREE.replace(fluid=FREE.fluid.replace(oil_viscosity_cp=5))
    best_usd = float(wb.optimize(true, "auto")["npv_usd"])
    uncorrected = wb.best_case(wb.optimize(FREE, "auto")).replace(fluid=true.fluid)
    loss_usd = best_usd - wb.evaluate(uncorrected)[0]
    cases = stand_in(oil_viscosity_cp=5)
    run = wb.optimize(FREE, "auto", flow_runs=10, max_simulations=200)
    assert loss_usd > 0.005 * best_usd
    assert best_usd - run["flow_npv_usd"] < 0.25 * loss_usd
    assert len(cases) == run["trial_flow_npv_usd"].count() <= 10
    assert run.sizes["simulation"] <= 200
    assert run["flow_npv_usd"] == run["trial_flow_npv_usd"].max()
    assert run["flow_npv_usd"] == wb.evaluate(wb.best_case(run).replace(fluid=true.fluid))[0]


def test_a_limit_that_flow_finds_broken_is_restored(stand_in):
    stand_in(lambda result: replace(result, peak_rate=1.1 * result.peak_rate))
    run = wb.optimize(LIMITED, "auto", flow_runs=6)
    assert 0.98 < 1.1 * run["peak_rate"].sel(well="P1") / 200 <= 1.01
    assert "infeasible: max_rate_m3_day of well P1" in run["trial_flow_status"]
    with pytest.warns(RuntimeWarning, match="In OPM Flow, the plan exceeds max_rate_m3_day"):
        wb.optimize(LIMITED, "auto", flow_runs=1)


def test_without_a_gradient_flow_chooses_among_the_trials(stand_in):
    stand_in(oil_viscosity_cp=5)
    case = small_case(None).with_well("P1", bhp_range_bar=None)
    plain, run = (wb.optimize(case, "pso", max_simulations=60, flow_runs=n) for n in (None, 6))
    xr.testing.assert_identical(plain["trial_npv_usd"], run["trial_npv_usd"])
    assert run["trial_flow_npv_usd"].count() > 2
    assert run["flow_npv_usd"] == run["trial_flow_npv_usd"].max()


def test_a_plan_takes_a_run_for_each_realisation(stand_in):
    cases, rock = stand_in(oil_viscosity_cp=5), FREE.field
    field = rock.replace(realizations=[rock, rock.replace(permx_md=2 * rock.permx_md)])
    wb.optimize(FREE.replace(field=field), "auto", flow_runs=5, max_simulations=40)
    assert len(cases) == 4
    with pytest.raises(wb.InputError, match="flow_runs = 1: must be at least 2"):
        wb.optimize(FREE.replace(field=field), flow_runs=1)


def test_a_stopped_run_resumes_without_repeating_flow(stand_in, tmp_path):
    cases, stop = stand_in(oil_viscosity_cp=5), threading.Event()
    options = {"flow_runs": 6, "max_simulations": 100}
    whole = wb.optimize(FREE, "auto", **options)
    count = len(cases)
    cases.clear()

    def stop_later(progress):
        if progress.phase == "flow" and len(cases) == 3:
            stop.set()

    options["checkpoint"] = tmp_path / "run"
    stopped = wb.optimize(FREE, "auto", stop=stop, callback=stop_later, **options)
    assert (stopped["ended_by"], stopped["trial_flow_npv_usd"].count()) == ("stop", 3)
    for _ in range(2):
        xr.testing.assert_identical(wb.optimize(FREE, "auto", **options), whole)
        assert len(cases) == count


def test_if_flow_always_fails_the_result_says_so_and_can_be_saved(stand_in, tmp_path):
    def fail(_):
        raise wb.SimulationError("OPM Flow ended with status 1")

    stand_in(fail)
    with pytest.warns(RuntimeWarning, match="No plan could be confirmed.*status 1"):
        run = wb.optimize(FREE, "auto", flow_runs=3)
    wb.save_result(run, tmp_path / "run.nc")
    run = one_result(wb.load_result(tmp_path / "run.nc"))
    assert np.isnan(run["flow_npv_usd"])
    assert "status 1" in run["accuracy_notice"].item()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flow_runs": 2.5}, "flow_runs = 2.5: must be a whole number"),
        ({"flow_runs": 3, "simulator": FlowBackend()}, "give flow_runs or simulator"),
        ({"flow_timeout_s": 9}, "flow_timeout_s needs flow_runs"),
    ],
)
def test_options_that_do_not_go_together(options, message):
    with pytest.raises(wb.InputError, match=message):
        wb.optimize(FREE, **options)


def test_a_run_past_its_timeout_is_a_failed_trial(tmp_path):
    if sys.platform == "win32":
        pytest.skip("OPM Flow, and so its stand-in, needs a POSIX system")
    program = tmp_path / "flow"
    program.write_text(
        '#!/bin/sh\n[ "$1" = --version ] && echo flow 2022.10 && exit\nexec sleep 600'
    )
    program.chmod(0o755)
    options = {"simulator": FlowBackend(program), "flow_timeout_s": 0.1, "max_simulations": 2}
    with pytest.raises(wb.InputError, match=r"2 failed \(OPM Flow was ended at its timeout of 0.1"):
        wb.optimize(FREE, "random", **options)


def test_the_command_confirms_with_flow_itself(tmp_path, capsys):
    require_flow()
    case, out = str(tmp_path / "case.toml"), str(tmp_path / "run.nc")
    wb.save_case(FREE, case)
    assert main(["optimize", case, "--algorithm", "auto", "--flow-runs", "3", "--out", out]) == 0
    run = wb.load_result(out)
    assert f"NPV ${float(run['flow_npv_usd']):,.0f} in OPM Flow" in capsys.readouterr().out
    assert run["flow_npv_usd"] == wb.evaluate(wb.best_case(run), simulator="flow")[0]


def test_a_run_says_when_flow_cannot_take_the_users_own_deck(stand_in):
    stand_in()
    case = FREE.replace(deck={"path": "/gone/MODEL.DATA"})
    with pytest.warns(UserWarning, match="written from the case.*lost its copy of MODEL.DATA"):
        wb.optimize(case, "gps", max_simulations=2, flow_runs=1)

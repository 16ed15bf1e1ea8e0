"""One simulation on one core beside OPM Flow and minires, each with its error."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import platformdirs

import workbench as wb
from benchmarks.workloads import OWN_REFERENCES, SHARED_REFERENCES, distinct_plans, seconds_per_plan
from workbench.backends.flow import FlowBackend, FlowRun
from workbench.evaluation.scoring import result_npv_usd
from workbench.model.valuation import Production, well_cash_usd

MINIRES = "minires==0.3.2"
FLOW_STEPS_PER_YEAR = 4


def report() -> None:
    print("Times are for distinct plans near the reference case; NPV errors are on that case.")
    print(f"{'case':<11}{'simulator':<32}{'time':>11}{'times ours (range)':>25}{'NPV error':>11}")
    _compare(OWN_REFERENCES / "pair.toml", plans=60, flow_plans=3, is_areal=True)
    if (norne := SHARED_REFERENCES / "norne-ile.toml").exists():
        _compare(norne, plans=8, flow_plans=5, is_areal=False)
    else:
        print(f"norne-ile is left out: there is no {norne}; set WORKBENCH_SHARED")


def _compare(path: Path, plans: int, flow_plans: int, is_areal: bool) -> None:
    case = wb.load_case(path)
    reference_usd = json.loads(path.with_suffix(".json").read_text())["npv_usd"]
    batch = distinct_plans(case, plans)
    npv_usd = wb.evaluate([case])[0]

    def row(simulator: str, seconds: float, ratio: str, npv_usd: float) -> None:
        figures = f"{seconds * 1e3:>8.1f} ms{ratio:>25}{npv_usd / reference_usd - 1:>+11.2%}"
        print(f"{case.name:<11}{simulator:<32}{figures}", flush=True)

    def race(simulator: str, rounds: int, peer: Callable[[int], float], npv_usd: float) -> None:
        """In turns, since the speed of a shared machine drifts."""
        times = np.array([(seconds_per_plan(batch, repeats=1), peer(n)) for n in range(rounds)])
        ratios = times[:, 1] / times[:, 0]
        ratio = f"{np.median(ratios):.1f} ({ratios.min():.1f} to {ratios.max():.1f})"
        row(simulator, np.median(times[:, 1]), ratio, npv_usd)

    def flow(plan: wb.Case) -> FlowRun:
        return FlowBackend().run(plan, steps_per_year=FLOW_STEPS_PER_YEAR)

    row("well-workbench", seconds_per_plan(batch), "1", npv_usd)
    if is_areal and (python := _minires_python()) is not None:
        exact_usd = _time_minires(python, case, batch[:1])[1]
        race(
            "minires, 1 step a year",
            5,
            lambda n: _time_minires(python, case, batch[n::5])[0],
            exact_usd,
        )
    if shutil.which("flow") is None:
        print("OPM Flow is left out: there is no `flow` on the PATH")
        return
    exact = flow(case)
    name = f"Flow {exact.version}, {FLOW_STEPS_PER_YEAR} steps a year"
    race(name, flow_plans, lambda n: flow(batch[n]).seconds, result_npv_usd(case, exact.result()))


def _time_minires(python: Path, case: wb.Case, batch: list[wb.Case]) -> tuple[float, float]:
    plans = [
        {
            "years": plan.periods,
            "cell_size_m": plan.field.grid.cell_size_m,
            "permx_md": plan.field.permx_md[0].tolist(),
            "porosity": plan.field.porosity[0].tolist(),
            "water_viscosity_cp": plan.fluid.water_viscosity_cp,
            "oil_viscosity_cp": plan.fluid.oil_viscosity_cp,
            "wells": [(well.cell, well.bhp_bar, well.radius_m) for well in plan.wells],
        }
        for plan in (case, *batch)
    ]
    command = [python, Path(__file__).with_name("minires_peer.py")]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    output = subprocess.check_output(command, input=json.dumps(plans), text=True, env=one_thread)
    exact, *timed = json.loads(output)
    oil, injected = np.array(exact["oil_rate"]), np.array(exact["injection_rate"])
    rates = (each[:, None] for each in (oil, injected - oil, injected, 0 * oil))
    cash = well_cash_usd(case.economics, Production(np.arange(1.0, case.periods + 1), *rates))
    return float(np.mean([run["seconds"] for run in timed])), float(cash.sum())


def _minires_python() -> Path | None:
    """minires needs Python 3.12 or later, so it gets an environment of its own, made once."""
    folder = platformdirs.user_cache_path("well-workbench") / MINIRES.replace("==", "-")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (folder / "installed").exists():
        pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
        found = [sys.executable] if sys.version_info >= (3, 12) else []
        found += map(str, pyenv.glob("versions/3.12*/bin/python"))
        if (base := next(iter(found), shutil.which("python3.12"))) is None:
            print("minires is left out: it needs Python 3.12 (pyenv install 3.12)")
            return None
        subprocess.run([base, "-m", "venv", "--clear", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-qq", MINIRES], check=True)
        (folder / "installed").touch()
    return python

"""The class's best layouts beside that of the optimiser `auto`."""

import threading

import xarray as xr

from workbench.evaluation.simulation import simulate_case
from workbench.homework.hand_ins import free_name
from workbench.homework.marks import Marks
from workbench.model.case import Case
from workbench.optimization.optimize import optimize
from workbench.stop import StopSignal

AUTO_SIMULATIONS = 300
MOST_LAYOUTS = 60  # more maps would be too small, and too slow to draw


def auto_run(
    case: Case, max_simulations: int = AUTO_SIMULATIONS, stop: threading.Event | None = None
) -> xr.Dataset:
    return optimize(case, "auto", seed=0, max_simulations=max_simulations, stop=stop)


def layouts_against(
    auto: xr.Dataset, marks: Marks, count: int = MOST_LAYOUTS, stop: StopSignal | None = None
) -> dict[str, xr.Dataset]:
    """The result of `auto`, and then those of the first plans of the table."""
    best = list(marks.cases.items())[:count]
    results = {name: simulate_case(case, stop=stop) for name, case in best}
    return {free_name("auto", results): auto, **results}

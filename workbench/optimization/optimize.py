"""Search for the plan with the highest NPV, or the best of another objective."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.model.validation import show
from workbench.optimization.execution.evaluate import CaseSource, open_workers
from workbench.optimization.run.checkpoint import open_records
from workbench.optimization.run.progress import Progress
from workbench.optimization.run.request import RunRequest
from workbench.optimization.run.runner import Run
from workbench.optimization.run.user_objective import ObjectiveFunction


def optimize(
    case: CaseSource,
    algorithm: str = "hybrid",
    *,
    seed: int | None = 0,
    max_simulations: int | None = None,
    workers: int | None = None,
    start: str = "case",
    polish: bool | Mapping[str, Any] = False,
    settings: Mapping[str, Any] | None = None,
    objective: str | ObjectiveFunction | None = None,
    checkpoint: FilePath | None = None,
    executor: Any = None,
    callback: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Find where to drill and how to run each well. Returns the best plan's rates and every trial.

    Args:
        case: A Case, a built-in name or a case file.
        algorithm: "auto"; the study's "pso", "gps", "hybrid" or "decoupled"; "cmaes", "ga",
            "mads", "spsa" or "random"; or a name given to `register_optimizer`.
        seed: The same seed gives the same run, whoever simulates it. None draws one.
        max_simulations: Never exceeded, polish included. By default the algorithm ends by itself.
            A plan counts once, however many realisations it is simulated on.
        workers: The number of threads; by default one for each core.
        start: "case" makes the case's own plan one of the starting points; "random" does not.
        polish: End with a pattern search from the best plan. A mapping also gives its settings.
        settings: The algorithm's constants that are to differ from the study's.
        objective: What to maximise in place of the case's objective: "npv", "oil", or a function
            that takes what `simulate` returns for a plan and gives a number.
        checkpoint: A file that records the run as it goes. If it exists, the run resumes from it.
        executor: A `concurrent.futures` executor or a Dask client to simulate on.
        callback: Called with a Progress after each batch, and ten times a second within one.
        stop: Once set, the run ends and returns its result so far, or raises CancelledError if no
            plan has been feasible yet.
    """
    request = RunRequest.checked(
        load_case(case),
        algorithm,
        settings=settings,
        seed=seed,
        start=start,
        max_simulations=max_simulations,
        polish=polish,
        objective=objective,
    )
    if request.objective is not None:
        request.objective.check_executor(executor)
    check_hooks(callback, stop)
    with open_workers(workers, executor) as pool, open_records(checkpoint, [request]) as runs:
        [(request, record)] = runs
        return Run(request, pool, record, callback, stop).result()


def check_hooks(callback: object, stop: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"callback = {show(callback)}: must be a function of one argument")
    if stop is not None and not hasattr(stop, "is_set"):
        raise InputError(f"stop = {show(stop)}: must be a threading.Event")

"""Search for the plan with the highest NPV, or the best of another objective."""

import threading
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from workbench.backends.protocol import Backend
from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.model.validation import show
from workbench.optimization.execution.evaluate import (
    CaseSource,
    backend_for,
    cluster_threads,
    open_workers,
)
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
    simulator: str | Backend = "fast",
    stop_at_limit: bool = False,
    flow_runs: int | None = None,
    flow_timeout_s: float | None = None,
    checkpoint: FilePath | None = None,
    executor: Any = None,
    callback: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Find where to drill and how to run each well, within the case's limits.

    Parameters
    ----------
    case : Case, str or path
        A case, the name of a built-in one such as "1B", a case file or a deck. The search changes
        the position of each movable well, and the schedule of each well that has a control range.
    algorithm : str, default "hybrid"
        "auto", which usually needs the fewest simulations; "gradient", a local search along the
        adjoint gradient; "pso", "gps", "hybrid" or "decoupled", from Humphries, Haynes and James;
        "cmaes", "ga", "mads", "spsa" or "random"; or a name that was given to `register_optimizer`.
    seed : int or None, default 0
        The same seed gives the same run, with any number of workers. None draws a seed.
    max_simulations : int, optional
        The budget, polish included. A plan counts once, however many realisations it is simulated
        on. By default the algorithm runs until it ends by itself.
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.
    start : {"case", "random"}, default "case"
        Whether the case's own plan is one of the starting points.
    polish : bool or mapping, default False
        End with a pattern search from the best plan. A mapping gives that search's settings.
    settings : mapping, optional
        The algorithm's settings that are to differ from the defaults, as in {"particles": 40}.
    objective : {"npv", "oil"} or callable, optional
        What to maximise, by default the case's objective. A function takes what `simulate` returns
        for a plan, and returns a number.
    simulator : {"fast", "reference", "flow"}, default "fast"
        What simulates every trial, as in `simulate`. Only "fast" has the feedback control and the
        adjoint gradient that make "auto" and "gradient" efficient.
    stop_at_limit : bool, default False
        End a trial's simulation when a well first passes its `max_rate_m3_day`. Such a trial is
        infeasible and has no NPV. "pso", "gps", "hybrid" and "decoupled" take the same path in less
        time; the algorithms that learn from infeasible plans take another, often a worse one. It
        applies to a plain flood on the fast simulator, with the case's own objective.
    flow_runs : int, optional
        Correct and confirm the search with at most so many runs of OPM Flow, and end on the plan
        that was best there. A plan takes one run for each realisation. Up to a quarter of
        `max_simulations` is kept for the corrections. By default Flow is not used.
    flow_timeout_s : float, optional
        A run of OPM Flow that takes more seconds than this is ended, and counts as failed. At fine
        accuracy it may take four times as long. By default there is no limit.
    checkpoint : str or path, optional
        A file that records the run as it goes. If it exists, the run resumes from it. The case,
        algorithm, settings, seed, start, objective, simulator and `stop_at_limit` must then be
        the same.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Simulate on this executor or Dask cluster, in place of `workers` threads.
    callback : callable, optional
        Called with a `Progress` after each batch of simulations, and ten times a second within one.
    stop : threading.Event, optional
        Once it is set, the run ends and returns its result so far.

    Returns
    -------
    xarray.Dataset
        What `simulate` returns for the best plan, and every trial along `simulation`: its
        `trial_npv_usd`, `trial_status`, `trial_reason`, positions and controls, and the
        `best_npv_usd` so far. A simulation that fails is a trial with the status "failed".

        If the case has limits, `constraint_value` and `trial_constraint_value` give the share by
        which each is exceeded; a plan is feasible when none is above zero. The best plan is
        checked at fine accuracy, which gives `fine_npv_usd`.

        If "auto" tried layouts on a coarse model, `coarse_simulations` counts them. They are no
        trials, and use none of the budget.

        With `flow_runs`, `flow_npv_usd` is the plan's NPV in OPM Flow, and `trial_flow_npv_usd`
        and `trial_flow_status` are there for each trial that Flow ran.

        If the case has `held_back`, all of that is on the other realisations. `held_back_npv_usd`
        and `held_back_feasible_share` are the best plan's score on those held back.

    Raises
    ------
    InputError
        If an argument or the checkpoint cannot be used, or no feasible plan was found. The message
        then names the limits that were broken most often.
    workbench.errors.CancelledError
        If the run is stopped before any plan was feasible.

    Warns
    -----
    UserWarning
        If "auto" must do without feedback control and gradients on this simulator, or its
        default `batch_size` leaves half of a Dask cluster idle. If "gradient" must use finite
        differences.
    RuntimeWarning
        If the plan could not be checked at fine accuracy, or OPM Flow did not confirm it.

    See Also
    --------
    best_case : The best plan as a case.
    compare : Many runs of several algorithms.
    plot_convergence : The best NPV against the number of simulations.

    Examples
    --------
    >>> import workbench as wb
    >>> run = wb.optimize("1B", "pso", max_simulations=30)
    >>> run.sizes["simulation"], bool(run["feasible"])
    (30, True)
    >>> bool(run["npv_usd"] >= run["trial_npv_usd"][0])
    True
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
        backend=backend_for(simulator, executor),
        stop_at_limit=stop_at_limit,
    ).with_flow(flow_runs, flow_timeout_s)
    if request.objective is not None:
        request.objective.check_executor(executor)
    check_hooks(callback, stop)
    with open_workers(workers, executor) as pool, open_records(checkpoint, [request]) as runs:
        [(request, record)] = runs
        idle_notice = request.idle_notice(cluster_threads(executor))
        for notice in filter(None, (request.notice, idle_notice)):
            warnings.warn(notice, stacklevel=2)
        return Run(request, pool, record, callback, stop).result()


def check_hooks(callback: object, stop: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"callback = {show(callback)}: must be a function of one argument")
    if stop is not None and not hasattr(stop, "is_set"):
        raise InputError(f"stop = {show(stop)}: must be a threading.Event")

"""Compare algorithms over problems and seeds."""

import itertools
import math
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import xarray as xr

from workbench.backends.protocol import Backend
from workbench.comparison.cpu_time import MeteredWorkers
from workbench.comparison.dataset import Place, as_member, study_dataset
from workbench.comparison.outside import OutsideRequest, OutsideRun, SearchFunction, named_function
from workbench.comparison.progress import StudyProgress, Tracker
from workbench.errors import CancelledError, InputError
from workbench.evaluation.outcomes import NoFeasiblePlanError
from workbench.io.storage.atomic import FilePath
from workbench.model.case import Case
from workbench.model.validation import Range, show, suggestion
from workbench.optimization.execution.evaluate import (
    CaseSource,
    backend_for,
    is_one_case,
    load_cases,
    open_workers,
)
from workbench.optimization.execution.workers import Workers
from workbench.optimization.optimize import check_hooks
from workbench.optimization.run.checkpoint import RunRecord, open_records
from workbench.optimization.run.progress import Progress
from workbench.optimization.run.request import RunRequest, parse_seed
from workbench.optimization.run.runner import Run
from workbench.optimization.run.user_objective import ObjectiveFunction, UserObjective
from workbench.optimizers.registry import find_algorithm
from workbench.optimizers.settings import PluginSettings

Algorithm = str | SearchFunction | tuple[str, SearchFunction]


def compare(
    cases: CaseSource | Iterable[CaseSource],
    algorithms: Algorithm | Iterable[Algorithm] = ("pso", "hybrid", "decoupled"),
    *,
    runs: int = 20,
    seed: int | None = 0,
    max_simulations: int | None = None,
    workers: int | None = None,
    start: str = "case",
    polish: bool | Mapping[str, Any] = False,
    settings: Mapping[str, Any] | None = None,
    objective: str | ObjectiveFunction | None = None,
    simulator: str | Backend = "fast",
    stop_at_limit: bool = False,
    checkpoint: FilePath | None = None,
    executor: Any = None,
    callback: Callable[[StudyProgress], object] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Run each algorithm several times on a case, or on each of a list of cases.

    Run r, counted from 0, is exactly `optimize` with the seed `seed + r`.

    Parameters
    ----------
    cases : Case, str or path, or a list of them
        Cases, names of built-in ones, or case files. Each case needs its own name.
    algorithms : str, callable or a list of them, default ("pso", "hybrid", "decoupled")
        Any of the algorithms of `optimize`, or outside optimisers. Such a one is a function
        `search(problem, seed)` that maximises a `Problem` in any way. Each plan that it asks for is
        a trial, and it is interrupted when the budget is spent. It goes by its own name, unless it
        is given as `("name", search)`.
    runs : int, default 20
        The number of runs of each algorithm on each case.
    seed : int or None, default 0
        The seed of the first run. None draws one.
    max_simulations : int, optional
        The budget of each run, polish included. By default each algorithm ends by itself.
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.
    start : {"case", "random"}, default "case"
        Whether a case's own plan is one of the starting points.
    polish : bool or mapping, default False
        End each run with a pattern search. A mapping gives that search's settings.
    settings : mapping, optional
        A setting goes to every algorithm that has it. Settings under an algorithm's name go to
        that one alone, as in {"particles": 40, "hybrid": {"patience": 3}}.
    objective : {"npv", "oil"} or callable, optional
        What to maximise, as in `optimize`. By default it is each case's objective.
    simulator : {"fast", "reference", "flow"}, default "fast"
        What simulates every trial, as in `optimize`.
    stop_at_limit : bool, default False
        End a trial at its first broken rate limit, as in `optimize`.
    checkpoint : str or path, optional
        A file that records the study as it goes. If it exists, the study resumes from it, and may
        add cases, algorithms, runs, budget or the polish.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Simulate on this executor or Dask cluster, in place of `workers` threads.
    callback : callable, optional
        Called with a `StudyProgress` whenever the current run reports.
    stop : threading.Event, optional
        Once it is set, the study ends and returns its runs so far.

    Returns
    -------
    xarray.Dataset
        A study: the variables of a run with the further dimensions `algorithm` and `run`, and
        `problem` if `cases` is a list. `simulations` counts each run's trials, and `cpu_seconds`
        is the processor time that it took on all workers. A study of several cases leaves out the
        snapshots and the schedules of the trials.

    Raises
    ------
    InputError
        If an argument or the checkpoint cannot be used, or no run found a feasible plan.
    workbench.errors.CancelledError
        If the study is stopped before any run has a result.

    Warns
    -----
    RuntimeWarning
        If some runs found no feasible plan. Their values are NaN.

    See Also
    --------
    results_table, rank_test, plot_study : What a study shows.
    best_run : One run out of a study.

    Examples
    --------
    >>> import workbench as wb
    >>> study = wb.compare("1A", ["pso", "random"], runs=2, max_simulations=5)
    >>> dict(study["npv_usd"].sizes)
    {'algorithm': 2, 'run': 2}
    """
    problems = load_cases(cases)
    is_list = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
    given: Any = algorithms
    entries = [named_function(each) for each in (given if is_list else [given])]
    names = [name for name, _ in entries]
    functions = {name: function for name, function in entries if function is not None}
    by_algorithm = _settings_by_algorithm(settings, entries)
    _check_distinct("cases", [case.name for case in problems])
    _check_distinct("algorithms", names)
    first_seed = parse_seed(seed)
    seeds = range(first_seed, first_seed + Range(1, 1e4, whole=True).check("runs", runs))
    check_hooks(callback, stop)
    if callable(objective):
        UserObjective(objective).check_executor(executor)

    common: dict[str, Any] = {"start": start, "max_simulations": max_simulations, "polish": polish}
    common |= {"objective": objective, "backend": backend_for(simulator, executor)}
    common["stop_at_limit"] = stop_at_limit

    def checked(case: Case, name: str, seed: int) -> RunRequest:
        options = {"settings": by_algorithm[name], "seed": seed, **common}
        if name in functions:
            return OutsideRequest.of(case, name, functions[name], **options)
        return RunRequest.checked(case, name, **options)

    requests = {  # seed by seed, so that a study that is stopped early is still balanced
        (p, a, r): checked(case, name, each)
        for (r, each), (p, case), (a, name) in itertools.product(
            enumerate(seeds), enumerate(problems), enumerate(names)
        )
    }
    members: dict[Place, xr.Dataset] = {}
    infeasible: list[str] = []
    tracker = Tracker(len(requests), callback)
    with (
        open_workers(workers, executor) as pool,
        open_records(checkpoint, list(requests.values())) as records,
    ):
        for notice in {request.notice for request in requests.values()} - {""}:
            warnings.warn(notice, stacklevel=2)
        for place, (request, record) in zip(requests, records, strict=True):
            if members and stop is not None and stop.is_set():
                break
            report = tracker.begin((request.case.name, request.algorithm, place[2]), record.trials)
            try:
                run, cpu_seconds = _timed_run(request, pool, record, report, stop)
                members[place] = as_member(run, cpu_seconds, lean=len(problems) > 1)
            except NoFeasiblePlanError as error:
                infeasible.append(f"{request.case.name}, {request.algorithm}: {error}")
            except CancelledError:
                break
            record.trials.clear()

    if not members:
        raise NoFeasiblePlanError(infeasible[0]) if infeasible else CancelledError("stopped")
    if infeasible:
        message = f"{len(infeasible)} of {len(requests)} runs have no result; {infeasible[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    problems = [requests[p, 0, 0].case for p in range(len(problems))]  # without any held back
    measures = [requests[p, 0, 0].measure for p in range(len(problems))]
    study = study_dataset(members, problems, names, seeds, measures)
    return study.isel(problem=0) if is_one_case(cases) else study


def _timed_run(
    request: RunRequest,
    pool: Workers,
    record: RunRecord,
    callback: Callable[[Progress], object] | None,
    stop: threading.Event | None,
) -> tuple[xr.Dataset, float]:
    """A run and its CPU seconds, with those of the trials that its checkpoint holds."""
    workers, stored = MeteredWorkers(pool), len(record.trials)
    earlier = record.cpu_seconds if stored else 0.0
    record.cpu_clock = lambda: earlier + workers.cpu_seconds()
    kind = OutsideRun if isinstance(request, OutsideRequest) else Run
    run = kind(request, workers, record, callback, stop).result()
    if (count := run.sizes["simulation"]) <= stored:  # nothing was added, or only a part was taken
        return run, record.cpu_seconds if count == stored else math.nan
    record.save_cpu_seconds()
    return run, record.cpu_seconds


def _check_distinct(key: str, names: list[str]) -> None:
    if not names:
        raise InputError(f"{key} is empty: a study needs at least one")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} of the {key} are named {show(name)}; each needs its own name")


def _settings_by_algorithm(
    settings: object, algorithms: list[tuple[str, SearchFunction | None]]
) -> dict[str, dict[str, Any]]:
    models = [
        (name, find_algorithm(name).settings if function is None else PluginSettings)
        for name, function in algorithms
    ]
    known = {name: model.model_fields for name, model in models}
    given = {} if settings is None else settings
    if not isinstance(given, Mapping):
        raise InputError(f"settings = {show(settings)}: must map names of settings to their values")
    keys = dict.fromkeys(itertools.chain(known, *known.values()))
    for key, value in given.items():
        if key not in keys:
            raise InputError(f"settings: unknown key {show(key)}; {suggestion(key, keys)}")
        if key in known and not isinstance(value, Mapping):
            raise InputError(f"settings: {key} = {show(value)}: must be a mapping of its settings")
    return {
        name: {**{key: given[key] for key in fields if key in given}, **given.get(name, {})}
        for name, fields in known.items()
    }

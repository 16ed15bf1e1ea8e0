"""NPVs of many cases at once, and the choice of who simulates them."""

import pickle
import sys
import warnings
from collections.abc import Iterable
from concurrent import futures
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from workbench.backends.protocol import ACCURACIES, Backend
from workbench.backends.registry import resolve_backend
from workbench.errors import InputError, SimulationError
from workbench.evaluation.outcomes import outcome_of
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.validation import Range, check_choice, show
from workbench.optimization.execution.remote import ExecutorWorkers
from workbench.optimization.execution.workers import Threads, Workers, usable_cores

CaseSource = Case | FilePath


def evaluate(
    cases: Iterable[CaseSource],
    *,
    workers: int | None = None,
    accuracy: str = "default",
    executor: Any = None,
    simulator: str | Backend = "fast",
) -> Floats:
    """Simulate many cases in parallel, and give the NPV of each, feasible or not.

    This is quicker than `simulate`, because it keeps no snapshots and builds no dataset. A plan
    that breaks a limit gets its NPV like any other, with no sign of it. For feasibility, use
    `score_plans` or `Problem.evaluate`, or read `feasible` and `violations` in the result of
    `simulate`.

    Parameters
    ----------
    cases : iterable of Case, str or path
        Cases, names of built-in ones, or case files. A single one counts as a list of one.
    workers : int, optional
        The number of threads that simulate. By default there is one for each core.
    accuracy : {"default", "fine"}, default "default"
        "fine" takes about four times as many time steps.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Simulate on this executor or Dask cluster, in place of `workers` threads.
    simulator : {"fast", "reference", "flow"}, default "fast"
        What simulates the cases, as in `simulate`.

    Returns
    -------
    numpy.ndarray
        The NPV of each case in US dollars, as the mean over its realisations if it has any. It is
        NaN where the simulation failed.

    Raises
    ------
    InputError
        If a case or an option cannot be used.

    Warns
    -----
    RuntimeWarning
        If a simulation failed, or its time steps could not keep their tolerance. The warning
        counts such cases, and gives the reason for the first.

    See Also
    --------
    simulate : The rates, snapshots and feasibility of one case.
    score_plans : The NPV and the feasibility of many plans for one case.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A")
    >>> name = case.wells[0].name
    >>> wb.evaluate([case, case.move_well(name, (5, 5))]).shape
    (2,)
    """
    check_choice("accuracy", accuracy, ACCURACIES)
    job = partial(outcome_of, accuracy=accuracy, simulator=backend_for(simulator, executor))
    loaded = load_cases(cases)
    with (
        open_workers(workers, executor) as pool,
        closing(pool.outcomes(loaded, job)) as stream,
    ):
        outcomes = [outcome for outcome in stream if outcome is not None]
    if failed := [n for n, outcome in enumerate(outcomes) if outcome.status == "failed"]:
        warnings.warn(
            f"{len(failed)} of {len(outcomes)} simulations failed and give NaN; "
            f"cases[{failed[0]}]: {outcomes[failed[0]].reasons[0]}",
            RuntimeWarning,
            stacklevel=2,
        )
    if inaccurate := [n for n, outcome in enumerate(outcomes) if outcome.accuracy_notice]:
        warnings.warn(
            f"{len(inaccurate)} of {len(outcomes)} simulations are less accurate than usual; "
            f"cases[{inaccurate[0]}]: {outcomes[inaccurate[0]].accuracy_notice}",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.array([outcome.npv_usd for outcome in outcomes], dtype=float)


def is_one_case(cases: object) -> bool:
    return isinstance(cases, Case | str) or not isinstance(cases, Iterable)


def load_cases(cases: Any) -> list[Case]:
    """Cases from one or many: each a Case, a built-in name or a case file."""
    return [load_case(case) for case in ([cases] if is_one_case(cases) else cases)]


def backend_for(simulator: str | Backend, executor: object) -> Backend:
    """The back end that `simulator=` names, checked that it can reach the executor's workers."""
    backend = resolve_backend(simulator)
    if isinstance(executor, futures.ProcessPoolExecutor):
        try:
            pickle.dumps(backend)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"simulator {show(backend.name)} cannot be sent to other processes ({error}); "
                "use workers in place of the executor"
            ) from None
    return backend


def open_workers(workers: int | None, executor: Any) -> Workers:
    count = usable_cores() if workers is None else workers
    count = Range(1, 4096, whole=True).check("workers", count)
    if isinstance(executor, futures.Executor):
        _check_open(executor)
    if executor is None or isinstance(executor, futures.ThreadPoolExecutor):
        return Threads(executor or count)
    distributed = sys.modules.get("distributed")  # whoever has a client has imported it
    if distributed is not None and isinstance(executor, distributed.Client):
        from workbench.optimization.execution.cluster import DaskWorkers

        return DaskWorkers(executor)
    if isinstance(executor, futures.Executor):
        return ExecutorWorkers(executor)
    raise InputError(
        f"executor = {show(executor)}: must be a concurrent.futures executor or a Dask client"
    )


def cluster_threads(executor: Any) -> int:
    """How many simulations a Dask cluster runs at once at present; 0 for any other executor."""
    is_cluster = executor is not None and not isinstance(executor, futures.Executor)
    return sum(executor.nthreads().values()) if is_cluster else 0


def _check_open(executor: futures.Executor) -> None:
    try:
        executor.submit(int)
    except futures.BrokenExecutor as error:
        raise SimulationError(f"the executor broke down: {error}") from error
    except RuntimeError as error:  # as after the `with` block that made it
        raise InputError(f"executor takes no more work ({error}); make a new one") from None

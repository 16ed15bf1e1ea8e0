"""NPVs of many cases at once, and the choice of who simulates them."""

import sys
import warnings
from collections.abc import Iterable
from concurrent import futures
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from workbench.errors import InputError, SimulationError
from workbench.evaluation.outcomes import outcome_of
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.validation import Range, check_choice, show
from workbench.optimization.execution.remote import ExecutorWorkers
from workbench.optimization.execution.workers import Threads, Workers, usable_cores
from workbench.simulator.step_control import ACCURACIES

CaseSource = Case | FilePath


def evaluate(
    cases: Iterable[CaseSource],
    *,
    workers: int | None = None,
    accuracy: str = "default",
    executor: Any = None,
) -> Floats:
    """The NPV in US dollars of each case, feasible or not, by the optimisers' fast path.

    `workers` threads share the work, by default one for each core, unless an `executor` does. A
    simulation that fails gives NaN, and a warning with its reason.
    """
    check_choice("accuracy", accuracy, ACCURACIES)
    loaded = load_cases(cases)
    with (
        open_workers(workers, executor) as pool,
        closing(pool.outcomes(loaded, partial(outcome_of, accuracy=accuracy))) as stream,
    ):
        outcomes = [outcome for outcome in stream if outcome is not None]
    if failed := [n for n, outcome in enumerate(outcomes) if outcome.status == "failed"]:
        warnings.warn(
            f"{len(failed)} of {len(outcomes)} simulations failed and give NaN; "
            f"cases[{failed[0]}]: {outcomes[failed[0]].reasons[0]}",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.array([outcome.npv_usd for outcome in outcomes], dtype=float)


def is_one_case(cases: object) -> bool:
    return isinstance(cases, Case | str) or not isinstance(cases, Iterable)


def load_cases(cases: Any) -> list[Case]:
    """Cases from one or many: each a Case, a built-in name or a case file."""
    return [load_case(case) for case in ([cases] if is_one_case(cases) else cases)]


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


def _check_open(executor: futures.Executor) -> None:
    try:
        executor.submit(int)
    except futures.BrokenExecutor as error:
        raise SimulationError(f"the executor broke down: {error}") from error
    except RuntimeError as error:  # as after the `with` block that made it
        raise InputError(f"executor takes no more work ({error}); make a new one") from None

"""The NPV with one well moved to each column in turn."""

import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.evaluation.outcomes import Outcome
from workbench.io.storage.case_file import load_case
from workbench.model.arrays import Bools, Ints
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset, case_to_dataset
from workbench.model.datasets.metadata import metadata, with_metadata
from workbench.model.datasets.selection import one_result
from workbench.model.trajectory import shifted_to
from workbench.model.validation import Range
from workbench.model.variables import Variables, labelled
from workbench.optimization.execution.evaluate import CaseSource, open_workers
from workbench.optimization.execution.workers import Workers
from workbench.optimization.optimize import check_hooks

_REPORT_EVERY_S = 0.3
_BATCH = 256  # cases built at once


def npv_landscape(
    case: CaseSource | xr.Dataset,
    well: str,
    *,
    max_simulations: int | None = None,
    resume: xr.Dataset | None = None,
    workers: int | None = None,
    executor: Any = None,
    callback: Callable[[xr.Dataset], object] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Simulate a plan with one well moved to each free active column in turn.

    The well's own column comes first, and the others from coarse to fine. So a landscape that is
    cut short still covers the map, and its best place is no worse than the present one.

    Parameters
    ----------
    case : Case, xarray.Dataset, str or path
        A case, a built-in name or a case file; or a result, for its plan.
    well : str
        The name of the well to move. The other wells and all the schedules stay as they are.
    max_simulations : int, optional
        The most columns to simulate. By default all are.
    resume : xarray.Dataset, optional
        An earlier landscape of this well and plan, whose columns are not simulated again. They
        count towards `max_simulations`. The well itself may have moved since.
    workers : int, optional
        The number of threads that simulate. By default there is one for each usable core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run the simulations, in place of those threads.
    callback : callable, optional
        Called with the landscape so far, a few times a second.
    stop : threading.Event, optional
        Set it to end early, with the landscape so far.

    Returns
    -------
    xarray.Dataset
        The case, with two variables on (j, i). `landscape_npv_usd` is the NPV in US dollars, or
        NaN where there is none. `landscape_status` is "feasible", "infeasible" or "failed", or
        empty where nothing was simulated.

    Raises
    ------
    InputError
        If the well is unknown, or `resume` is of another well or plan.

    See Also
    --------
    plot_landscape : Draws it.

    Examples
    --------
    >>> import workbench as wb
    >>> landscape = wb.npv_landscape("1A", "P1", max_simulations=12)
    >>> int(landscape["landscape_npv_usd"].count())
    12
    """
    plan = case_from_dataset(case) if isinstance(case, xr.Dataset) else load_case(case)
    check_hooks(callback, stop)
    columns = coarse_to_fine(_free_columns(plan, well))
    own = plan.column_of(well)
    columns = columns[np.argsort((columns != own).any(axis=1), kind="stable")]
    if max_simulations is not None:
        columns = columns[: Range(1, 1e9, whole=True).check("max_simulations", max_simulations)]
    npv_usd = np.full(plan.field.active_columns.shape, np.nan)
    status = np.full(npv_usd.shape, "", dtype=object)
    base = with_metadata(case_to_dataset(plan), landscape_well=well, landscape_columns=len(columns))
    if resume is not None:
        if not is_landscape_of(resume, plan, well):
            raise InputError(f"resume: must be a landscape of {well} in this same plan")
        earlier = one_result(resume)
        npv_usd[:], status[:] = earlier["landscape_npv_usd"], earlier["landscape_status"]
        columns = columns[status[columns[:, 1] - 1, columns[:, 0] - 1] == ""]
        total = np.count_nonzero(status != "")
        columns = columns[: max(0, base.attrs["landscape_columns"] - total)]
        base = with_metadata(base, landscape_columns=int(total) + len(columns))

    def so_far() -> xr.Dataset:
        variables: Variables = {
            "landscape_npv_usd": (("j", "i"), npv_usd.copy(), "USD", "NPV with the well here"),
            "landscape_status": (
                ("j", "i"),
                status.copy(),
                "1",
                "feasible, infeasible or failed; empty if not simulated",
            ),
        }
        return base.assign(labelled(variables))

    done, reported = 0, time.monotonic()
    with (
        open_workers(workers, executor) as pool,
        closing(_outcomes(pool, plan, well, columns)) as stream,
    ):
        for outcome in stream:
            if outcome is not None:
                place, done = tuple(columns[done, ::-1] - 1), done + 1
                npv_usd[place], status[place] = outcome.npv_usd, outcome.status
            if stop is not None and stop.is_set():
                break
            if callback is not None and done and time.monotonic() - reported > _REPORT_EVERY_S:
                callback(so_far())
                reported = time.monotonic()
    return so_far()


def is_landscape_of(landscape: object, plan: Case, well: str) -> bool:
    """Whether it maps this well in a plan that differs from this one only in the well's place."""
    if not isinstance(landscape, xr.Dataset) or metadata(landscape, "landscape_well") != well:
        return False
    return differs_only_in_place(case_from_dataset(landscape), plan, well)


def differs_only_in_place(base: Case, plan: Case, well: str) -> bool:
    if any(well not in [each.name for each in case.wells] for case in (base, plan)):
        return False
    place = {"cell": base.well(well).cell, "path_m": base.well(well).path_m}
    wells = [each.model_copy(update=place) if each.name == well else each for each in plan.wells]
    return plan.model_copy(update={"wells": tuple(wells)}) == base


def coarse_to_fine(wanted: Bools) -> Ints:
    """The (i, j) of a mask [j, i], from 1, in an order of which every start is spread evenly.

    It is the order of the dither matrix of Bayer (1973): the lowest bits of i and j weigh the most.
    """
    j, i = wanted.nonzero()
    rank = np.zeros_like(i)
    for bit in range(max(wanted.shape).bit_length()):
        rank = 4 * rank + 2 * ((i ^ j) >> bit & 1) + (j >> bit & 1)
    return np.column_stack((i + 1, j + 1))[rank.argsort()]


def _free_columns(case: Case, well: str) -> Bools:
    moved, free = case.well(well), case.field.active_columns.copy()
    for other, (i, j) in zip(case.wells, case.columns, strict=True):
        free[j - 1, i - 1] &= other is moved or not other.drilled
    return free


def _outcomes(
    pool: Workers, case: Case, well: str, columns: Ints
) -> Generator[Outcome | None, None, None]:
    for first in range(0, len(columns), _BATCH):
        batch = columns[first : first + _BATCH].tolist()
        yield from pool.outcomes(_moved(case, well, column) for column in batch)


def _moved(case: Case, name: str, column: tuple[int, int]) -> Case:
    """A path that would miss the reservoir from there makes an infeasible plan, not an error."""
    if (path := case.well(name).path_m) is None:
        return case.move_well(name, column)
    change = {"path_m": shifted_to(case.field, path, column)}
    wells = (each.model_copy(update=change) if each.name == name else each for each in case.wells)
    return case.model_copy(update={"wells": tuple(wells)})

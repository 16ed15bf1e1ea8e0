"""The stored summary of our runs of the problems of Humphries, Haynes and James's paper."""

import json

import numpy as np
import xarray as xr

from workbench.io.storage.case_file import load_case
from workbench.io.storage.results import load_result
from workbench.model.case import Case
from workbench.model.validation import check_choice
from workbench.resources import DATA

SUMMARY = DATA / "reproduction.nc"


def load_reproduction() -> xr.Dataset:
    """Load our stored runs of the problems of Humphries, Haynes and James's paper.

    Returns
    -------
    xarray.Dataset
        The summary of a study along `problem`, `algorithm` and `run`. It holds each run's NPV in US
        dollars, its convergence curve and its best plan, but no field and no trials.

    See Also
    --------
    results_table, rank_test, plot_study : These take the summary as they take a study.
    reproduced_case : The best stored plan of a problem, to simulate.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.load_reproduction()["problem"].values.tolist()
    ['1A', '1B', '1C', '1D', '2A', '2B']
    """
    return load_result(SUMMARY)


def reproduced_case(problem: str) -> Case:
    """A built-in problem with the best plan that any run in `load_reproduction` found for it.

    Parameters
    ----------
    problem : {"1A", "1B", "1C", "1D", "2A", "2B"}
        The name of the problem.

    Returns
    -------
    Case
        The problem's case, with that plan's positions and schedules.

    Raises
    ------
    InputError
        If there is no stored run of such a problem.

    See Also
    --------
    load_case : The problem with its starting plan.

    Examples
    --------
    >>> import workbench as wb
    >>> best, start = wb.evaluate([wb.reproduced_case("1A"), "1A"])
    >>> bool(best > start)
    True
    """
    summary = load_reproduction()
    check_choice("problem", problem, summary["problem"].values.tolist())
    runs = summary.sel(problem=problem)
    return stored_case(problem, runs["case"].values.flat[np.nanargmax(runs["npv_usd"].values)])


def stored_case(problem: str, text: str) -> Case:
    return Case(field=load_case(problem).field, **json.loads(text))

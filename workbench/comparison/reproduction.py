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
    """Our runs of the published study, for `results_table`, `rank_test` and `plot_study`.

    It holds each run's curve and best plan, but no field and no trial. `reproduced_case` gives a
    plan to simulate.
    """
    return load_result(SUMMARY)


def reproduced_case(problem: str) -> Case:
    """A built-in problem with the best plan that any run in `load_reproduction` found for it."""
    summary = load_reproduction()
    check_choice("problem", problem, summary["problem"].values.tolist())
    runs = summary.sel(problem=problem)
    return stored_case(problem, runs["case"].values.flat[np.nanargmax(runs["npv_usd"].values)])


def stored_case(problem: str, text: str) -> Case:
    return Case(field=load_case(problem).field, **json.loads(text))

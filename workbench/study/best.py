"""The best plan of a result, as a case."""

import xarray as xr

from workbench.io.atomic import FilePath
from workbench.io.results import load_result
from workbench.model.case import Case
from workbench.model.datasets import case_from_dataset


def best_case(result: xr.Dataset | FilePath) -> Case:
    """The case with the best plan filled in, from a run or its file."""
    dataset = result if isinstance(result, xr.Dataset) else load_result(result)
    return case_from_dataset(dataset)

"""The best plan of a result, as a case."""

import xarray as xr

from workbench.comparison.dataset import best_run, is_study
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.results import load_result
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset


def best_case(result: xr.Dataset | FilePath) -> Case:
    """The case with the best plan filled in, from a run, a study of one problem, or their file."""
    dataset = result if isinstance(result, xr.Dataset) else load_result(result)
    return case_from_dataset(best_run(dataset) if is_study(dataset) else dataset)

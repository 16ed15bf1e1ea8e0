"""The best plan of a result, as a case."""

import xarray as xr

from workbench.comparison.dataset import best_run, is_study
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.results import load_result
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset


def best_case(result: xr.Dataset | FilePath) -> Case:
    """The case of a result, with the best plan's positions and schedules filled in.

    Parameters
    ----------
    result : xarray.Dataset, str or path
        What `optimize` or `simulate` returned, a study of one problem, or a file that holds one of
        these. Of a study, the best run is taken.

    Returns
    -------
    Case
        A case whose plain simulation, on the result's simulator, has the result's NPV.

    Raises
    ------
    InputError
        If the result holds no case, several problems, or no run with a plan.

    See Also
    --------
    best_run : The whole best run of a study.
    save_case : Write the case to a file.

    Examples
    --------
    >>> import workbench as wb
    >>> run = wb.optimize("1A", "gps", max_simulations=5)
    >>> bool(wb.evaluate(wb.best_case(run))[0] == run["npv_usd"])
    True
    """
    dataset = result if isinstance(result, xr.Dataset) else load_result(result)
    return case_from_dataset(best_run(dataset) if is_study(dataset) else dataset)

"""A second opinion: OPM Flow's rates and NPV beside ours."""

import math
import warnings
from statistics import fmean

import numpy as np
import xarray as xr

from workbench.backends.flow import run_flow
from workbench.comparison.best import best_case
from workbench.evaluation.simulation import simulate_case
from workbench.io.eclipse.writer.deck import STEPS_PER_YEAR
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.io.storage.results import is_result_file
from workbench.model.case import Case
from workbench.model.datasets.metadata import with_metadata
from workbench.model.variables import Variables, labelled


def verify(
    case_or_result: Case | xr.Dataset | FilePath,
    *,
    steps_per_year: float = STEPS_PER_YEAR,
    flow: FilePath | None = None,
) -> xr.Dataset:
    """Run a case, or a result's best plan, both here and in OPM Flow.

    The dataset is that of `simulate`, with `flow_oil_rate`, `flow_water_rate` and `flow_npv_usd`
    on the same steps. `npv_difference` is Flow's NPV less ours, as a fraction of ours.
    `shut_by_flow` marks the wells that Flow gave up on, which also raise a warning. With
    realisations, Flow runs each of them, and its figures are means as ours are.

    steps_per_year: Flow's report steps, which bound its time steps and so set its accuracy.
    flow: the program's path, if it is not on the PATH.

    Raises InputError if Flow is not installed, and SimulationError if it fails.
    """
    case = _case_of(case_or_result)
    runs = [
        run_flow(each, steps_per_year=steps_per_year, executable=flow)
        for each in case.realizations()
    ]
    ours, flow_npv_usd = simulate_case(case), fmean(run.npv_usd for run in runs)
    if shut_wells := dict.fromkeys(name for run in runs for name in run.shut_wells):
        warnings.warn(
            f"OPM Flow shut {', '.join(shut_wells)} because it could not converge, so its "
            "rates and NPV are not those of the plan",
            RuntimeWarning,
            stacklevel=2,
        )
    oil_rate, water_rate = np.mean([run.mean_rates(ours["time"].values) for run in runs], axis=0)
    npv_usd = float(ours["npv_usd"])
    gap_usd = flow_npv_usd - npv_usd
    difference = gap_usd / abs(npv_usd) if npv_usd else math.nan if gap_usd else 0.0
    is_shut = np.array([well.name in shut_wells for well in case.wells])
    variables: Variables = {
        "flow_oil_rate": (("time", "well"), oil_rate, "m3/day", "oil rate in OPM Flow"),
        "flow_water_rate": (("time", "well"), water_rate, "m3/day", "water rate in OPM Flow"),
        "flow_npv_usd": ((), flow_npv_usd, "USD", "net present value in OPM Flow"),
        "npv_difference": ((), difference, "1", "OPM Flow's NPV less ours, as a fraction of ours"),
        "shut_by_flow": (("well",), is_shut, "1", "OPM Flow shut the well for lack of convergence"),
    }
    return with_metadata(
        ours.assign(labelled(variables)),
        flow_version=runs[0].version,
        flow_steps_per_year=float(steps_per_year),
    )


def _case_of(source: Case | xr.Dataset | FilePath) -> Case:
    if isinstance(source, Case):
        return source
    if isinstance(source, xr.Dataset) or is_result_file(source):
        return best_case(source)
    return load_case(source)

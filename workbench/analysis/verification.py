"""A second opinion: OPM Flow's rates and NPV beside ours."""

import math
import warnings
from statistics import fmean

import numpy as np
import xarray as xr

from workbench.backends.flow import FlowBackend
from workbench.comparison.best import best_case
from workbench.evaluation.economic_limit import until_economic_limit
from workbench.evaluation.scoring import result_npv_usd
from workbench.evaluation.simulation import simulate_case
from workbench.io.eclipse.writer.deck import STEPS_PER_YEAR
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.case_file import load_case
from workbench.io.storage.results import is_result_file
from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata, with_metadata
from workbench.model.physics import refuse_what_needs_flow
from workbench.model.variables import Variables, labelled
from workbench.stop import StopSignal


def verify(
    case_or_result: Case | xr.Dataset | FilePath,
    *,
    steps_per_year: float = STEPS_PER_YEAR,
    flow: FilePath | None = None,
) -> xr.Dataset:
    """Simulate a plan both here and in OPM Flow, and set the two side by side.

    Parameters
    ----------
    case_or_result : Case, xarray.Dataset, str or path
        A case, a built-in name, a case file or a deck; or a result or its file, whose best plan is
        taken.
    steps_per_year : float, default 12
        The fewest time steps that Flow takes in a year, which sets its accuracy.
    flow : str or path, optional
        The path of the program. By default it is `flow` on the PATH.

    Returns
    -------
    xarray.Dataset
        That of `simulate`, with `flow_oil_rate` and `flow_water_rate` (m3/day) on the same steps,
        and `flow_npv_usd`. `npv_difference` is Flow's NPV less ours, as a fraction of ours.
        `shut_by_flow` marks the wells that Flow gave up on. With realisations, Flow runs each of
        them, and its figures are means as ours are.

    Raises
    ------
    InputError
        If OPM Flow is not installed, or the case has what only Flow can simulate, such as free gas.
    SimulationError
        If Flow fails. The message has its own words.

    Warns
    -----
    RuntimeWarning
        If Flow shut a well because it could not converge, or either simulator has a notice. The
        result's `notices` holds the same text.

    See Also
    --------
    simulate : With ``simulator="flow"``, Flow's result alone, with its snapshots.
    export : Writes the deck that Flow is given.

    Examples
    --------
    >>> import shutil
    >>> import workbench as wb
    >>> field = wb.generate_field("lognormal", shape=(8, 8, 1), seed=1)
    >>> case = wb.load_case("1A").with_field(field).replace(years=1, face_mobility="upstream")
    >>> if shutil.which("flow"):  # OPM Flow is installed separately
    ...     both = wb.verify(case, steps_per_year=50)
    ...     assert abs(both["npv_difference"]) < 0.05
    """
    both = beside_flow(_case_of(case_or_result), steps_per_year, flow)
    for notice in metadata(both, "notices", "").splitlines():
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    return both


def beside_flow(
    case: Case,
    steps_per_year: float = STEPS_PER_YEAR,
    flow: FilePath | None = None,
    stop: StopSignal | None = None,
) -> xr.Dataset:
    """As `verify`, without the warnings. It raises CancelledError soon after `stop` is set."""
    refuse_what_needs_flow(case)
    backend = FlowBackend(flow)
    runs = [backend.run(each, steps_per_year, stop=stop) for each in case.realizations()]
    ours = simulate_case(case, stop=stop)
    notices = metadata(ours, "notices", "").splitlines()
    notices += [notice for run in runs for notice in run.notices]
    flow_npv_usd = fmean(result_npv_usd(case, run.result()) for run in runs)
    if shut_wells := dict.fromkeys(name for run in runs for name in run.shut_wells):
        notices.append(
            f"OPM Flow shut {', '.join(shut_wells)} because it could not converge, so its "
            "rates and NPV are not those of the plan."
        )
    results = [until_economic_limit(case, run.result(ours["time"].values)) for run in runs]
    oil_rate, water_rate = np.mean([(each.oil_rate, each.water_rate) for each in results], axis=0)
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
        notices="\n".join(dict.fromkeys(notices)),
    )


def verdict(both: xr.Dataset) -> str:
    """One line with the two NPVs of what `verify` returns."""
    return (
        f"NPV ${float(both['npv_usd']):,.0f} here, ${float(both['flow_npv_usd']):,.0f} in "
        f"OPM Flow {both['flow_version'].item()} ({float(both['npv_difference']):+.2%})"
    )


def _case_of(source: Case | xr.Dataset | FilePath) -> Case:
    if isinstance(source, Case):
        return source
    if isinstance(source, xr.Dataset) or is_result_file(source):
        return best_case(source)
    return load_case(source)

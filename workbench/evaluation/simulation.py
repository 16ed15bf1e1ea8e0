"""One simulation as a dataset."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from os import PathLike

import numpy as np
import xarray as xr

from workbench.backends.protocol import Backend
from workbench.backends.registry import resolve_backend
from workbench.evaluation.ensemble import (
    closing_years,
    mean_result,
    oil_in_place_m3,
    realization_variables,
)
from workbench.evaluation.history import history_variables
from workbench.evaluation.scoring import Score, score_results
from workbench.io.storage.case_file import load_case
from workbench.model.capital import comes_about
from workbench.model.case import Case
from workbench.model.datasets.case import case_to_dataset
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.objectives import case_measure, measure_variables
from workbench.model.datasets.volumes import volume_variables
from workbench.model.field import CELL_DIMS
from workbench.model.simulation_result import SimulationResult
from workbench.model.valuation import production_of
from workbench.model.variables import Variables
from workbench.stop import StopSignal, interruptibly


def simulate(
    case: Case | str | PathLike[str],
    accuracy: str = "default",
    *,
    simulator: str | Backend = "fast",
) -> xr.Dataset:
    """Simulate a case as it stands, and give its rates, snapshots and NPV.

    Parameters
    ----------
    case : Case, str or path
        A case, the name of a built-in one such as "1B", or a case file.
    accuracy : {"default", "fine"}, default "default"
        "fine" takes about four times as many time steps. The report steps stay the same.
    simulator : {"fast", "reference", "flow"}, default "fast"
        The compiled simulator; the same model in plain NumPy and SciPy, which is slower but
        needs no compiling; or OPM Flow, which must be installed.

    Returns
    -------
    xarray.Dataset
        `oil_rate` and `water_rate` (m3/day) and `bhp` (bar) by `time` (years) and `well`;
        each well's `peak_rate` (m3/day); `water_saturation` and `pressure` (bar) by `snapshot`
        and cell; `npv_usd`; `simulator_name`; and the case itself.

        Also `water_production_rate`, `water_injection_rate`, `water_cut` and `cumulative_oil_m3`
        by time and well; `well_drilled` and `well_start_year`; and `oil_in_place_m3` at the start.
        With an operating cost, `economic_limit_year` says when the field closes, and no well flows
        after it. If the case has a history, the variables named `history_...` hold its rates.

        An infeasible plan is simulated too: `feasible` is then false, and `violations` says why,
        one limit a line. On a field with realisations, the rates, snapshots and NPV are means,
        `peak_rate` is the highest, and the variables named `realization_...` hold each one's own.

    Raises
    ------
    InputError
        If the case or an option cannot be used, or OPM Flow is asked for and is not installed.
    SimulationError
        If the simulator cannot finish, or OPM Flow shuts a well for lack of convergence.

    Warns
    -----
    RuntimeWarning
        If the time steps could not keep their tolerance. `accuracy_notice` holds the same text.
        Also where the model does not hold, as below the bubble point; `notices` holds those.

    See Also
    --------
    evaluate : The NPVs of many cases, in parallel.
    verify : The same result with OPM Flow's beside it.

    Examples
    --------
    >>> import workbench as wb
    >>> result = wb.simulate("1A")
    >>> result["oil_rate"].dims
    ('time', 'well')
    >>> bool(result["npv_usd"] > 0)
    True
    """
    result = simulate_case(load_case(case), accuracy, simulator=simulator)
    for item in ("accuracy_notice", "notices"):
        for notice in metadata(result, item, "").splitlines():
            warnings.warn(notice, RuntimeWarning, stacklevel=2)
    return result


def simulate_case(
    case: Case,
    accuracy: str = "default",
    stop: StopSignal | None = None,
    simulator: str | Backend = "fast",
) -> xr.Dataset:
    """As `simulate`, without the warning. Without a stop signal, Ctrl-C stops it."""
    backend = resolve_backend(simulator)
    if stop is None:
        return interruptibly(partial(simulate_case, case, accuracy, simulator=backend))
    results = simulate_realizations(case, accuracy, stop, backend)
    return dataset_and_score(case, results, accuracy, backend.name)[0]


def simulate_realizations(
    case: Case, accuracy: str, stop: StopSignal | None, simulator: str | Backend = "fast"
) -> Iterator[SimulationResult]:
    """Each realisation's result with its snapshots, simulated when it is asked for."""
    backend = resolve_backend(simulator)
    for each in case.realizations():
        yield backend.simulate(each, accuracy, snapshots=True, stop=stop)


def dataset_and_score(
    case: Case,
    each_result: Iterable[SimulationResult],
    accuracy: str,
    simulator_name: str = "fast",
) -> tuple[xr.Dataset, Score]:
    """From a result with snapshots for each realisation."""
    result, results = mean_result(case, each_result)
    score, snapshots = score_results(case, results), result.snapshots
    assert snapshots is not None
    series, wells, cells = ("time", "well"), ("well",), ("snapshot", *CELL_DIMS)
    well_i, well_j = np.array(case.columns).T
    names = np.array([well.name for well in case.wells], dtype=object)
    kinds = np.array([well.kind for well in case.wells], dtype=object)
    coordinates: Variables = {
        "time": (("time",), result.years, "year", "end of the report step"),
        "well": (wells, names, "1", "well name"),
        "snapshot": (("snapshot",), snapshots.years, "year", "time of the snapshot"),
    }
    variables: Variables = {
        "oil_rate": (series, result.oil_rate, "m3/day", "oil rate"),
        "water_rate": (series, result.water_rate, "m3/day", "water rate"),
        "bhp": (series, result.bhp_bar, "bar", "bottom-hole pressure"),
        "peak_rate": (wells, result.peak_rate, "m3/day", "highest liquid rate"),
        "peak_time": (wells, result.peak_years, "year", "time of the highest liquid rate"),
        "well_i": (wells, well_i, "1", "cell index i of the well"),
        "well_j": (wells, well_j, "1", "cell index j of the well"),
        "well_kind": (wells, kinds, "1", "injector or producer"),
        "water_saturation": (cells, snapshots.water_saturation, "1", "water saturation"),
        "pressure": (cells, snapshots.pressure_bar, "bar", "pressure"),
        "npv_usd": ((), score.npv_usd, "USD", "net present value"),
        "feasible": ((), score.feasible, "1", "the plan keeps every limit"),
    }
    if (production := production_of(case, result)).gas.any():
        variables["gas_rate"] = (series, production.gas, "m3/day", "gas rate")
    variables |= _development_variables(case, results)
    if case.field.realizations:
        variables |= realization_variables(case, results)
    measure, named = case_measure(case), {}
    if score.objective is not None:
        variables["objective"] = ((), score.objective, measure.units, measure.name)
        named = measure_variables((), *measure)
    water = result.produced_and_injected_water(case)
    variables |= volume_variables(result.years, result.oil_rate, *water)
    past, past_coordinates = history_variables(case, results)
    dataset = case_to_dataset(
        case,
        variables | past | named,
        coordinates | past_coordinates,
        simulator=simulator_name,
        violations="\n".join(violation.message for violation in score.violations),
        accuracy=accuracy,
        accuracy_notice=score.accuracy_notice,
        notices="\n".join(score.notices),
    )
    return dataset, score


def _development_variables(case: Case, results: Sequence[SimulationResult]) -> Variables:
    closing = max(closing_years(case, results))
    wells = case.scheduled_wells
    drilled = [well.drilled and comes_about(well.start_year, closing) for well in wells]
    starts = np.where(drilled, [well.start_year for well in wells], np.nan)
    in_place_m3 = np.mean(oil_in_place_m3(case, results))
    variables: Variables = {
        "well_drilled": (("well",), drilled, "1", "the well is drilled before the field closes"),
        "well_start_year": (("well",), starts, "year", "start of the well; NaN if not drilled"),
        "oil_in_place_m3": ((), in_place_m3, "m3", "oil in place at the start, at the surface"),
    }
    if case.economics.has_economic_limit:
        variables["economic_limit_year"] = ((), closing, "year", "time at which the field closes")
    return variables

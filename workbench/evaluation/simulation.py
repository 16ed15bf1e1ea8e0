"""One simulation as a dataset."""

import warnings
from collections.abc import Iterable, Iterator
from functools import partial
from os import PathLike

import numpy as np
import xarray as xr

from workbench.evaluation.ensemble import mean_flood, realization_variables
from workbench.evaluation.scoring import Score, score_floods
from workbench.io.storage.case_file import load_case
from workbench.model.case import Case
from workbench.model.datasets.case import case_to_dataset
from workbench.model.datasets.metadata import metadata, with_metadata
from workbench.model.datasets.objectives import case_measure, with_named_measure
from workbench.model.field import CELL_DIMS
from workbench.model.variables import Variables, labelled
from workbench.simulator.result import SimulationResult, run_simulation
from workbench.stop import StopSignal, interruptibly


def simulate(case: Case | str | PathLike[str], accuracy: str = "default") -> xr.Dataset:
    """Simulate a case, a built-in name or a case file, at "default" or "fine" accuracy.

    An infeasible plan is simulated too: `feasible` is then false, and `violations` says why,
    one limit a line. If the time steps could not keep their tolerance, `accuracy_notice` says so,
    and so does a RuntimeWarning.

    On a field with realisations, the rates, snapshots and NPV are means, `peak_rate` is the
    highest, and the variables named `realization_...` hold each one's own.
    """
    result = simulate_case(load_case(case), accuracy)
    if notice := metadata(result, "accuracy_notice"):
        warnings.warn(notice, RuntimeWarning, stacklevel=2)
    return result


def simulate_case(
    case: Case, accuracy: str = "default", stop: StopSignal | None = None
) -> xr.Dataset:
    if stop is None:
        return interruptibly(partial(simulate_case, case, accuracy))
    return dataset_and_score(case, run_floods(case, accuracy, stop), accuracy)[0]


def run_floods(case: Case, accuracy: str, stop: StopSignal | None) -> Iterator[SimulationResult]:
    return (
        run_simulation(each, accuracy, snapshots=True, stop=stop) for each in case.realizations()
    )


def dataset_and_score(
    case: Case, each_flood: Iterable[SimulationResult], accuracy: str
) -> tuple[xr.Dataset, Score]:
    """From a flood with snapshots for each realisation."""
    flood, floods = mean_flood(case, each_flood)
    score, snapshots = score_floods(case, floods), flood.snapshots
    assert snapshots is not None
    series, wells, cells = ("time", "well"), ("well",), ("snapshot", *CELL_DIMS)
    well_i, well_j = np.array(case.columns).T
    names = np.array([well.name for well in case.wells], dtype=object)
    kinds = np.array([well.kind for well in case.wells], dtype=object)
    coordinates: Variables = {
        "time": (("time",), flood.years, "year", "end of the report step"),
        "well": (wells, names, "1", "well name"),
        "snapshot": (("snapshot",), snapshots.years, "year", "time of the snapshot"),
    }
    variables: Variables = {
        "oil_rate": (series, flood.oil_rate, "m3/day", "oil rate"),
        "water_rate": (series, flood.water_rate, "m3/day", "water rate"),
        "bhp": (series, flood.bhp_bar, "bar", "bottom-hole pressure"),
        "peak_rate": (wells, flood.peak_rate, "m3/day", "highest liquid rate"),
        "peak_time": (wells, flood.peak_years, "year", "time of the highest liquid rate"),
        "well_i": (wells, well_i, "1", "cell index i of the well"),
        "well_j": (wells, well_j, "1", "cell index j of the well"),
        "well_kind": (wells, kinds, "1", "injector or producer"),
        "water_saturation": (cells, snapshots.water_saturation, "1", "water saturation"),
        "pressure": (cells, snapshots.pressure_bar, "bar", "pressure"),
        "npv_usd": ((), score.npv_usd, "USD", "net present value"),
        "feasible": ((), score.feasible, "1", "the plan keeps every limit"),
    }
    if case.field.realizations:
        variables |= realization_variables(case, floods)
    if score.objective is not None:
        variables["objective"] = ((), score.objective, "", "")
    dataset = case_to_dataset(case).assign_coords(labelled(coordinates)).assign(labelled(variables))
    violations = "\n".join(violation.message for violation in score.violations)
    dataset = with_named_measure(dataset, case_measure(case))
    about = {"accuracy": accuracy, "accuracy_notice": score.accuracy_notice}
    return with_metadata(dataset, violations=violations, **about), score

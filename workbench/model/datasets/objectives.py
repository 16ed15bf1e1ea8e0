"""What a run maximises, and where a result keeps it."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata
from workbench.model.variables import Variables, labelled


class Measure(NamedTuple):
    name: str
    units: str  # "USD", "m3", or "1" for a user's own function


NPV = Measure("NPV", "USD")

# Each variable of NPVs -> its twin under another objective, and the twin's long name.
OBJECTIVE_TWINS = {
    "npv_usd": ("objective", "{}"),
    "trial_npv_usd": ("trial_objective", "{}, of the plan, feasible or not"),
    "best_npv_usd": ("best_objective", "{}, best feasible so far"),
    "unpolished_npv_usd": ("unpolished_objective", "{}, best before the polish"),
    "fine_npv_usd": ("fine_objective", "{}, at fine accuracy"),
}


def case_measure(case: Case) -> Measure:
    name, units = NPV if case.objective == "npv" else ("cumulative oil", "m3")
    if case.tail_share < 1 and len(case.field.realizations) > 1:
        name += f" in the worst {100 * case.tail_share:.3g}%"
    return Measure(name, units)


def result_measure(result: xr.Dataset) -> Measure:
    """Of a simulation, a run, or one problem of a study."""
    if "objective_name" in result:
        name, units = metadata(result, "objective_name"), metadata(result, "objective_units")
        return NPV if name is None else Measure(name, units)
    if "objective" not in result:
        return NPV
    attributes = result["objective"].attrs  # where format 1 keeps them
    return Measure(attributes.get("long_name", "objective"), attributes.get("units", "1"))


def objective_variable(result: xr.Dataset, npv_variable: str = "npv_usd") -> str:
    """The variable that holds what was maximised: this one of NPVs, or else its twin."""
    twin = OBJECTIVE_TWINS[npv_variable][0]
    return twin if twin in result else npv_variable


def with_named_measure(result: xr.Dataset, measure: Measure) -> xr.Dataset:
    """One result with `objective_name` and `objective_units`, if it has an `objective`."""
    if "objective" not in result:
        return result
    return with_measure(result, measure).assign(labelled(measure_variables((), *measure)))


def measure_variables(dims: tuple[str, ...], names: object, units: object) -> Variables:
    return {
        "objective_name": (dims, np.array(names, dtype=object), "1", "what is maximised"),
        "objective_units": (dims, np.array(units, dtype=object), "1", "units of the objective"),
    }


def with_measure(result: xr.Dataset, measure: Measure) -> xr.Dataset:
    """The result with the units and long names of its objective's variables filled in."""
    return result.assign(
        {
            twin: result[twin].assign_attrs(
                units=measure.units, long_name=text.format(measure.name)
            )
            for twin, text in OBJECTIVE_TWINS.values()
            if twin in result
        }
    )

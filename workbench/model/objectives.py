"""What a run maximises, and where a result keeps it."""

from typing import NamedTuple

import xarray as xr

from workbench.model.case import Case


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
        return Measure(result["objective_name"].item(), result["objective_units"].item())
    if "objective" not in result:
        return NPV
    attributes = result["objective"].attrs
    return Measure(attributes.get("long_name", "objective"), attributes.get("units", "1"))


def objective_variable(result: xr.Dataset, npv_variable: str = "npv_usd") -> str:
    """The variable that holds what was maximised: this one of NPVs, or else its twin."""
    twin = OBJECTIVE_TWINS[npv_variable][0]
    return twin if twin in result else npv_variable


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

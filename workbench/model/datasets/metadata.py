"""What a result says about itself, such as its case and its seed.

Each item is a variable, because `xarray.concat` keeps only the first dataset's attributes. It is
repeated as an attribute for the programs that read it there.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.model.variables import Variables, labelled

# Each item's name as an attribute -> its variable, and the long name of that. A variable cannot
# be called "seed" or "case": xarray would refuse to concatenate along a dimension of that name.
ITEMS = {
    "case": ("case_json", "the case with its plan but without its field, as JSON"),
    "workbench_version": ("workbench_version", "version of well-workbench that made the result"),
    "simulator": ("simulator_name", "the simulator that made the result: fast, reference or flow"),
    "accuracy": ("simulation_accuracy", "default or fine"),
    "accuracy_notice": (
        "accuracy_notice",
        "says if the time steps could not keep their tolerance; otherwise empty",
    ),
    "notices": ("notices", "where the simulator's model does not hold, one sentence a line"),
    "violations": ("violations", "the limits that the plan breaks, one a line"),
    "given_wells": ("given_wells_json", "the wells as the run was given them, as JSON"),
    "algorithm": ("run_algorithm", "algorithm"),
    "settings": ("run_settings", "the algorithm's settings, as JSON"),
    "seed": ("run_seed", "seed of the run"),
    "start": ("run_start", "case or random"),
    "polish": ("run_polish", "the settings of the polish, or false, as JSON"),
    "max_simulations": ("run_max_simulations", "budget of the run; 0 if it had none"),
    "stop_at_limit": ("run_stop_at_limit", "1 if trials ended at their first broken rate limit"),
    "ended_by": ("ended_by", "algorithm, max_simulations or stop; empty if the run has no result"),
    "landscape_well": ("landscape_well", "the well that is moved"),
    "landscape_columns": ("landscape_columns", "columns that were to be simulated"),
    "realization": ("traced_realization", "the realisation whose flow this is"),
    "flow_version": ("flow_version", "version of OPM Flow"),
    "flow_steps_per_year": ("flow_steps_per_year", "OPM Flow's report steps in a year"),
}
VARIABLES = {item: variable for item, (variable, _) in ITEMS.items()}


def with_metadata(dataset: xr.Dataset, **items: str | float) -> xr.Dataset:
    """The dataset with each of these items as a variable, and as an attribute."""
    dataset = dataset.assign(labelled(metadata_variables(items)))
    dataset.attrs = dataset.attrs | _as_attributes(items)  # assign_attrs would copy it again
    return dataset


def metadata_variables(items: Mapping[str, str | float]) -> Variables:
    variables: Variables = {}
    for item, value in items.items():
        name, long_name = ITEMS[item]
        dtype = object if isinstance(value, str) else None
        variables[name] = ((), np.array(value, dtype), "1", long_name)
    return variables


def metadata(dataset: xr.Dataset, name: str, default: Any = None) -> Any:
    """An item, or another variable of one value; `default` if it is absent, NaN or empty text."""
    name = VARIABLES.get(name, name)
    value = dataset.variables[name].values.item() if name in dataset.variables else ""
    return default if value in ("", None) or value != value else value


def metadata_in_attributes(dataset: xr.Dataset) -> dict[str, Any]:
    """The items as format 1 has them. The fast simulator was then the only one."""
    items = {
        item: value.item() if isinstance(value, np.generic) else value
        for item, value in dataset.attrs.items()
        if item in ITEMS
    }
    return {"simulator": "fast"} | items if "accuracy" in items else items


def with_true_attributes(result: xr.Dataset) -> xr.Dataset:
    """One result with attributes that agree with its variables. It is not copied if they do."""
    held = [item for item, name in VARIABLES.items() if name in result.variables]
    attributes = _as_attributes({item: metadata(result, item, "") for item in held})
    if (field_name := metadata(result, "field_name")) is not None:
        attributes["field_name"] = field_name
    ours = {*ITEMS, *attributes}
    if attributes == {name: value for name, value in result.attrs.items() if name in ours}:
        return result
    result = result.copy()
    result.attrs = {k: v for k, v in result.attrs.items() if k not in ours} | attributes
    return result


def _as_attributes(items: dict[str, Any]) -> dict[str, Any]:
    return {item: value for item, value in items.items() if (item, value) != ("max_simulations", 0)}

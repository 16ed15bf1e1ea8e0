"""What a result says about itself, such as its case and its seed.

Each item is a variable, because `xarray.concat` keeps only the first dataset's attributes. It is
repeated as an attribute for the programs that read it there.
"""

from typing import Any

import numpy as np
import xarray as xr

from workbench.model.variables import Variables, labelled

LONG_NAMES = {
    "case": "the case with its plan but without its field, as JSON",
    "workbench_version": "version of well-workbench that made the result",
    "accuracy": "default or fine",
    "accuracy_notice": "says if the time steps could not keep their tolerance; otherwise empty",
    "violations": "the limits that the plan breaks, one a line",
    "algorithm": "algorithm",
    "settings": "the algorithm's settings, as JSON",
    "seed": "seed of the run",
    "start": "case or random",
    "polish": "the settings of the polish, or false, as JSON",
    "max_simulations": "budget of the run; 0 if it had none",
    "ended_by": "algorithm, max_simulations or stop; empty if the run has no result",
    "landscape_well": "the well that is moved",
    "landscape_columns": "columns that were to be simulated",
    "traced_realization": "the realisation whose flow this is",
    "flow_version": "version of OPM Flow",
    "flow_steps_per_year": "OPM Flow's report steps in a year",
}
# As a variable, `realization` is the coordinate of all the realisations.
_ATTRIBUTE_NAMES = {"traced_realization": "realization"}


def with_metadata(dataset: xr.Dataset, **items: str | float) -> xr.Dataset:
    """The dataset with each of these items as a variable, and as an attribute."""
    variables: Variables = {
        name: (
            (),
            np.array(value, object if isinstance(value, str) else None),
            "1",
            LONG_NAMES[name],
        )
        for name, value in items.items()
    }
    return dataset.assign(labelled(variables)).assign_attrs(_as_attributes(items))


def metadata(dataset: xr.Dataset, name: str, default: Any = None) -> Any:
    """The value of a variable of one item; `default` if it is absent, NaN or empty text."""
    value = dataset.variables[name].values.item() if name in dataset.variables else ""
    return default if value in ("", None) or value != value else value


def metadata_in_attributes(dataset: xr.Dataset) -> dict[str, Any]:
    """The items as format 1 has them."""
    found = {name: dataset.attrs.get(_ATTRIBUTE_NAMES.get(name, name)) for name in LONG_NAMES}
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in found.items()
        if value is not None
    }


def with_true_attributes(result: xr.Dataset) -> xr.Dataset:
    """One result with attributes that agree with its variables. It is not copied if they do."""
    items = {name: metadata(result, name, "") for name in LONG_NAMES if name in result.variables}
    attributes = _as_attributes(items)
    if (field_name := metadata(result, "field_name")) is not None:
        attributes["field_name"] = field_name
    ours = {*LONG_NAMES, *_ATTRIBUTE_NAMES.values(), *attributes}
    if attributes == {name: value for name, value in result.attrs.items() if name in ours}:
        return result
    result = result.copy()
    result.attrs = {k: v for k, v in result.attrs.items() if k not in ours} | attributes
    return result


def _as_attributes(items: dict[str, Any]) -> dict[str, Any]:
    return {
        _ATTRIBUTE_NAMES.get(name, name): value
        for name, value in items.items()
        if (name, value) != ("max_simulations", 0)
    }

"""Fields and cases as xarray datasets, and back."""

import json
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.corner_point import CornerPointGrid
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES, Field
from workbench.model.grid import BoxGrid, Grid, Variables
from workbench.version import __version__

FORMAT_VERSION = 1
_ONLY_IF_SET = ("objective", "tail_share", "no_drill_areas")


def labelled(variables: Variables) -> dict[str, xr.Variable]:
    """Variables with their `units` and `long_name`."""
    return {
        name: xr.Variable(dims, values, {"units": units, "long_name": long_name})
        for name, (dims, values, units, long_name) in variables.items()
    }


def field_to_dataset(field: Field) -> xr.Dataset:
    variables = field.variables()
    variables["pore_volume_m3"] = (CELL_DIMS, field.pore_volume_m3, "m3", "pore volume")
    indices: Variables = {
        dim: ((dim,), np.arange(1, size + 1), "1", f"cell index {dim}")
        for dim, size in zip("ijk", field.shape, strict=True)
    }
    if field.realizations:
        numbers = np.arange(1, len(field.realizations) + 1)
        indices["realization"] = (("realization",), numbers, "1", "number of the realisation")
        variables |= _realization_variables(field)
    return xr.Dataset(labelled(variables), labelled(indices), {"field_name": field.name})


def _realization_variables(field: Field) -> Variables:
    names = np.array([each.name for each in field.realizations], dtype=object)
    variables: Variables = {
        "realization_name": (("realization",), names, "1", "name of the realisation")
    }
    for key in field.uncertain_properties:
        _, units, long_name = ROCK_PROPERTIES[key]
        values = np.array([getattr(each, key) for each in field.realizations])
        variables[f"realization_{key}"] = (("realization", *CELL_DIMS), values, units, long_name)
    return variables


def field_from_dataset(dataset: xr.Dataset) -> Field:
    """The field that `field_to_dataset` wrote, alone or inside a result."""
    rock = {key: dataset[key].transpose(*CELL_DIMS).values for key in (*ROCK_PROPERTIES, "active")}
    name = dataset.attrs.get("field_name", "field")
    field = Field(_grid_from_dataset(dataset), name=name, **rock)
    if "realization_name" not in dataset:
        return field
    own = {
        key: dataset[f"realization_{key}"].transpose("realization", *CELL_DIMS).values
        for key in ROCK_PROPERTIES
        if f"realization_{key}" in dataset
    }
    realizations = [
        field.replace(name=name, **{key: values[n] for key, values in own.items()})
        for n, name in enumerate(dataset["realization_name"].values)
    ]
    return field.replace(realizations=realizations)


def _grid_from_dataset(dataset: xr.Dataset) -> Grid:
    shape = (dataset.sizes["i"], dataset.sizes["j"], dataset.sizes["k"])
    if "zcorn_m" in dataset:
        coord = dataset["coord_m"].transpose("pillar_j", "pillar_i", "pillar_end", "axis")
        zcorn = dataset["zcorn_m"].transpose("corner_k", "corner_j", "corner_i")
        axes = None
        if "map_axes_m" in dataset:
            axes = dataset["map_axes_m"].transpose("map_point", "map_axis").values
        return CornerPointGrid(shape, coord.values, zcorn.values, axes)
    dx, dy, dz = dataset["cell_size_m"].values
    return BoxGrid(shape, (dx, dy, dz), float(dataset["top_m"]))


def case_values(case: Case) -> dict[str, Any]:
    """All of a case but its field, under the keys of a case file."""
    unset = {key for key in _ONLY_IF_SET if getattr(case, key) == Case.model_fields[key].default}
    return case.model_dump(exclude={"field", *unset}, exclude_none=True)


def case_to_json(case: Case) -> str:
    return json.dumps(case_values(case))


def case_to_dataset(case: Case) -> xr.Dataset:
    return field_to_dataset(case.field).assign_attrs(
        case=case_to_json(case), format_version=FORMAT_VERSION, workbench_version=__version__
    )


def case_from_dataset(dataset: xr.Dataset) -> Case:
    """The case whose rates a result holds: for a run, the best plan."""
    if not isinstance(dataset, xr.Dataset) or "case" not in dataset.attrs:
        raise InputError("expected a result of simulate or optimize, but this holds no case")
    try:
        field = field_from_dataset(dataset)
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError("expected a whole result, but this part of one lacks its field") from None
    return Case(field=field, **json.loads(dataset.attrs["case"]))

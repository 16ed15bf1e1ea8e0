"""A field as an xarray dataset, and back."""

from typing import Any

import numpy as np
import xarray as xr

from workbench.model.account import Account
from workbench.model.connections import Connections
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES, Field
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.grid.edits import TRANSMISSIBILITY_UNITS, GridEdits, realization_variables
from workbench.model.variables import Variables, labelled


def field_to_dataset(field: Field) -> xr.Dataset:
    variables = field.variables()
    variables["pore_volume_m3"] = (CELL_DIMS, field.pore_volume_m3, "m3", "pore volume")
    variables["field_name"] = ((), np.array(field.name, dtype=object), "1", "name of the field")
    variables |= field.account.variables()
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
    if any(each.edits != field.edits for each in field.realizations):
        variables |= realization_variables([each.edits for each in field.realizations])
        has_own = np.array([each.edits != field.edits for each in field.realizations])
        long_name = "the realisation has other edits than the field"
        variables["realization_edit_differs"] = (("realization",), has_own, "1", long_name)
    return variables


def connections_to_dataset(connections: Connections) -> xr.Dataset:
    """What `Field.connections` returns."""
    first, second = np.sort([connections.first, connections.second], axis=0) + 1
    order, along = np.lexsort((second, first)), ("connection",)
    values = connections.transmissibility[order]
    variables: Variables = {
        "first_cell": (along, first[order], "1", "first cell, from 1 with i fastest"),
        "second_cell": (along, second[order], "1", "second cell, from 1 with i fastest"),
        "transmissibility": (along, values, TRANSMISSIBILITY_UNITS, "transmissibility"),
    }
    return xr.Dataset(labelled(variables))


def field_from_dataset(dataset: xr.Dataset) -> Field:
    """The field that `field_to_dataset` wrote, alone or inside a result."""
    rock: dict[str, Any] = {
        key: dataset[key].transpose(*CELL_DIMS).values for key in (*ROCK_PROPERTIES, "active")
    }
    name = dataset.attrs.get("field_name", "field")  # where format 1 keeps it
    name = dataset["field_name"].item() if "field_name" in dataset else name
    account = Account.from_dataset(dataset)
    grid, edits = _grid_from_dataset(dataset), GridEdits.from_dataset(dataset)
    field = Field(grid, name=name, edits=edits, account=account, **rock)
    if "realization_name" not in dataset:
        return field
    own: dict[str, Any] = {
        key: dataset[f"realization_{key}"].transpose("realization", *CELL_DIMS).values
        for key in ROCK_PROPERTIES
        if f"realization_{key}" in dataset
    }
    if "realization_edit_differs" in dataset:
        own["edits"] = [
            GridEdits.from_dataset(dataset.isel(realization=n), "realization_")
            if differs
            else edits
            for n, differs in enumerate(dataset["realization_edit_differs"].values)
        ]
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

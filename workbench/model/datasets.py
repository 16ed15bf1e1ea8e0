"""Fields and cases as xarray datasets, and back."""

import json

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.corner_point import CornerPointGrid
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES, Field
from workbench.model.grid import BoxGrid, Grid, Variables
from workbench.version import __version__

FORMAT_VERSION = 1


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
    return xr.Dataset(labelled(variables), labelled(indices), {"field_name": field.name})


def field_from_dataset(dataset: xr.Dataset) -> Field:
    """The field that `field_to_dataset` wrote, alone or inside a result."""
    rock = {key: dataset[key].transpose(*CELL_DIMS).values for key in (*ROCK_PROPERTIES, "active")}
    return Field(_grid_from_dataset(dataset), name=dataset.attrs.get("field_name", "field"), **rock)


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


def case_to_json(case: Case) -> str:
    """All of a case but its field, under the keys of a case file."""
    return json.dumps(case.model_dump(exclude={"field"}, exclude_none=True))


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

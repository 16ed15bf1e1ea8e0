"""A field in a dataset: alone, or inside a result, where concatenation may pad it."""

import json
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.account import Account
from workbench.model.datasets.metadata import metadata
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES, Field
from workbench.model.grid.box import BoxGrid, Grid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.grid.edits import GridEdits
from workbench.model.reservoir.cell_data import CELL_DATA
from workbench.model.variables import Variables, labelled

# Of these a study has one for each problem, even where problems share their rock.
FIELD_TEXTS = ("field_name", "field_account", "field_layout")


def stored_field(field: Field) -> xr.Dataset:
    """The field's dataset with a coordinate on every dimension, and a record of its layout."""
    names = tuple(each.name for each in (field, *field.realizations))
    return _stored_field(field, names, field.account).copy()


@lru_cache(maxsize=1)  # a drag asks for the same one many times a second
def _stored_field(field: Field, *_what_equal_fields_may_differ_in: Hashable) -> xr.Dataset:
    dataset = field.to_dataset()
    indices: Variables = {
        str(dim): ((str(dim),), np.arange(1, size + 1), "1", f"index along {dim}")
        for dim, size in dataset.sizes.items()
        if dim not in dataset.coords
    }
    types = {name: each.dtype.name for name, each in dataset.data_vars.variables.items()}
    text = np.array(json.dumps({"sizes": dict(dataset.sizes), "types": types}), dtype=object)
    layout: Variables = {
        "field_layout": ((), text, "1", "sizes and types of the field's variables, as JSON")
    }
    return dataset.assign_coords(labelled(indices)).assign(labelled(layout))


def field_layout(result: xr.Dataset) -> tuple[dict[str, int], dict[str, str]]:
    """The size of each of the field's dimensions, and the type of each of its variables."""
    # The problems of a study that have one field between them each have its layout.
    texts = np.ravel(result.variables.get("field_layout", ""))
    layout = json.loads(next((text for text in texts if isinstance(text, str) and text), "{}"))
    return layout.get("sizes", {}), layout.get("types", {})


def field_in(result: xr.Dataset) -> Field:
    """The field of one result that has no padding."""
    try:
        return field_from_dataset(result)
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError("expected a whole result, but this part of one lacks its field") from None


def field_from_dataset(dataset: xr.Dataset) -> Field:
    """The field that `Field.to_dataset` wrote, alone or inside a result."""
    rock: dict[str, Any] = {
        key: dataset[key].transpose(*CELL_DIMS).values for key in (*ROCK_PROPERTIES, "active")
    }
    name = dataset.attrs.get("field_name", "field")  # where format 1 keeps it
    name = dataset["field_name"].item() if "field_name" in dataset else name
    account = Account.from_dataset(dataset)
    grid, edits = _grid_from_dataset(dataset), GridEdits.from_dataset(dataset)
    stored = {key: dataset[f"cell_{key}"] for key in CELL_DATA if f"cell_{key}" in dataset}
    # A concatenation fills in the arrays that only another result's field has.
    data = {k: each.transpose(*CELL_DIMS).values for k, each in stored.items() if each.count()}
    field = Field(grid, name=name, edits=edits, account=account, cell_data=data, **rock)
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


def with_own_field(run: xr.Dataset) -> xr.Dataset:
    """One run of a study, with its field under the plain names and without the other fields."""
    prefix = metadata(run, "field_prefix", "")
    numbered = {name for name in (*run.variables, *run.dims) if _is_numbered(str(name))}
    own: dict[Hashable, str] = {
        name: str(name).removeprefix(prefix)
        for name in numbered
        if prefix and str(name).startswith(prefix)
    }
    run = run.drop_vars([*numbered - own.keys(), "field_prefix"], errors="ignore")
    if not prefix:
        return run
    # The runs' own variables share one dimension, as long as the most realisations of any field.
    padded = {
        name: each
        for name, each in run.data_vars.variables.items()
        if "realization" in each.dims and name not in own.values()
    }
    plain = {*own.values(), "realization"}
    run = run.drop_dims(plain & set(run.dims)).drop_vars(plain, errors="ignore").rename(own)
    if count := run.sizes.get("realization"):
        return run.assign(
            {name: each.isel(realization=slice(count)) for name, each in padded.items()}
        )
    return run


def _is_numbered(name: str) -> bool:
    return name.startswith("field") and name.partition("_")[0].removeprefix("field").isdigit()

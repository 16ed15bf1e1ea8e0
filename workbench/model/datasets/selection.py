"""One result out of whatever xarray has made of several.

`xarray.concat` pads each result with NaN to the wells, times, cells, trials and variables of all,
sorts its wells, and turns its whole numbers and booleans into other types. This undoes that.
"""

import json
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from workbench.errors import InputError
from workbench.model.arrays import Bools
from workbench.model.datasets.constraint_axis import with_constraint_axis
from workbench.model.datasets.format_1 import upgraded
from workbench.model.datasets.metadata import VARIABLES, metadata, with_true_attributes
from workbench.model.datasets.objectives import result_measure, with_measure
from workbench.model.datasets.stored_field import (
    FIELD_TEXTS,
    field_in,
    field_layout,
    with_own_field,
)
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES, Field

# Along each dimension, the result's own places are those where one of these variables has a value.
_MARKERS = {
    "time": ("oil_rate",),
    "history_time": ("history_oil_rate",),
    "history_well": ("history_oil_rate",),
    "snapshot": ("water_saturation",),
    "simulation": ("trial_phase",),
    "period": ("trial_bhp_bar", "trial_rate_m3_day"),
    "constraint": ("constraint_value", "trial_constraint_value"),
    "realization": ("realization_name",),
    "streamline": ("streamline_injector",),
    "point": ("streamline_i",),
}
# A variable without any value is another result's, unless this one has the variable beside it.
_MAY_BE_EMPTY = {
    **dict.fromkeys(("fine_npv_usd", "fine_peak_rate", "unpolished_npv_usd"), "trial_phase"),
    **dict.fromkeys(("fine_objective", "unpolished_objective"), "trial_objective"),
    **dict.fromkeys(("landscape_npv_usd", "landscape_status"), "landscape_well"),
    **dict.fromkeys(("streamline_i", "streamline_j"), "allocation"),
    **dict.fromkeys(("streamline_injector", "streamline_producer"), "allocation"),
    **dict.fromkeys(("peak_time", "bhp", "water_cut", "well_start_year"), "oil_rate"),
    **dict.fromkeys(("violations", "accuracy_notice", "notices"), "simulation_accuracy"),
    "fine_constraint_value": "constraint_value",
    "trial_constraint_value": "constraint_value",
    "npv_difference": "flow_npv_usd",
    **dict.fromkeys(("flow_npv_usd", "trial_flow_npv_usd"), "trial_flow_status"),
}
# A file has empty text in place of NaN. Other text may be empty in its own right.
_NEVER_EMPTY_TEXT = {
    *VARIABLES.values(),
    *FIELD_TEXTS,
    "objective_name",
    "objective_units",
    "well_kind",
}
_NEVER_EMPTY_TEXT |= {"trial_phase", "realization_name", "landscape_status", "streamline_injector"}
_NEVER_EMPTY_TEXT |= {"trial_flow_status", "deck_archive"}
_TYPES = {
    **dict.fromkeys(("feasible", "realization_feasible", "shut_by_flow", "well_drilled"), "bool"),
    **dict.fromkeys(("trial_well_drilled", "trial_well_injects"), "bool"),
    **dict.fromkeys(("well_i", "well_j", "run_seed", "run_max_simulations"), "int64"),
    **dict.fromkeys(("landscape_columns", "traced_realization", "held_back_count"), "int64"),
    **dict.fromkeys(("trial_iteration", "trial_member", "trial_centre"), "int32"),
    **dict.fromkeys(("trial_well_i", "trial_well_j"), "int32"),
}
_ORDER = (
    *("simulation", "realization", "snapshot", "time", "bound", "well", "period", "constraint"),
    *("history_time", "history_well"),
    *("injector", "producer", "streamline", "point", *CELL_DIMS),
)


def one_result(dataset: object) -> xr.Dataset:
    """A result of any format as it was when it was made. It is not copied if it still is.

    Raises InputError if the dataset holds several plans or none.
    """
    if not isinstance(dataset, xr.Dataset):
        raise InputError("expected a result of simulate or optimize, but this holds no case")
    if "field_prefix" in dataset.variables and has_values(dataset["field_prefix"].variable):
        raise InputError("expected one result; take one out of a study with best_run")
    result = upgraded(_squeezed(dataset))
    result = _selected(result, _own_wells(result, case_values_in(result)["wells"]))
    result = without_padding(result)
    if "trial_phase" in result:
        result = with_constraint_axis(result)
    elif "constraint" in result.coords and "constraint_value" not in result:
        result = result.drop_vars("constraint")
    if "objective" in result:
        measure = result_measure(result)
        if measure != tuple(result["objective"].attrs.get(key) for key in ("long_name", "units")):
            result = with_measure(result, measure)
    return with_true_attributes(result)


def without_padding(result: xr.Dataset) -> xr.Dataset:
    """A dataset of one field, without the cells, times, trials and variables of others."""
    sizes, types = field_layout(result)
    result = _without_foreign_variables(_selected(result, _own_cells(result, sizes)), types)
    return _restored(_selected(result, _own_places(result, sizes)), _TYPES | types)


def field_of_selection(dataset: xr.Dataset) -> Field:
    """The field of a result, also of one that is selected from a concatenation or a study."""
    if "field_prefix" in dataset.variables and dataset["field_prefix"].size == 1:
        dataset = with_own_field(dataset.squeeze(dataset["field_prefix"].dims))
    # A study on several fields has their rock under prefixes, and a layout for each problem.
    markers = [name for name in ROCK_PROPERTIES if name in dataset] or ["field_layout"]
    dims = dict.fromkeys(dim for name in markers for dim in dataset[name].dims)
    stacked = [dim for dim in dims if dim not in CELL_DIMS]
    if several := [dim for dim in stacked if dataset.sizes[dim] != 1]:
        raise InputError(f"this holds several fields; choose one, as in .isel({several[0]}=0)")
    return field_in(without_padding(dataset.squeeze(stacked)))


def case_values_in(result: xr.Dataset) -> dict[str, Any]:
    """One result's case without its field, under the keys of a case file."""
    if "case_json" not in result.variables:
        raise InputError("expected a result of simulate or optimize, but this holds no case")
    if (text := metadata(result, "case")) is None:
        raise InputError(
            "this is a part of a result of format 1, or one of several that were concatenated, and "
            "its case is lost; open each file with load_result before you concatenate them"
        )
    return dict(json.loads(text))


def has_values(variable: xr.Variable, *, or_empty_text: bool = True) -> bool:
    """Whether it is more than padding."""
    values = variable.values
    parts = (values.flat[:1], values)  # the first value mostly settles it
    return any((~pd.isna(part) if or_empty_text else _is_filled(part)).any() for part in parts)


def _is_filled(values: Any) -> Bools:
    filled = ~pd.isna(values)
    return np.asarray(filled & (values != "") if values.dtype.kind in "OUT" else filled)


def _squeezed(dataset: xr.Dataset) -> xr.Dataset:
    names = [
        name for name in (*VARIABLES.values(), "npv_usd", "active") if name in dataset.variables
    ]
    dims = [dim for name in names for dim in dataset.variables[name].dims if dim not in CELL_DIMS]
    for dim in dims:
        if (count := dataset.sizes[dim]) != 1:
            raise InputError(
                f"expected one result, but this holds {count} along {dim!r}; "
                f"choose one, as in .isel({dim}=0)"
            )
    return dataset.isel(dict.fromkeys(dims, 0)) if dims else dataset


def _own_cells(result: xr.Dataset, field_sizes: dict[str, int]) -> dict[Hashable, Any]:
    places: dict[Hashable, Any] = {}
    for dim, size in field_sizes.items():
        if dim in result.indexes and result.indexes[dim].is_unique:
            found = result.indexes[dim].get_indexer(np.arange(1, size + 1))
            # A user may have labelled the cells in another way, as in metres.
            places[dim] = found if (found >= 0).all() else np.arange(result.sizes[dim])
        if len(places.get(dim, range(result.sizes.get(dim, size)))) != size:
            raise InputError(f"expected a whole result, but this is a selection along {dim!r}")
    return places


def _own_wells(result: xr.Dataset, wells: list[dict[str, Any]]) -> dict[Hashable, Any]:
    places: dict[Hashable, Any] = {}
    for dim in ("well", "injector", "producer"):
        if dim in result.indexes and result.indexes[dim].is_unique:
            names = [well["name"] for well in wells if dim in ("well", well["kind"])]
            found = result.indexes[dim].get_indexer(names)
            places[dim] = found[found >= 0]
    return places


def _own_places(result: xr.Dataset, field_sizes: dict[str, int]) -> dict[Hashable, Any]:
    places: dict[Hashable, Any] = {}
    for dim, names in _MARKERS.items():
        markers = [result.variables[name] for name in names if name in result.variables]
        if markers and dim in result.indexes and dim not in field_sizes:
            is_own = np.zeros(result.sizes[dim], dtype=bool)
            for each in markers:
                filled = xr.Variable(each.dims, _is_filled(each.values))
                is_own |= filled.any([other for other in each.dims if other != dim]).values
            order = result.indexes[dim].argsort()
            places[dim] = order[is_own[order]]
    return places


def _selected(result: xr.Dataset, places: dict[Hashable, Any]) -> xr.Dataset:
    changed = {
        dim: each
        for dim, each in places.items()
        if not np.array_equal(each, np.arange(result.sizes[dim]))
    }
    return result.isel(changed) if changed else result


def _without_foreign_variables(result: xr.Dataset, field_types: dict[str, str]) -> xr.Dataset:
    variables = result.data_vars.variables
    empty = {
        name
        for name, each in variables.items()
        if (name not in field_types or name in FIELD_TEXTS)
        and not has_values(each, or_empty_text=name not in _NEVER_EMPTY_TEXT)
    }
    if "allocation" in empty and not variables["allocation"].size and "well" not in result.dims:
        empty.remove("allocation")  # the case has wells of one kind only
    filled = variables.keys() - empty
    foreign = {name for name in empty if _MAY_BE_EMPTY.get(str(name)) not in filled}
    if not foreign:
        return result
    used = {dim for name in filled | (empty - foreign) for dim in variables[name].dims}
    unused = {dim for name in foreign for dim in variables[name].dims} - used
    # What is left on these is empty text, which a file has in place of NaN.
    unused |= {
        dim
        for dim, names in _MARKERS.items()
        if dim in result.dims and foreign & set(names) and set(names) & set(variables) <= foreign
    }
    return result.drop_vars(foreign).drop_dims(unused & set(result.drop_vars(foreign).dims))


def _restored(result: xr.Dataset, types: dict[str, str]) -> xr.Dataset:
    """With each variable's own type and order of dimensions."""
    changed = {}
    for name, variable in result.data_vars.variables.items():
        each, wanted = variable, types.get(str(name), "object")
        is_text = each.dtype.kind in "OUT" and each.size and isinstance(each.values.flat[0], str)
        if (
            name == "run_seed"
            and is_text
            and each.values.item().isdigit()
            and int(each.values.item()) < 2**63
        ):
            each = each.copy(data=np.array(int(each.values.item())))  # saved beside a longer one
        elif wanted not in ("object", each.dtype.name) and not is_text and each.notnull().all():
            each = each.astype(wanted)
        if (order := tuple(dim for dim in _ORDER if dim in each.dims)) != each.dims:
            each = each.transpose(*order) if len(order) == each.ndim else each
        if each is not variable:
            changed[name] = each
    return result.assign(changed) if changed else result

"""The migration of results from format 1 to format 2.

Format 1 kept a result's case and the like in attributes alone, and its cases had no
`face_mobility`: the simulator chose that rule by the sizes of the cells.
"""

import json
import math
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case, FaceMobility
from workbench.model.datasets.constraint_axis import with_constraint_axis
from workbench.model.datasets.metadata import (
    VARIABLES,
    metadata,
    metadata_in_attributes,
    with_metadata,
)
from workbench.model.datasets.objectives import result_measure, with_named_measure
from workbench.model.datasets.stored_field import (
    FIELD_TEXTS,
    field_in,
    stored_field,
    with_own_field,
)
from workbench.model.datasets.volumes import with_volumes_by_kind
from workbench.model.field import Field
from workbench.model.valuation import Production, npv_usd

_ON_EQUAL_CELLS = ("1A", "1B", "1C", "1D")  # for a summary of runs, which holds no field


def face_mobility_of(field: Field) -> FaceMobility:
    """The rule with which whatever is stored in format 1 was simulated on this field."""
    sizes = field.grid.sizes_m()[field.active]
    return "harmonic" if np.allclose(sizes, sizes[0], rtol=1e-3, atol=0) else "upstream"


def under_rule_of_format_1(case: Case) -> Case:
    """A case that goes on from a checkpoint of format 1. Its default gives way to the old rule."""
    if (case.face_mobility, face_mobility_of(case.field)) == ("upstream", "harmonic"):
        return case.replace(face_mobility="harmonic")
    return case


def stored_case(values: dict[str, Any], field: Field) -> Case:
    """The case from the values that a result or a checkpoint of any format holds."""
    rule = values.get("face_mobility") or face_mobility_of(field)
    return Case(**{**values, "field": field, "face_mobility": rule})


def upgraded(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset in format 2. One that is not of format 1 is returned as it is."""
    if dataset.attrs.get("format_version") != 1:
        return dataset
    if "simulations" in dataset.variables or "field_prefix" in dataset.variables:
        dataset = _upgraded_study(dataset)
    elif "workbench_version" not in dataset.variables:  # else results of format 2 have joined it
        dataset = _upgraded_result(dataset)
    if "trial_phase" in dataset.variables:
        dataset = with_constraint_axis(dataset)
    return with_volumes_by_kind(dataset).assign_attrs(format_version=2)


def _upgraded_result(result: xr.Dataset) -> xr.Dataset:
    items = metadata_in_attributes(result)
    if "algorithm" in items:
        items.setdefault("max_simulations", 0)
    if "allocation" in result and "snapshot" in result.coords:
        result = result.reset_coords("snapshot")
    if "case" not in items or "active" not in result:
        return with_metadata(result, **items)

    # Of concatenated results, only the first can be the one that the attributes describe.
    stacked = [dim for dim in result["active"].dims if dim not in ("k", "j", "i")]
    first, values = result.isel(dict.fromkeys(stacked, 0)), json.loads(items["case"])
    try:
        case = stored_case(values, field_in(first))
    except InputError:
        case = None
    if case is None or not _is_result_of(first, case):
        return with_metadata(result, **items | {"case": ""}).assign_attrs(case=items["case"])

    items["case"] = _with_rule(items["case"], case.face_mobility)
    field = stored_field(case.field)
    result = with_metadata(result, **items).assign(field[list(FIELD_TEXTS)].variables)
    result = result.assign_coords(_lacking_indices(result, field))
    if "objective" in result:
        result = with_named_measure(result, result_measure(result))
    if stacked:
        texts = np.full([result.sizes[dim] for dim in stacked], "", dtype=object)
        texts.flat[0] = items["case"]
        result["case_json"] = xr.Variable(stacked, texts, result["case_json"].attrs)
    return result


def _is_result_of(result: xr.Dataset, case: Case) -> bool:
    """False if the wells, their controls or the NPV show that it is of another case."""
    if not {"oil_rate", "water_rate", "bhp", "well_i", "well_j", "npv_usd"} <= set(result):
        return _is_map_of(result, case)
    names = [well.name for well in case.wells]
    if result["oil_rate"].ndim != 2 or not set(names) <= set(np.ravel(result["well"])):
        return False
    own = result.sel(well=names).dropna("time", how="all", subset=["oil_rate"])
    oil, water, bhp = (
        own[k].transpose("time", "well").values for k in ("oil_rate", "water_rate", "bhp")
    )
    time = own["time"].values
    if not time.size or not np.allclose(np.diff(time, prepend=0), case.years / time.size):
        return False
    if not np.array_equal(np.column_stack((own["well_i"], own["well_j"])), case.columns):
        return False
    injected = water * [well.is_injector for well in case.wells]
    production = Production(time, oil, water - injected, injected, 0 * oil)
    if not math.isclose(npv_usd(case, production), own["npv_usd"], rel_tol=1e-9, abs_tol=1):
        return False
    period = np.arange(time.size) * case.periods // time.size
    for n, well in enumerate(case.wells):
        target, rate = np.array(well.schedule(case.periods))[period], oil[:, n] + water[:, n]
        if well.bhp_limit_bar is None:
            if not np.allclose(bhp[:, n], target):
                return False
            continue
        # A well that is at its limit for part of a step falls short, but not twice by the same.
        is_steady = np.append(np.isclose(rate[1:], rate[:-1], rtol=1e-6, atol=0), False)
        is_held = is_steady & (rate > 0) & (abs(bhp[:, n] - well.bhp_limit_bar) > 0.01)
        is_short = is_held & (rate < 0.999 * target) & (not case.field.realizations)
        if (is_short | (rate > 1.001 * target + 0.01)).any():
            return False
    return True


def _is_map_of(result: xr.Dataset, case: Case) -> bool:
    """As `_is_result_of`, for a landscape or flow diagnostics, which hold no rates."""
    if "allocation" in result:
        traced = {*np.ravel(result["injector"]), *np.ravel(result["producer"])}
        return traced == {well.name for well in case.wells}
    return True


def _upgraded_study(study: xr.Dataset) -> xr.Dataset:
    items = metadata_in_attributes(study)
    if "max_simulations" not in study.variables:  # as a summary of runs has it
        items.setdefault("max_simulations", 0)
    study = with_metadata(study, **{k: v for k, v in items.items() if VARIABLES[k] not in study})
    if "case" not in study:
        return study
    texts = study["case"].variable.astype(object)
    if "field_prefix" not in study:
        texts.values[...] = np.vectorize(_with_rule_by_name, [object])(texts.values)
        return study.assign(case=texts)

    fields = [study[name] for name in study if str(name).endswith(("field_prefix", "active"))]
    sizes = {dim: n for dim, n in texts.sizes.items() if any(dim in each.dims for each in fields)}
    layouts = np.full(list(sizes.values()), "", dtype=object)
    about: dict[Any, Any] = {}
    for index in np.ndindex(layouts.shape):
        place = dict(zip(sizes, index, strict=True))
        with suppress(InputError):  # without its field, no case can be taken from it either
            runs = study.isel(place)
            field = field_in(with_own_field(runs).drop_vars("field_name", errors="ignore"))
            filled = np.vectorize(_with_rule, [object])(
                texts[place].values, face_mobility_of(field)
            )
            texts[place] = filled
            stored = stored_field(field)
            layouts[index], about = stored["field_layout"].item(), stored["field_layout"].attrs
            prefix = metadata(runs, "field_prefix", "")
            study = study.assign_coords(_lacking_indices(study, stored, prefix))
    study = study.assign(case=texts)
    if "field_layout" in study:
        return study
    return study.assign(field_layout=xr.Variable(list(sizes), layouts, about))


def _lacking_indices(dataset: xr.Dataset, field: xr.Dataset, prefix: str = "") -> dict[str, Any]:
    return {
        name: (name, field[dim].values, field[dim].attrs)
        for dim, size in field.sizes.items()
        if dataset.sizes.get(name := f"{prefix}{dim}") == size and name not in dataset.coords
    }


def _with_rule(text: Any, rule: str) -> Any:
    """The JSON of a case with its `face_mobility`; padding stays as it is."""
    if not isinstance(text, str) or not text or "face_mobility" in (values := json.loads(text)):
        return text
    return json.dumps(values | {"face_mobility": str(rule)})


def _with_rule_by_name(text: Any) -> Any:
    name = json.loads(text)["name"] if isinstance(text, str) and text else ""
    return _with_rule(text, "harmonic") if name in _ON_EQUAL_CELLS else text

"""Many runs as one dataset, and one run out of it again."""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.field import CELL_DIMS, ROCK_PROPERTIES, Field
from workbench.model.field_dataset import field_from_dataset, field_to_dataset
from workbench.model.objectives import (
    NPV,
    OBJECTIVE_TWINS,
    Measure,
    objective_variable,
    result_measure,
    with_measure,
)
from workbench.model.variables import Variables, labelled

STUDY_DIMS = ("problem", "algorithm", "run")
# Padded to the largest of several problems, these would run to gigabytes.
_BULKY = ("water_saturation", "pressure", "snapshot", "trial_bhp_bar", "trial_rate_m3_day")
# A run's attributes that differ between runs, and so become variables of a study.
_RUN_ATTRIBUTES = {
    "case": "the case with its best plan, as JSON",
    "settings": "the algorithm's settings, as JSON",
    "ended_by": "algorithm, max_simulations or stop; empty if the run has no result",
}
_PADDING = {"f": np.nan, "i": 0, "b": False, "O": ""}

Place = tuple[int, int, int]  # along STUDY_DIMS


def as_member(run: xr.Dataset, field: Field, *, lean: bool) -> xr.Dataset:
    """What a study keeps of a run. It holds each field once, apart from the runs."""
    unwanted = [*field.variables(), "pore_volume_m3", *((*_BULKY, *CELL_DIMS) if lean else ())]
    unwanted += ["field_name", *field.account.variables()]
    unwanted += [f"realization_{key}" for key in ("name", *ROCK_PROPERTIES)]
    variables: Variables = {
        name: ((), np.array(run.attrs[name], dtype=object), "1", meaning)
        for name, meaning in _RUN_ATTRIBUTES.items()
    }
    variables["simulations"] = ((), run.sizes["simulation"], "1", "simulations of the run")
    return run.drop_vars(unwanted, errors="ignore").assign(labelled(variables))


def study_dataset(
    members: Mapping[Place, xr.Dataset],
    cases: Sequence[Case],
    algorithms: Sequence[str],
    seeds: Sequence[int],
    measures: Sequence[Measure] = (),
) -> xr.Dataset:
    """Runs side by side, padded with NaN, 0 or empty text; the best so far keeps its last value."""
    shape = (len(cases), len(algorithms), len(seeds))
    study = _with_objectives(_stack(members, shape), measures)
    for name in {"best_npv_usd", objective_variable(study, "best_npv_usd")}:
        curves = study[name].values
        last = np.where(np.isnan(curves), 0, np.arange(curves.shape[-1]))
        curves[:] = np.take_along_axis(curves, np.maximum.accumulate(last, axis=-1), axis=-1)

    fields = list(dict.fromkeys(case.field for case in cases))
    prefixes = {f: f"field{n}_" if len(fields) > 1 else "" for n, f in enumerate(fields, 1)}
    for field, prefix in prefixes.items():
        rock = field_to_dataset(field).drop_vars("field_name")
        study = study.merge(rock.rename({name: f"{prefix}{name}" for name in _names(rock)}))

    problems = ("problem",)
    seed_values = np.array(seeds) if max(seeds) < 2**63 else _text([str(seed) for seed in seeds])
    coordinates: Variables = {
        "problem": (problems, _text([case.name for case in cases]), "1", "name of the case"),
        "algorithm": (("algorithm",), _text(algorithms), "1", "algorithm"),
        "run": (("run",), np.arange(len(seeds)), "1", "run, counted from 0"),
    }
    variables: Variables = {
        "seed": (("run",), seed_values, "1", "seed of the run"),
        "field_name": (problems, _text([c.field.name for c in cases]), "1", "name of the field"),
        "field_prefix": (
            problems,
            _text([prefixes[case.field] for case in cases]),
            "1",
            "start of the names of the field's variables",
        ),
    }
    own = {*_RUN_ATTRIBUTES, "algorithm", "seed", "field_name"}
    study.attrs = {k: v for k, v in next(iter(members.values())).attrs.items() if k not in own}
    return study.assign_coords(labelled(coordinates)).assign(labelled(variables))


def _with_objectives(study: xr.Dataset, measures: Sequence[Measure]) -> xr.Dataset:
    """If any problem has another objective than NPV, each gets the variables of one."""
    if "objective" not in study:
        return study
    is_npv = np.array([measure == NPV for measure in measures])
    for name, (twin, _) in OBJECTIVE_TWINS.items():
        study[twin].values[is_npv] = study[name].values[is_npv]
    if len(set(measures)) > 1:
        study = with_measure(study, Measure("objective", "as objective_units says"))
    names, units = zip(*measures, strict=True)
    variables: Variables = {
        "objective_name": (("problem",), _text(names), "1", "what the runs maximise"),
        "objective_units": (("problem",), _text(units), "1", "units of the objective"),
    }
    return study.assign(labelled(variables))


def is_study(dataset: object) -> bool:
    return isinstance(dataset, xr.Dataset) and "field_prefix" in dataset


def as_grid(study: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """Some variables of a study, or of any selection from one, on all three of its dimensions."""
    if not isinstance(study, xr.Dataset) or "ended_by" not in study:
        raise InputError("expected a study, as compare returns")
    missing = [dim for dim in STUDY_DIMS if dim not in study.dims]
    return study[list(names)].expand_dims(missing).transpose(*STUDY_DIMS, ...)


def best_run(study: xr.Dataset) -> xr.Dataset:
    """The run with the highest NPV, or other objective, in the layout that `optimize` returns.

    Narrow the study first to choose among fewer, as in `study.sel(problem="1B", algorithm="pso")`.
    """
    name = objective_variable(study) if isinstance(study, xr.Dataset) else ""
    values = as_grid(study, [name])[name]
    if not is_study(study):
        raise InputError("this is only the summary of a study; use reproduced_case for its plans")
    if values.sizes["problem"] > 1:
        example = str(study["problem"].values[0])
        raise InputError(f"the study has several problems; choose one: .sel(problem={example!r})")
    if values.isnull().all():
        raise InputError("none of these runs has a result")
    place = np.unravel_index(np.nanargmax(values.values), values.shape)
    one = study.isel(dict(zip(STUDY_DIMS, place, strict=True)), missing_dims="ignore")

    about = {
        name: one[name].item() for name in (*_RUN_ATTRIBUTES, "algorithm", "seed", "field_name")
    }
    prefix = one["field_prefix"].item()
    own_field = {n: str(n).removeprefix(prefix) for n in _names(one) if str(n).startswith(prefix)}
    one = _with_own_field(one, own_field).assign_attrs(about)
    case = Case(field=field_from_dataset(one), **json.loads(about["case"]))

    other_fields = [name for name in one.variables if _is_of_numbered_field(str(name))]
    one = one.sel(
        well=[well.name for well in case.wells],
        simulation=slice(1, int(one["simulations"])),
        period=slice(1, case.periods),
    )
    study_only = [*about.keys() - {"field_name"}, *STUDY_DIMS, "simulations", "field_prefix"]
    study_only += ["objective_name", "objective_units", *other_fields]
    if (measure := result_measure(one)) == NPV:
        study_only += [twin for twin, _ in OBJECTIVE_TWINS.values()]
    one = with_measure(one.drop_vars(study_only, errors="ignore"), measure)
    return one.isel(time=one["oil_rate"].notnull().any("well").values)


def _with_own_field(run: xr.Dataset, names: Mapping[Hashable, str]) -> xr.Dataset:
    """Its field's variables under their plain names, and only as many realisations as that has."""
    if "realization" not in run.dims or "realization" in names:
        return run.rename(names)
    padded = {n: v.variable for n, v in run.data_vars.items() if "realization" in v.dims}
    run = run.drop_dims("realization").rename(names)
    if count := run.sizes.get("realization"):
        return run.assign({name: each[:count] for name, each in padded.items()})
    return run


def _is_of_numbered_field(name: str) -> bool:
    return name.partition("_")[0].removeprefix("field").isdigit()


def _stack(members: Mapping[Place, xr.Dataset], shape: Place) -> xr.Dataset:
    axes: dict[Hashable, Any] = {}
    labels: dict[Hashable, Any] = {}
    for member in members.values():
        for dim, index in member.indexes.items():
            axes[dim] = axes.get(dim, index).union(index, sort=False if dim == "well" else None)
            labels[dim] = member[dim].attrs

    stacked: dict[Hashable, xr.Variable] = {}
    for place, member in members.items():
        rows = {dim: axes[dim].get_indexer(index) for dim, index in member.indexes.items()}
        for name, variable in member.data_vars.variables.items():
            if name not in stacked:
                sizes = (*shape, *(len(axes[dim]) for dim in variable.dims))
                empty = np.full(sizes, _PADDING[variable.dtype.kind], variable.dtype)
                stacked[name] = xr.Variable((*STUDY_DIMS, *variable.dims), empty, variable.attrs)
            within = np.ix_(*(rows[dim] for dim in variable.dims))
            stacked[name].values[(*place, *within)] = variable.values[()]
    return xr.Dataset(stacked, {dim: (dim, axes[dim].to_numpy(), labels[dim]) for dim in axes})


def _names(dataset: xr.Dataset) -> set[Hashable]:
    return {*dataset.variables, *dataset.dims}


def _text(values: Sequence[str]) -> Any:
    return np.array(values, dtype=object)

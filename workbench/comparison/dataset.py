"""Many runs as one dataset, and one run out of it again."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.datasets.case import (
    FORMAT_VERSION,
    case_from_dataset,
    deck_archives,
    with_field_files,
)
from workbench.model.datasets.format_1 import upgraded
from workbench.model.datasets.metadata import ITEMS, VARIABLES
from workbench.model.datasets.objectives import (
    NPV,
    OBJECTIVE_TWINS,
    Measure,
    measure_variables,
    objective_variable,
    with_measure,
)
from workbench.model.datasets.selection import one_result
from workbench.model.datasets.stored_field import (
    FIELD_TEXTS,
    field_layout,
    stored_field,
    with_own_field,
)
from workbench.model.datasets.study_runs import is_study as is_study
from workbench.model.datasets.study_runs import measure_of, run_table
from workbench.model.field import CELL_DIMS
from workbench.model.variables import Variables, labelled

STUDY_DIMS = ("problem", "algorithm", "run")
# Padded to the largest of several problems, these would run to gigabytes.
_BULKY_DIMS = ("snapshot", *CELL_DIMS)
_BULKY = ("trial_bhp_bar", "trial_rate_m3_day")
_OF_THE_OBJECTIVE = ("objective_name", "objective_units")
_ALIKE_IN_ALL_RUNS = (
    "workbench_version",
    "simulator",
    "accuracy",
    "start",
    "polish",
    "max_simulations",
)
_PLAINLY_NAMED = ("case", "settings", "algorithm", "seed")  # in a study, unlike in a run
_PADDING = {"f": np.nan, "i": 0, "b": False, "O": ""}

Place = tuple[int, int, int]  # along STUDY_DIMS


def as_member(run: xr.Dataset, cpu_seconds: float, *, lean: bool) -> xr.Dataset:
    """What a study keeps of a run. It holds each field once, apart from the runs."""
    field_dims, field_variables = field_layout(run)
    unwanted = [*field_variables, *FIELD_TEXTS, *_OF_THE_OBJECTIVE, "run_algorithm", "run_seed"]
    member = run.drop_vars([*unwanted, "deck_archive"], errors="ignore")
    if lean:
        member = member.drop_dims(_BULKY_DIMS).drop_vars(_BULKY, errors="ignore")
    used = {dim for each in member.data_vars.values() for dim in each.dims}
    member = member.drop_vars(field_dims.keys() - used, errors="ignore")
    cost: Variables = {
        "simulations": ((), run.sizes["simulation"], "1", "simulations of the run"),
        "cpu_seconds": ((), cpu_seconds, "s", "CPU time of the run, on all workers"),
    }
    return member.assign(labelled(cost)).rename_vars(case_json="case", run_settings="settings")


def study_dataset(
    members: Mapping[Place, xr.Dataset],
    cases: Sequence[Case],
    algorithms: Sequence[str],
    seeds: Sequence[int],
    measures: Sequence[Measure] = (),
) -> xr.Dataset:
    """Runs side by side, padded with NaN, 0 or empty text; the best so far keeps its last value."""
    shape = (len(cases), len(algorithms), len(seeds))
    first = next(iter(members.values()))
    study = _with_objectives(_stack(members, shape), measures)
    study = study.assign({VARIABLES[item]: first[VARIABLES[item]] for item in _ALIKE_IN_ALL_RUNS})
    for name in {"best_npv_usd", objective_variable(study, "best_npv_usd")}:
        curves = study[name].values
        last = np.where(np.isnan(curves), 0, np.arange(curves.shape[-1]))
        curves[:] = np.take_along_axis(curves, np.maximum.accumulate(last, axis=-1), axis=-1)

    fields = list(dict.fromkeys(case.field for case in cases))
    prefixes = {f: f"field{n}_" if len(fields) > 1 else "" for n, f in enumerate(fields, 1)}
    for field, prefix in prefixes.items():
        rock = stored_field(field).drop_vars(FIELD_TEXTS)
        study = study.merge(rock.rename({name: f"{prefix}{name}" for name in _names(rock)}))

    problems = ("problem",)
    seed_values = np.array(seeds) if max(seeds) < 2**63 else _text([str(seed) for seed in seeds])
    coordinates: Variables = {
        "problem": (problems, _text([case.name for case in cases]), "1", "name of the case"),
        "algorithm": (("algorithm",), _text(algorithms), "1", ITEMS["algorithm"][1]),
        "run": (("run",), np.arange(len(seeds)), "1", "run, counted from 0"),
    }
    variables: Variables = {
        "seed": (("run",), seed_values, "1", ITEMS["seed"][1]),
        "field_prefix": (
            problems,
            _text([prefixes[case.field] for case in cases]),
            "1",
            "start of the names of the field's variables",
        ),
    }
    texts = xr.concat([stored_field(case.field)[list(FIELD_TEXTS)] for case in cases], "problem")
    study = study.assign(texts.data_vars.variables).assign(deck_archives(cases, problems))
    shared = {name: first.attrs[name] for name in _ALIKE_IN_ALL_RUNS if name in first.attrs}
    study.attrs = {"format_version": FORMAT_VERSION, **shared, "violations": ""}
    study = study.assign_coords(labelled(coordinates)).assign(labelled(variables))
    return with_field_files(study, cases)


def _with_objectives(study: xr.Dataset, measures: Sequence[Measure]) -> xr.Dataset:
    """If any problem has another objective than NPV, each gets the variables of one."""
    if "objective" not in study:
        return study
    is_npv = np.array([measure == NPV for measure in measures])
    for name, (twin, _) in OBJECTIVE_TWINS.items():
        study[twin].values[is_npv] = study[name].values[is_npv]
    if len(set(measures)) > 1:
        study = with_measure(study, Measure("objective", "as objective_units says"))
    return study.assign(labelled(measure_variables(("problem",), *zip(*measures, strict=True))))


def best_run(study: xr.Dataset) -> xr.Dataset:
    """The run of a study with the highest NPV, or other objective.

    Parameters
    ----------
    study : xarray.Dataset
        What `compare` returned for one problem. Select from it first to choose among fewer runs,
        as in `study.sel(problem="1B", algorithm="pso")`.

    Returns
    -------
    xarray.Dataset
        The run as `optimize` returns it. A run from a study of several problems has no snapshots,
        and no schedules of its trials.

    Raises
    ------
    InputError
        If the study has several problems or no run with a result, or is only the summary that
        `load_reproduction` gives.

    See Also
    --------
    best_case : Only the best plan, as a case.

    Examples
    --------
    >>> import workbench as wb
    >>> study = wb.compare("1A", ["pso", "random"], runs=2, max_simulations=5)
    >>> bool(wb.best_run(study)["npv_usd"] == study["npv_usd"].max())
    True
    """
    table, sizes = run_table(study)
    if not is_study(study):
        raise InputError("this is only the summary of a study; use reproduced_case for its plans")
    if table["problem"].nunique() > 1:
        example = f".sel(problem={str(table['problem'].iloc[0])!r})"
        example = example if "problem" in sizes else f".isel({next(iter(sizes))}=0)"
        raise InputError(f"the study has several problems; choose one: {example}")
    if table["value"].isna().all():
        raise InputError("none of these runs has a result")
    measure = measure_of(table)
    place = np.unravel_index(table["value"].idxmax(), tuple(sizes.values()))
    run = with_own_field(upgraded(study.isel(dict(zip(sizes, place, strict=True)))))

    study_only = ["problem", "run", "simulations", "cpu_seconds"]
    if measure == NPV:
        study_only += [*_OF_THE_OBJECTIVE, *(twin for twin, _ in OBJECTIVE_TWINS.values())]
    own = {VARIABLES[item]: run.variables[item] for item in _PLAINLY_NAMED if item in run.variables}
    run = one_result(run.drop_vars([*study_only, *_PLAINLY_NAMED], errors="ignore").assign(own))
    return run.isel(period=slice(case_from_dataset(run).periods), missing_dims="ignore")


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
        rows = {dim: np.arange(size) for dim, size in member.sizes.items()} | rows
        for name, variable in member.data_vars.variables.items():
            if name not in stacked:
                sizes = (*shape, *(len(axes.get(dim, rows[dim])) for dim in variable.dims))
                empty = np.full(sizes, _PADDING[variable.dtype.kind], variable.dtype)
                stacked[name] = xr.Variable((*STUDY_DIMS, *variable.dims), empty, variable.attrs)
            within = np.ix_(*(rows[dim] for dim in variable.dims))
            stacked[name].values[(*place, *within)] = variable.values[()]
    return xr.Dataset(stacked, {dim: (dim, axes[dim].to_numpy(), labels[dim]) for dim in axes})


def _names(dataset: xr.Dataset) -> set[Hashable]:
    return {*dataset.variables, *dataset.dims}


def _text(values: Sequence[str]) -> Any:
    return np.array(values, dtype=object)

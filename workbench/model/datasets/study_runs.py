"""The runs in a study, which is what `compare` returns; also after a selection or concatenation."""

import json
import math
import warnings
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from workbench.errors import InputError
from workbench.model.datasets.objectives import NPV, OBJECTIVE_TWINS, Measure
from workbench.model.datasets.selection import has_values

_TERMS = ("years", "economics", "fluid", "gravity")  # of the case; a plan changes none of them
_OPTIONS = ("settings", "run_start", "run_polish", "run_max_simulations")
_TEXTS = ("ended_by", "case", "objective_name", "objective_units", "field_name", "field_layout")


class Group(NamedTuple):
    """The whole runs of one algorithm on one problem."""

    problem: str
    algorithm: str
    measure: Measure
    runs: xr.Dataset  # along `run`


def is_study(dataset: object) -> bool:
    """Whether it is a study with its fields, or a selection from one."""
    if not isinstance(dataset, xr.Dataset) or "field_prefix" not in dataset:
        return False
    return has_values(dataset["field_prefix"].variable)


def has_runs(dataset: xr.Dataset) -> bool:
    """Whether it is a study, or the summary of one that `load_reproduction` gives."""
    is_summary = "simulations" in dataset and "oil_rate" not in dataset
    return is_summary or is_study(dataset)


def run_table(study: object) -> tuple[pd.DataFrame, dict[Hashable, int]]:
    """A row for each place for a run, and the sizes of the dimensions that the rows' labels count.

    Places that only concatenation has made are left out. `value` is what the run maximised.
    """
    needed = ("algorithm", "ended_by", "simulations")
    if not isinstance(study, xr.Dataset) or any(name not in study.variables for name in needed):
        raise InputError("expected a study, as compare returns")
    names = ["problem", *needed, *_TEXTS, *_OPTIONS, "seed", "npv_usd", "objective"]
    columns = {name: study.variables[name] for name in names if name in study.variables}
    sizes = {dim: size for each in columns.values() for dim, size in each.sizes.items()}
    table = pd.DataFrame({name: _by_run(each, sizes) for name, each in columns.items()})
    table = table[table["simulations"].notna()].reindex(columns=list(dict.fromkeys(names)))
    table = table.assign(
        **{name: np.where(table[name].notna(), table[name].astype(object), "") for name in _TEXTS}
    )
    if "problem" not in columns:  # a selection with drop=True
        named = table["case"].map(lambda text: json.loads(text)["name"] if text else None)
        table["problem"] = named.ffill().bfill().fillna("")
    is_named = table["objective_name"] != ""
    return table.assign(
        objective_name=table["objective_name"].where(is_named, NPV.name),
        objective_units=table["objective_units"].where(is_named, NPV.units),
        value=table["objective"].where(is_named, table["npv_usd"]),
    ), sizes


def measure_of(runs: pd.DataFrame) -> Measure:
    """What these rows of `run_table`, all of one problem, maximise."""
    measures = list(dict.fromkeys(map(Measure, runs["objective_name"], runs["objective_units"])))
    if len(measures) > 1:
        raise InputError(
            f"the runs of {runs['problem'].iloc[0]!r} maximise different things, "
            f"{measures[0].name} and {measures[1].name}; select those of one study"
        )
    return measures[0]


def complete_runs(study: xr.Dataset, names: Sequence[str]) -> Iterator[Group]:
    """These variables of NPVs or counts, and their twins if any problem has another objective.

    Runs that were stopped or have no result are left out, and a run that is held twice counts once.
    """
    table, sizes = run_table(study)
    for name in names:
        if name not in study:
            raise InputError(f"expected a whole study, but this part of one has no {name!r}")
    twins = {name: OBJECTIVE_TWINS[name][0] for name in names if name in OBJECTIVE_TWINS}
    is_named = "objective_name" in study and has_values(
        study["objective_name"].variable, or_empty_text=False
    )
    twins = {name: twin for name, twin in twins.items() if is_named and twin in study}
    values = {name: _by_run(study.variables[name], sizes) for name in (*names, *twins.values())}
    for problem, of_problem in table.groupby("problem", sort=False):
        measure = measure_of(of_problem)
        for algorithm, rows in of_problem.groupby("algorithm", sort=False):
            whole = _distinct(rows[~rows["ended_by"].isin(["", "stop"])], f"{problem}, {algorithm}")
            sources = {name: name for name in names}
            sources |= {twin: name if measure == NPV else twin for name, twin in twins.items()}
            runs = {
                name: (("run", "simulation")[: values[source].ndim], values[source][whole.index])
                for name, source in sources.items()
            }
            if "run_polish" in study.variables:
                runs["polish"] = (("run",), whole["run_polish"].to_numpy(dtype=object))
            yield Group(str(problem), str(algorithm), measure, xr.Dataset(runs))


def _by_run(variable: xr.Variable, sizes: dict[Hashable, int]) -> Any:
    own = {dim: size for dim, size in variable.sizes.items() if dim not in sizes}
    spread: xr.Variable = variable.set_dims(sizes | own)  # type: ignore[no-untyped-call]
    return spread.values.reshape(math.prod(sizes.values()), *own.values())


def _distinct(runs: pd.DataFrame, which: str) -> pd.DataFrame:
    """Each run once. It warns of runs that are not repeats of one experiment."""
    cases = [json.loads(text or "{}") for text in runs["case"]]
    terms = runs[list(_OPTIONS)].assign(
        field=runs["field_name"],
        **{key: [json.dumps(case.get(key)) for case in cases] for key in _TERMS},
    )
    if differing := [str(key).removeprefix("run_") for key in terms if terms[key].nunique() > 1]:
        _warn(f"{which}: runs that differ in {', '.join(differing)} are taken together")
    is_repeat = runs.duplicated(["seed", "case", "simulations", "value", *_OPTIONS])
    is_repeat &= runs["seed"].notna()
    if is_repeat.any():
        _warn(f"{which}: {is_repeat.sum()} of {len(runs)} runs repeat others, and count once")
    return runs[~is_repeat]


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=5)

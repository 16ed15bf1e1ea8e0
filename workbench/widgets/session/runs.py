"""A run among those of a session, and the plan that it began from."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset, case_to_json
from workbench.model.datasets.metadata import metadata, with_metadata
from workbench.model.variables import Variables, labelled
from workbench.widgets.session.history import History, Revision

RANDOM_START = "random plans"


class Start(NamedTuple):
    name: str  # such as "1B", "edited 1B" or "best of auto"
    case: Case
    npv_usd: float = math.nan  # where it is known


@dataclass(eq=False)
class Run:
    result: xr.Dataset
    number: int  # sets its colour and its place in the list, whatever is removed
    is_hidden: bool = False
    checkpoint: str = ""  # the name of its folder among the saved runs
    race: str = ""  # shared by the runs that were started together

    @cached_property
    def case(self) -> Case:
        """With the best plan."""
        return case_from_dataset(self.result)

    @cached_property
    def start(self) -> Start | None:
        """None for a run that was not made in the app."""
        return start_of(self.result)

    @cached_property
    def arguments(self) -> dict[str, Any]:
        """Those of `optimize` that make this run from its start."""
        result = self.result
        of_flow = {"simulator": "flow"} if metadata(result, "simulator") == "flow" else {}
        if flow_runs := metadata(result, "run_flow_runs"):
            of_flow["flow_runs"] = flow_runs
        return {
            **of_flow,
            "algorithm": metadata(result, "algorithm", ""),
            "max_simulations": metadata(result, "max_simulations") or None,
            "seed": int(metadata(result, "seed", 0)),
            "start": metadata(result, "start", "case"),
            "polish": json.loads(metadata(result, "polish", "false")),
            "settings": json.loads(metadata(result, "settings", "{}")),
        }

    @property
    def start_name(self) -> str:
        if self.arguments["start"] == "random":
            return RANDOM_START
        return str(metadata(self.result, "start_name", ""))


def with_start(run: xr.Dataset, start: Start) -> xr.Dataset:
    name, text = (np.array(each, dtype=object) for each in (start.name, case_to_json(start.case)))
    variables: Variables = {
        "start_name": ((), name, "1", "the plan that the run was given"),
        "start_case_json": ((), text, "1", "the case with that plan, without its field, as JSON"),
        "start_npv_usd": ((), start.npv_usd, "USD", "NPV of that plan, feasible or not"),
    }
    return run.assign(labelled(variables))


def with_flow_runs(run: xr.Dataset, count: int) -> xr.Dataset:
    """So that it can be continued as it began."""
    variables: Variables = {"run_flow_runs": ((), count, "1", "the most runs of OPM Flow")}
    return run.assign(labelled(variables)) if count else run


def start_of(run: xr.Dataset) -> Start | None:
    if (text := metadata(run, "start_case_json")) is None:
        return None
    case = case_from_dataset(with_metadata(run.drop_vars(["well_i", "well_j"]), case=text))
    return Start(metadata(run, "start_name", ""), case, metadata(run, "start_npv_usd", math.nan))


def plan_on_the_map(history: History, runs: Mapping[str, Run]) -> Start:
    """The present plan, under a name that says where it came from."""
    present = history.present
    npv_usd = math.nan if present.result is None else float(present.result["npv_usd"])
    if name := _as_best_of_a_run(present, runs):
        return Start(name, present.case, npv_usd)
    starts = [run.start for run in runs.values() if run.start is not None]
    if same := next((start for start in starts if start.case == present.case), None):
        return same._replace(case=present.case)
    for source in (present, *reversed(list(history.past))):
        if (name := _as_best_of_a_run(source, runs)) or not source.is_edit:
            break
    name = name or present.case.name
    name = name if source.case == present.case and not _is_cut(source) else f"edited {name}"
    taken = {start.name for start in starts}
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    return Start(next(each for each in names if each not in taken), present.case, npv_usd)


def own_plan(history: History, runs: Mapping[str, Run]) -> Start:
    """The present plan or, if runs have only improved on it since, the one that they began from."""
    start, result = plan_on_the_map(history, runs), history.present.result
    others = list(runs.values())
    run = next((each for each in others if each.result is result), None)
    earlier = run.start if run else None if result is None else start_of(result)
    while earlier is not None:
        start, others = earlier, [each for each in others if each is not run]
        is_own = not start.name.startswith("best of ")
        run = None if is_own else next((each for each in others if each.case == start.case), None)
        earlier = run.start if run else None
    if start.case.field is not (field := history.present.case.field):
        start = start._replace(case=start.case.replace(field=field))  # with all that is cached
    return start


def _as_best_of_a_run(revision: Revision, runs: Mapping[str, Run]) -> str:
    result = revision.result
    if result is None or "trial_phase" not in result:
        return ""
    names = (name for name, run in runs.items() if run.result is result)
    return f"best of {next(names, metadata(result, 'algorithm', 'a run'))}"


def _is_cut(source: Revision) -> bool:
    """Whether the history no longer reaches back to the case as it was loaded."""
    return source.is_edit and (source.result is None or "trial_phase" not in source.result)

"""Runs in a checkpoint: what is recorded, and which calls may resume from it.

A checkpoint holds no state of an optimiser, only what was simulated. The optimiser starts afresh
with the same seed, finds its plans in the cache, and so arrives where it was.
"""

import json
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.errors import InputError
from workbench.evaluation.outcomes import Outcome
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.checkpoint import Journal, Record, open_journal, read_journal
from workbench.io.storage.overwriting import check_not_input
from workbench.model.constraints import RATE_LIMIT, constraint_name, relative_excess
from workbench.model.datasets.case import case_to_json
from workbench.model.datasets.format_1 import stored_case, under_rule_of_format_1
from workbench.model.validation import show
from workbench.optimization.coarse.log import Estimate
from workbench.optimization.run.request import RunRequest
from workbench.optimization.run.trial_log import Trial
from workbench.optimization.variables import Plans
from workbench.version import __version__

OLD_RULE_NOTICE = (
    'was begun in format 1, which used face_mobility = "harmonic" on this field, so it goes on '
    'with that rule in place of "upstream"'
)

_RunKey = tuple[str, str, int]  # case name, algorithm, seed


@dataclass
class RunRecord:
    """What a checkpoint holds of one run. Without a journal it saves nothing."""

    number: int
    case: dict[str, Any]  # under the keys of a case file, with the field's fingerprint as "field"
    options: dict[str, Any]  # keyword arguments of optimize
    trials: list[Trial] = field(default_factory=list, repr=False)
    fine: dict[int, Outcome] = field(default_factory=dict, repr=False)  # by index of the trial
    in_flow: dict[int, Outcome] = field(default_factory=dict, repr=False)  # likewise
    journal: Journal | None = field(default=None, repr=False)
    has_header: bool = field(default=True, repr=False)
    cpu_seconds: float = math.nan  # what the stored trials took, if a study made them
    cpu_clock: Callable[[], float] | None = field(default=None, repr=False)  # the same, at present
    estimates: list[Estimate] = field(default_factory=list, repr=False)  # of the coarse model

    def save_trials(self, trials: Sequence[Trial]) -> None:
        """Record those of the run's trials that are new."""
        saved = len(self.trials)
        if self.journal is not None and len(trials) > saved:
            rows = [(trial.plan.tolist(), *trial[1:]) for trial in trials[saved:]]
            self._append(after=saved, trials=rows)
            self.trials += trials[saved:]

    def save_estimates(self, estimates: Sequence[Estimate]) -> None:
        """Record those of the coarse model's simulations that are new."""
        if self.journal is not None and (new := estimates[len(self.estimates) :]):
            self._append(coarse=new)
            self.estimates += new

    def save_fine(self, index: int, outcome: Outcome) -> None:
        self._append(trial=index, fine=outcome)
        self.fine[index] = outcome

    def save_in_flow(self, index: int, outcome: Outcome) -> None:
        self._append(trial=index, flow=outcome)
        self.in_flow[index] = outcome

    def save_cpu_seconds(self) -> None:
        self._append(after=len(self.trials), trials=[])

    def _append(self, **content: Any) -> None:
        if self.cpu_clock is not None and not math.isnan(seconds := self.cpu_clock()):
            self.cpu_seconds = content["cpu_seconds"] = seconds
        if self.journal is not None:
            if not self.has_header:
                about = {"case": self.case, "options": self.options, "version": __version__}
                self.journal.append({"run": self.number, **about})
                self.has_header = True
            self.journal.append({"run": self.number, **content})


def read_checkpoint(path: FilePath) -> list[RunRecord]:
    """The runs in a checkpoint. `optimize(case, checkpoint=path, **run.options)` resumes one."""
    return _runs(read_journal(path))


@contextmanager
def open_records(
    path: FilePath | None, requests: Sequence[RunRequest]
) -> Iterator[list[tuple[RunRequest, RunRecord]]]:
    """Each request as it is to be run, with whatever the checkpoint has of that run."""
    if path is None:
        yield [(each, RunRecord(0, _describe(each), each.options())) for each in requests]
        return
    fields = {request.case.name: request.case.field for request in requests}.values()
    check_not_input(path, field_files=[file for each in fields for file in each.account.files])
    with open_journal(path) as journal:
        stored = _runs(journal.records)
        journal.records.clear()
        asked, requests = requests, _under_old_rules(stored, requests)
        if difference := _first_difference(stored, requests) or _other_values(stored, requests):
            raise InputError(f"checkpoint {path} {difference}; name another file to start afresh")
        if any(new is not old for new, old in zip(requests, asked, strict=True)):
            warnings.warn(f"checkpoint {path} {OLD_RULE_NOTICE}", stacklevel=4)
        by_key = {_key(record): record for record in stored}
        first_free = max((record.number for record in stored), default=0) + 1
        wanted = [RunRecord(0, _describe(request), request.options()) for request in requests]
        for number, record in enumerate(wanted, first_free):
            record.journal, record.number, record.has_header = journal, number, False
            if earlier := by_key.get(_key(record)):
                record.number, record.trials = earlier.number, earlier.trials
                record.fine, record.in_flow = earlier.fine, earlier.in_flow
                record.cpu_seconds, record.estimates = earlier.cpu_seconds, earlier.estimates
        yield list(zip(requests, wanted, strict=True))


def _under_old_rules(stored: list[RunRecord], requests: Sequence[RunRequest]) -> list[RunRequest]:
    """The requests, with the face mobility of format 1 for each case that was begun in it."""
    old = {record.case["name"] for record in stored if "face_mobility" not in record.case}
    cases = {each.case.name: each.case for each in requests if each.case.name in old}
    ruled = {name: under_rule_of_format_1(case) for name, case in cases.items()}
    plans = {name: Plans(case) for name, case in ruled.items() if case is not cases[name]}
    return [
        replace(each, plans=plans[each.case.name]) if each.case.name in plans else each
        for each in requests
    ]


def _runs(records: list[Record]) -> list[RunRecord]:
    runs: dict[int, RunRecord] = {}
    for record in records:
        number = record["run"]
        if "case" in record:  # each call that adds to a run says how it was asked for
            runs.setdefault(number, RunRecord(number, record["case"], {})).options = record[
                "options"
            ]
        elif "fine" in record:
            runs[number].fine[record["trial"]] = _outcome(runs[number].case, record["fine"])
        elif "coarse" in record:
            runs[number].estimates += [Estimate(tuple(at), *more) for at, *more in record["coarse"]]
        elif "flow" in record:
            runs[number].in_flow[record["trial"]] = _outcome(runs[number].case, record["flow"])
        else:  # after an interrupt, a record may repeat trials of the one before
            case = runs[number].case
            runs[number].trials[record["after"] :] = [
                Trial(
                    np.array(plan), phase, iteration, member, centre, _outcome(case, outcome), *more
                )
                for plan, phase, iteration, member, centre, outcome, *more in record["trials"]
            ]
        if "case" not in record:
            runs[number].cpu_seconds = record.get("cpu_seconds", math.nan)
    return list(runs.values())


def _outcome(case: dict[str, Any], stored: list[Any]) -> Outcome:
    """An outcome from its fields in order. Format 1 has no constraint values."""
    status, npv_usd, peak_rate, reasons, *more = stored
    outcome = Outcome(status, npv_usd, tuple(peak_rate), tuple(reasons), *more)
    if len(stored) > Outcome._fields.index("constraints") or status == "failed":
        return outcome
    rate_limits = {  # the only constraints that a simulated plan had in format 1
        constraint_name(RATE_LIMIT, well["name"]): relative_excess(peak, well[RATE_LIMIT])
        for well, peak in zip(case["wells"], peak_rate, strict=True)
        if well.get(RATE_LIMIT) is not None
    }
    return outcome._replace(constraints=rate_limits)


def _describe(request: RunRequest) -> dict[str, Any]:
    return {**json.loads(case_to_json(request.case)), "field": request.case.field.fingerprint}


def _key(record: RunRecord) -> _RunKey:
    return record.case["name"], record.options["algorithm"], record.options["seed"]


def _first_difference(stored: list[RunRecord], requests: Sequence[RunRequest]) -> str | None:
    """Why these requests cannot continue the stored runs, or None if they can.

    A call may add problems, algorithms, runs, budget, iterations, the polish or runs of Flow, and
    nothing else.
    """
    for old in stored:
        name, algorithm, _ = _key(old)
        same_case = [request for request in requests if request.case.name == name]
        if not same_case:
            return f"is of case {show(name)}, not {show(requests[0].case.name)}"
        same = [request for request in same_case if request.algorithm == algorithm]
        if not same:
            return f"has algorithm = {show(algorithm)}, not {show(same_case[0].algorithm)}"
        if difference := _difference(old, same[0]):
            return difference
    old_seed = min((old.options["seed"] for old in stored), default=None)
    seed = min(request.seed for request in requests)
    return None if old_seed in (None, seed) else f"has seed = {old_seed}, not {seed}"


def _difference(old: RunRecord, new: RunRequest) -> str | None:
    if old.case["field"] != new.case.field.fingerprint:
        is_old = "face_mobility" not in old.case
        hint = ", or on its files as an earlier version read them" * is_old
        return f"is of case {show(new.case.name)} on another field{hint}"
    if (simulator := old.options.get("simulator", "fast")) != new.backend.name:
        return f"has simulator = {show(simulator)}, not {show(new.backend.name)}"
    # Through the models, so that a key newer than the checkpoint counts as its default.
    case = stored_case(old.case, new.case.field)
    settings = type(new.settings)(**old.options["settings"])
    apart: Any = {"field": True, "deck": {"path", "needs_flow"}}  # a deck may have been moved
    cases = (each.model_dump(mode="json", exclude=apart) for each in (case, new.case))
    if difference := next(_differences("", *cases), None):
        return f"is of another case {show(case.name)}: it has {difference}"
    objectives = [each.get("objective", "the case's") for each in (old.options, new.options())]
    if objectives[0] != objectives[1]:
        return f"has another objective: {objectives[0]}, not {objectives[1]}"
    before = {**dict(settings), "start": old.options["start"], "iterations": None}
    now = {**dict(new.settings), "start": new.start, "iterations": None}
    if "coarse_model" in now and "coarse_model" not in old.options["settings"]:
        before["coarse_model"] = now["coarse_model"]  # the run is older than that choice
    before["stop_at_limit"] = old.options.get("stop_at_limit", False)
    now["stop_at_limit"] = new.stop_at_limit
    return next((f"has {difference}" for difference in _differences("", before, now)), None)


def _other_values(stored: list[RunRecord], requests: Sequence[RunRequest]) -> str | None:
    """A user's objective cannot be stored, so check it against a few of the stored values."""
    for name, request in {each.case.name: each for each in requests if each.objective}.items():
        trials = [trial for old in stored if old.case["name"] == name for trial in old.trials]
        if not (valued := [trial for trial in trials if trial.outcome.objective is not None]):
            continue
        by_value = sorted(valued, key=lambda trial: trial.outcome.value)
        for rank in {0, len(by_value) // 2, len(by_value) - 1}:
            plan, before = by_value[rank].plan, by_value[rank].outcome
            now = request.job()(request.plans.to_case(plan), None)
            # If the NPV or a peak rate differs too, it is the simulator that changed.
            figures = [(each.npv_usd, *each.peak_rate) for each in (now, before)]
            is_same_simulation = now.status == "failed" or all(map(math.isclose, *figures))
            if is_same_simulation and not math.isclose(now.value, before.value, rel_tol=1e-7):
                return f"has another objective: it gave a plan {before.value:g}, not {now.value:g}"
    return None


def _differences(key: str, before: Any, now: Any) -> Iterator[str]:
    if key == "wells" and len(before) != len(now):
        yield f"{len(before)} wells, not {len(now)}"
    elif key == "wells":
        for old, new in zip(before, now, strict=True):
            yield from _differences(f"well {show(old['name'])}", old, new)
    elif isinstance(before, Mapping) and isinstance(now, Mapping):
        for name in {**before, **now}:
            yield from _differences(f"{key} {name}".strip(), before.get(name), now.get(name))
    elif before != now:
        yield f"{key} = {show(before)}, not {show(now)}"

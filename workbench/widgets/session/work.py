"""What a session holds, or a part of it, as one value that can be stored."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import xarray as xr

from workbench.errors import InputError
from workbench.homework.assignment_file import Assignment
from workbench.io.storage.dataset_store import DatasetStore
from workbench.model.case import Case
from workbench.widgets.session.history import Revision
from workbench.widgets.session.runs import Run


class StudyRequest(NamedTuple):
    cases: Sequence[Case]
    runs: int
    options: dict[str, Any]  # of `compare`


class Study(NamedTuple):
    dataset: xr.Dataset | None  # None until a first run has a result
    request: StudyRequest | None = None  # None if it came from a file of its own

    @property
    def finished_runs(self) -> tuple[int, int]:
        """How many of its runs came to their end, and how many it has."""
        if self.dataset is not None:
            ended_by = self.dataset["ended_by"]
            return int((~ended_by.isin(["", "stop"])).sum()), ended_by.size
        assert self.request is not None
        cases, runs, options = self.request
        return 0, len(cases) * runs * len(options["algorithms"])

    @property
    def is_partial(self) -> bool:
        finished, total = self.finished_runs
        return finished < total


@dataclass(frozen=True, eq=False)
class Work:
    revisions: Sequence[Revision] = ()  # of the case, oldest first
    present: int = 0  # among them; later ones were undone
    runs: Mapping[str, Run] = field(default_factory=dict)
    kept: Mapping[str, xr.Dataset] = field(default_factory=dict)
    study: Study | None = None
    landscape: xr.Dataset | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)  # JSON values

    @property
    def has_results(self) -> bool:
        return bool(self.runs or self.kept or self.study) or self.landscape is not None


class StoredWork(NamedTuple):
    """Work that is read only if it is wanted."""

    store: DatasetStore
    description: dict[str, Any]

    def load(self) -> Work:
        return load_work(self.store, self.description)


def store_work(store: DatasetStore, work: Work | StoredWork) -> dict[str, Any]:
    """Put its results and cases in the store, and describe it in JSON values."""
    if isinstance(work, StoredWork):
        assert work.store is store
        return work.description

    def put(result: xr.Dataset | None) -> str | None:
        return None if result is None else store.put_result(result)

    @cache
    def put_assignment(assignment: Assignment | None) -> list[Any] | None:
        return [store.put_case(assignment.case), assignment.instructions] if assignment else None

    study: dict[str, Any] | None = None
    if work.study is not None:
        study = {"result": put(work.study.dataset)}
        if request := work.study.request:
            study |= request._asdict() | {"cases": list(map(store.put_case, request.cases))}
    return {
        "revisions": [
            each._asdict()
            | {"case": store.put_case(each.case), "result": put(each.result)}
            | {"assignment": put_assignment(each.assignment)}
            for each in work.revisions
        ],
        "present": work.present,
        "runs": {
            name: {
                "result": put(run.result),
                "number": run.number,
                "is_hidden": run.is_hidden,
                "checkpoint": run.checkpoint,
                "race": run.race,
            }
            for name, run in work.runs.items()
        },
        "layouts": {name: put(result) for name, result in work.kept.items()},
        "study": study,
        "landscape": put(work.landscape),
        "settings": dict(work.settings),
    }


def load_work(
    store: DatasetStore, description: Mapping[str, Any], lost: list[str] | None = None
) -> Work:
    """With a list for them, the parts that cannot be read are named there and left out."""

    @contextmanager
    def part(name: str) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError, ValueError, KeyError, TypeError) as error:
            if lost is None:
                raise InputError(f"{name} cannot be read: {error}") from error
            lost.append(name)

    def get(name: str | None) -> xr.Dataset | None:
        return None if name is None else store.get_result(name)

    @cache
    def get_assignment(instructions: str, *stored_case: str) -> Assignment:
        return Assignment(store.get_case(list(stored_case)), str(instructions))

    revisions, present = [], 0
    for at, each in enumerate(description["revisions"]):
        with part("the plan" if at == description["present"] else "an earlier plan"):
            case, result = store.get_case(each["case"]), get(each["result"])
            rules = each.get("assignment")
            assignment = get_assignment(rules[1], *rules[0]) if rules else None
            notes_on_it = str(each["borrowed_from"]), each["is_edit"], assignment
            revisions.append(Revision(case, result, *notes_on_it))
            present = len(revisions) - 1 if at <= description["present"] else present
    runs, kept, study, landscape = {}, {}, None, None
    for name, each in description["runs"].items():
        with part(f"the run {name}"):
            notes = bool(each["is_hidden"]), str(each["checkpoint"]), str(each["race"])
            runs[name] = Run(store.get_result(each["result"]), int(each["number"]), *notes)
    for name, each in description["layouts"].items():
        with part(f"the layout {name}"):
            kept[name] = store.get_result(each)
    if each := description["study"]:
        with part("the study"):
            request = None
            if "cases" in each:
                cases = list(map(store.get_case, each["cases"]))
                request = StudyRequest(cases, int(each["runs"]), _study_options(each["options"]))
            study = Study(get(each["result"]), request)
    with part("the NPV landscape"):
        landscape = get(description["landscape"])
    settings = dict(description["settings"])
    settings |= {key: dict(settings.get(key, {})) for key in ("view", "options")}
    return Work(revisions, present, runs, kept, study, landscape, settings)


def _study_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A file from elsewhere must not choose a checkpoint's path or a simulator."""
    known = ("algorithms", "max_simulations", "seed", "start", "polish", "settings")
    return {key: value for key, value in options.items() if key in known}

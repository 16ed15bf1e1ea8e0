"""The runs of a session by name, which can be renamed, hidden and removed."""

import threading
from collections.abc import Collection, Mapping

from workbench.errors import InputError
from workbench.model.validation import show
from workbench.widgets.session.core import SessionCore
from workbench.widgets.session.removals import Removals
from workbench.widgets.session.runs import Run
from workbench.widgets.session.work import Work


class RunList:
    def __init__(self, session: SessionCore, removals: Removals) -> None:
        self._session, self._removals = session, removals
        self._lock = threading.Lock()
        self._numbers = 0  # that have been given out
        self.all: Mapping[str, Run] = {}  # replaced whole, so that readers need no lock

    def next_number(self) -> int:
        with self._lock:
            self._numbers += 1
            return self._numbers - 1

    def name_of(self, run: Run) -> str | None:
        return next((name for name, each in self.all.items() if each is run), None)

    def add(self, name: str, run: Run) -> str:
        """Returns its name, which is numbered if that one was taken."""
        with self._lock:
            name = free_name(name, self.all)
            self.all = dict(sorted({**self.all, name: run}.items(), key=lambda p: p[1].number))
            self._numbers = max(self._numbers, run.number + 1)
        self._session.notify("runs")
        return name

    def update(self, old: Run, new: Run) -> None:
        with self._lock:
            self.all = {name: new if run is old else run for name, run in self.all.items()}
        self._session.notify("runs")

    def replace_all(self, runs: Mapping[str, Run]) -> None:
        with self._lock:
            self.all = dict(runs)
            self._numbers = max((run.number + 1 for run in runs.values()), default=0)
        self._session.notify("runs")

    def rename(self, name: str, new_name: str) -> None:
        if not (
            new_name := " ".join("".join(c if c.isprintable() else " " for c in new_name).split())
        ):
            raise InputError("a run needs a name")
        with self._lock:
            if new_name != name and new_name in self.all:
                raise InputError(f"another run is called {show(new_name)}")
            self.all = {new_name if key == name else key: run for key, run in self.all.items()}
        self._session.notify("runs")

    def set_hidden(self, name: str, is_hidden: bool) -> None:
        if run := self.all.get(name):
            run.is_hidden = is_hidden
            self._session.notify("runs")

    def remove(self, name: str) -> None:
        self._remove([name], f"the run {name}")

    def remove_all(self) -> None:
        names = list(self.all)
        self._remove(names, f"the run {names[0]}" if len(names) == 1 else f"{len(names)} runs")

    def _remove(self, names: list[str], what: str) -> None:
        with self._lock:
            removed = {name: run for name, run in self.all.items() if name in names}
            self.all = {name: run for name, run in self.all.items() if name not in names}
        self._session.notify("runs")
        if removed:
            self._removals.record(what, Work(runs=removed))


def free_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)

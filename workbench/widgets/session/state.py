"""The state that all panels share."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from os import PathLike
from typing import Literal, NamedTuple

import xarray as xr

from workbench.errors import CancelledError, InputError
from workbench.evaluation.simulation import simulate_case
from workbench.io.storage.case_file import load_case
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.selection import one_result
from workbench.model.validation import Range, check_choice, show
from workbench.model.well import Well
from workbench.stop import StopSignal
from workbench.widgets.session.cells import after_each_cell, close_when_cell_reruns
from workbench.widgets.session.history import History
from workbench.widgets.session.newest import Job, NewestWins
from workbench.widgets.session.notices import Level, Notice, error_notice
from workbench.widgets.session.search import Search
from workbench.widgets.session.threads import Threads

Topic = Literal[
    "case",  # case, stale, can_undo, can_redo
    "result",  # result, stale
    "selection",  # selected, realization
    "search",  # search.options, search.running
    "progress",  # search.progress, a few times a second
    "runs",
    "kept",
    "look",  # units, theme
    "notice",
    "closed",
]
CaseSource = Case | str | PathLike[str]

_CLOSING_WAIT_S = 3.0


class _Step(NamedTuple):
    case: Case
    result: xr.Dataset | None = None  # if it came with one, such as a run with all its trials
    lender: str = ""  # the case whose wells, fluids and prices were put on a user's own field


class Session:
    """A case being edited, its simulation, and the runs and layouts gathered on the way.

    Any thread may call any method. Observers are called on the thread that made the change, after
    it is complete; they read the session and must not change it.
    """

    def __init__(self, case: CaseSource = "1B", *, units: str = "metric") -> None:
        check_choice("units", units, ("metric", "field"))
        self._history = History(_Step(load_case(case)))
        self._lock = threading.RLock()
        self._observers: list[tuple[Callable[[Topic], object], tuple[Topic, ...]]] = []
        self._threads = Threads()
        self._lanes: dict[str, NewestWins] = {}
        self.simulated: tuple[Case | None, xr.Dataset | None] = (None, None)
        self._selected = ""
        self.realization = 1  # the one that maps show
        self.runs: Mapping[str, xr.Dataset] = {}  # replaced whole, so that readers need no lock
        self.kept: Mapping[str, xr.Dataset] = {}
        self.units = units
        self.theme = "light"
        self.notice: Notice | None = None
        self.closed = False
        self.search = Search(self)
        close_when_cell_reruns(self.close)
        unlisten = after_each_cell(self.search.notice_new_algorithms)
        self.observe(lambda _: unlisten(), "closed")
        self._simulate()

    @property
    def case(self) -> Case:
        return self._history.present.case

    @property
    def lender(self) -> str:
        """The case that gave its wells, fluids and prices to a field from a file, if any did."""
        return self._history.present.lender

    @property
    def result(self) -> xr.Dataset | None:
        """The last simulation to finish; None before the first, and after one that failed."""
        return self.simulated[1]

    @property
    def stale(self) -> bool:
        """Whether the case has changed since `result` was simulated."""
        return self.simulated[0] is not self.case

    @property
    def selected(self) -> str:
        """The name of the well being edited; at first, a producer."""
        return self.selected_well(self.case).name

    def selected_well(self, case: Case) -> Well:
        return min(case.wells, key=lambda well: (well.name != self._selected, well.is_injector))

    @property
    def can_undo(self) -> bool:
        return bool(self._history.past) and not self.search.running

    @property
    def can_redo(self) -> bool:
        return bool(self._history.future) and not self.search.running

    def edit(self, change: CaseSource | Callable[[Case], Case]) -> None:
        """Take another case, or what a function makes of the present one, and simulate it."""
        with self._editing():
            case = change(self.case) if callable(change) else load_case(change)
            old, new = self.case.field, case.field
            if case != self.case or (new.name, new.account) != (old.name, old.account):
                is_same_field = (new, new.account) == (old, old.account)
                lender = self.lender if is_same_field else self.lender or self.case.name
                is_borrowed = callable(change) and new.account.read
                self._history.push(_Step(case, lender=lender if is_borrowed else ""))

    def restore(self, result: xr.Dataset) -> None:
        """Take the plan of a simulation or a run, which then needs no simulating."""
        case = case_from_dataset(result := one_result(result))
        with self._editing():
            is_same_field = case.field == self.case.field
            if is_same_field:  # with it, all that is cached for it
                case = case.replace(field=self.case.field)
            self._history.push(_Step(case, result, self.lender if is_same_field else ""))

    def undo(self) -> None:
        with self._editing():
            self._history.undo()

    def redo(self) -> None:
        with self._editing():
            self._history.redo()

    def select(self, well: str) -> None:
        if well != self._selected:
            self._selected = well
            self.notify("selection")

    def select_realization(self, number: int) -> None:
        self.realization = Range(1, 1e6, whole=True).check("realization", number)
        self.notify("selection")

    def set_look(self, *, units: str | None = None, theme: str | None = None) -> None:
        look = (units or self.units, theme or self.theme)
        check_choice("units", look[0], ("metric", "field"))
        check_choice("theme", look[1], ("light", "dark"))
        if look != (self.units, self.theme):
            self.units, self.theme = look
            self.notify("look")

    def free_run_name(self, name: str) -> str:
        return _free_name(name, self.runs)

    def add_run(self, name: str, run: xr.Dataset, *, replace: bool = False) -> None:
        with self._lock:
            self.runs = {**self.runs, name if replace else self.free_run_name(name): run}
        self.notify("runs")

    def clear_runs(self) -> None:
        self.runs = {}
        self.notify("runs")

    def keep(self, name: str, result: xr.Dataset | None = None) -> str:
        """Keep a result, by default the present one. Returns its name, numbered if it was taken."""
        if not name.strip():
            raise InputError(f"name = {show(name)}: a layout needs a name to be kept under")
        with self._lock:
            name = _free_name(name.strip(), self.kept)
            self.kept = {**self.kept, name: self.fresh_result() if result is None else result}
        self.notify("kept")
        return name

    def discard(self, name: str) -> None:
        with self._lock:
            self.kept = {key: result for key, result in self.kept.items() if key != name}
        self.notify("kept")

    def fresh_result(self) -> xr.Dataset:
        """The simulation of the case as it stands."""
        case, result = self.simulated
        if case is not self.case:
            raise InputError("the plan is still being simulated; try again in a moment")
        if result is None:
            raise InputError("the plan could not be simulated, so it has no result")
        return result

    def say(self, text: str, level: Level = "info", fraction: float | None = None) -> None:
        """Show a line until the next action; empty text clears it."""
        self._show(Notice(text, level, fraction) if text else None)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn whatever goes wrong in the block into a notice."""
        try:
            yield
        except CancelledError:
            pass
        except Exception as error:
            self._show(error_notice(error))

    def background(self, lane: str, job: Job | None) -> None:
        """Run `job(stop)` on a thread, in place of the lane's last job. Errors become notices."""
        with self._lock:
            if lane not in self._lanes:
                self._lanes[lane] = NewestWins(partial(self._threads.start, lane))
            if not self.closed:
                self._lanes[lane].submit(job and self.reporting()(job))

    def wait(self, timeout_s: float | None = None) -> bool:
        """Block until nothing runs in the background. False if the time ran out."""
        return self._threads.join(timeout_s)

    def observe(self, observer: Callable[[Topic], object], *topics: Topic) -> None:
        self._observers = [*self._observers, (observer, topics)]

    def notify(self, topic: Topic) -> None:
        for observer, topics in self._observers:
            if topic in topics:
                try:
                    observer(topic)
                except Exception as error:  # one broken panel must not freeze the others
                    notice = error_notice(error)
                    if topic != "notice":
                        self._show(notice)

    def close(self) -> None:
        """Stop all background work and take the panels down."""
        with self._lock:
            self.closed = True
            for lane in self._lanes.values():
                lane.submit(None)
        self.search.stop()
        self.wait(_CLOSING_WAIT_S)  # the compiler cannot be interrupted; its thread ends after it
        self.notify("closed")
        self._observers = []

    @contextmanager
    def _editing(self) -> Iterator[None]:
        with self._lock:
            if self.search.running:
                raise InputError("an optimisation is running; press Stop to edit the case")
            before, result = self.case, self.result
            yield
            if self._history.present.result is not None:
                self.simulated = self._history.present[:2]
            if self.case is not before:
                self._simulate()
            has_new_result = self.result is not result
        self.notify("case")
        if has_new_result:
            self.notify("result")

    def _simulate(self) -> None:
        self.background("simulation", partial(self._run, self.case) if self.stale else None)

    def _run(self, case: Case, stop: StopSignal) -> None:
        result = None
        try:
            result = simulate_case(case, stop=stop)
        finally:
            with self._lock:
                if is_wanted := case is self.case and not stop.is_set():
                    self.simulated = (case, result)
            if is_wanted:
                self.notify("result")

    def _show(self, notice: Notice | None) -> None:
        if notice != self.notice:
            self.notice = notice
            self.notify("notice")


def _free_name(name: str, taken: Mapping[str, object]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)

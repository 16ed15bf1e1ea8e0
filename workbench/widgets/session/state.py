"""The state that all panels share."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from os import PathLike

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
from workbench.widgets.session.history import History, Revision
from workbench.widgets.session.holds import Holds
from workbench.widgets.session.jobs import Job, JobQueues
from workbench.widgets.session.notices import Level, Notice, Topic, error_notice
from workbench.widgets.session.search import Search
from workbench.widgets.wording import errors_in

CaseSource = Case | str | PathLike[str]

_CLOSING_WAIT_S = 3.0


class Session:
    """A case being edited, its simulation, and the runs and layouts gathered on the way.

    Every panel is a view of a session, and panels over one session stay in step. Each edit is
    simulated in the background. Any thread may call any method.

    Parameters
    ----------
    case : Case, str or path, default "1B"
        A case, the name of a built-in problem, or a case file.
    units : {"metric", "field"}, default "metric"
        The units that panels show. Cases and results are always metric.

    Attributes
    ----------
    runs : mapping of str to xarray.Dataset
        The optimisation runs so far, by name, oldest first.
    kept : mapping of str to xarray.Dataset
        The results that were kept for comparison, by name.
    realization : int
        The realisation that maps show, counted from 1.
    units, theme : str
        The units on show, and the page's theme: "light" or "dark".
    notice : Notice or None
        The status line, with its `text` and `level`.
    search : Search
        The options of the next optimisation, and the one under way.
    holds : Holds
        What keeps a run from starting, such as refused text or a field that is loading.
    history : History
        The cases that `undo` and `redo` move through.
    closed : bool
        Whether `close` has been called.

    Raises
    ------
    InputError
        If the case cannot be loaded, or the units are unknown.

    See Also
    --------
    Workbench : The whole app, over one session.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> session.edit(lambda case: case.move_well("P1", (20, 30)))
    >>> session.wait()
    True
    >>> bool(session.result["npv_usd"] == wb.simulate(session.case)["npv_usd"])
    True
    >>> session.close()
    """

    def __init__(self, case: CaseSource = "1B", *, units: str = "metric") -> None:
        check_choice("units", units, ("metric", "field"))
        self.history = History(Revision(load_case(case)))
        self._lock = threading.RLock()
        self._observers: list[tuple[Callable[[Topic], object], tuple[Topic, ...]]] = []
        self._jobs = JobQueues()
        self.simulated: tuple[Case | None, xr.Dataset | None] = (None, None)
        self._selected = ""
        self.realization = 1  # the one that maps show
        self.runs: Mapping[str, xr.Dataset] = {}  # replaced whole, so that readers need no lock
        self.kept: Mapping[str, xr.Dataset] = {}
        self.units = units
        self.theme = "light"
        self.notice: Notice | None = None
        self.closed = False
        self.holds = Holds(partial(self.notify, "notice"))
        self.search = Search(self)
        close_when_cell_reruns(self.close)
        unlisten = after_each_cell(self.search.notice_new_algorithms)
        self.observe(lambda _: unlisten(), "closed")
        self._simulate()

    @property
    def case(self) -> Case:
        """The case as it has been edited.

        Returns
        -------
        Case
            After a run, the run's best plan.
        """
        return self.history.present.case

    @property
    def borrowed_from(self) -> str:
        """The case that gave its wells, fluids and prices to a field from a file.

        Returns
        -------
        str
            Its name, or empty text if the field is the case's own.
        """
        return self.history.present.borrowed_from

    @property
    def result(self) -> xr.Dataset | None:
        """The last simulation to finish, which is of an earlier case while `stale` is true.

        Returns
        -------
        xarray.Dataset or None
            None before the first simulation, and after one that failed.

        See Also
        --------
        fresh_result : The same, but never of an earlier case.
        """
        return self.simulated[1]

    @property
    def stale(self) -> bool:
        """Whether the case has changed since `result` was simulated.

        Returns
        -------
        bool
            True from an edit until its simulation ends.
        """
        return self.simulated[0] is not self.case

    @property
    def selected(self) -> str:
        """The well that the panels are editing.

        Returns
        -------
        str
            Its name. Until a well is selected, that of the first producer.
        """
        return self.selected_well(self.case).name

    def selected_well(self, case: Case) -> Well:
        """The selected well in a given case.

        Parameters
        ----------
        case : Case
            The case to look in.

        Returns
        -------
        Well
            The well of the selected name, or else the first producer, or else the first well.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.selected_well(session.case).name
        'P1'
        >>> session.close()
        """
        return min(case.wells, key=lambda well: (well.name != self._selected, well.is_injector))

    @property
    def can_undo(self) -> bool:
        """Whether `undo` would change the case.

        Returns
        -------
        bool
            False before the first edit, and during a run.
        """
        return bool(self.history.past) and not self.search.running

    @property
    def can_redo(self) -> bool:
        """Whether `redo` would change the case.

        Returns
        -------
        bool
            False if nothing has been undone since the last edit, and during a run.
        """
        return bool(self.history.future) and not self.search.running

    def edit(self, change: CaseSource | Callable[[Case], Case]) -> None:
        """Change the case, and simulate it in the background. `undo` takes the change back.

        Parameters
        ----------
        change : Case, str, path or callable
            A case, a built-in problem's name, a case file, or a function that takes the present
            case and returns the new one.

        Raises
        ------
        InputError
            If the new case is invalid, or an optimisation is running. Nothing changes then.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.edit(lambda case: case.move_well("P1", (20, 30)))
        >>> session.case.well("P1").cell
        (20, 30)
        >>> session.close()
        """
        with self._editing():
            case = change(self.case) if callable(change) else load_case(change)
            old, new = self.case.field, case.field
            if case != self.case or (new.name, new.account) != (old.name, old.account):
                is_same_field = (new, new.account) == (old, old.account)
                source = self.borrowed_from or ("" if is_same_field else self.case.name)
                is_edit = callable(change)
                borrowed_from = source if is_edit and new.account.read else ""
                self.history.push(Revision(case, None, borrowed_from, is_edit))

    def restore(self, result: xr.Dataset) -> None:
        """Take the case and plan of a result, which then needs no simulating.

        Parameters
        ----------
        result : xarray.Dataset
            From `simulate`, `optimize` or `load_result`, or one run of a study.

        Raises
        ------
        InputError
            If the dataset is not one result, or an optimisation is running.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.restore(wb.simulate("1B"))
        >>> session.case.name, session.stale
        ('1B', False)
        >>> session.close()
        """
        case = case_from_dataset(result := one_result(result))
        with self._editing():
            is_same_field = case.field == self.case.field
            if is_same_field:  # with it, all that is cached for it
                case = case.replace(field=self.case.field)
            borrowed_from = self.borrowed_from if is_same_field else ""
            is_edit = is_same_field and case.name == self.case.name
            self.history.push(Revision(case, result, borrowed_from, is_edit))

    def undo(self) -> None:
        """Go back to the case before the last edit, if there is one. The last 200 are kept.

        Raises
        ------
        InputError
            If an optimisation is running.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.edit("1B")
        >>> session.undo()
        >>> session.case.name
        '1A'
        >>> session.close()
        """
        with self._editing():
            self.history.undo()

    def redo(self) -> None:
        """Make again the edit that was last undone, if there is one.

        Raises
        ------
        InputError
            If an optimisation is running.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.edit("1B")
        >>> session.undo()
        >>> session.redo()
        >>> session.case.name
        '1B'
        >>> session.close()
        """
        with self._editing():
            self.history.redo()

    def select(self, well: str) -> None:
        """Choose the well that the panels edit.

        Parameters
        ----------
        well : str
            Its name. While the case has no such well, the first producer stands in.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.select("I1")
        >>> session.selected
        'I1'
        >>> session.close()
        """
        if well != self._selected:
            self._selected = well
            self.notify("selection")

    def select_realization(self, number: int) -> None:
        """Choose the realisation that maps show. Every plan is still simulated on all of them.

        Parameters
        ----------
        number : int
            Counted from 1. A field that has fewer shows its last.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.select_realization(2)
        >>> session.realization
        2
        >>> session.close()
        """
        self.realization = Range(1, 1e6, whole=True).check("realization", number)
        self.notify("selection")

    def set_look(self, *, units: str | None = None, theme: str | None = None) -> None:
        """Change the units or the theme of every panel.

        Parameters
        ----------
        units : {"metric", "field"}, optional
            By default they stay as they are.
        theme : {"light", "dark"}, optional
            By default it stays as it is. In a browser it follows the page.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.set_look(units="field")
        >>> session.units
        'field'
        >>> session.close()
        """
        look = (units or self.units, theme or self.theme)
        check_choice("units", look[0], ("metric", "field"))
        check_choice("theme", look[1], ("light", "dark"))
        if look != (self.units, self.theme):
            self.units, self.theme = look
            self.notify("look")

    def free_run_name(self, name: str) -> str:
        """A name that no run has yet.

        Parameters
        ----------
        name : str
            The name that is wanted.

        Returns
        -------
        str
            That name, followed by a number such as "(2)" if it is taken.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.free_run_name("first try")
        'first try'
        >>> session.close()
        """
        return _free_name(name, self.runs)

    def add_run(self, name: str, run: xr.Dataset, *, replace: bool = False) -> None:
        """Add a run to `runs`, so that it is charted and can be replayed.

        Parameters
        ----------
        name : str
            What to call it.
        run : xarray.Dataset
            A result of `optimize`.
        replace : bool, default False
            Whether it replaces a run of that name. Otherwise it gets a numbered name.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.add_run("mine", wb.optimize("1A", "random", max_simulations=10))
        >>> list(session.runs)
        ['mine']
        >>> session.close()
        """
        with self._lock:
            self.runs = {**self.runs, name if replace else self.free_run_name(name): run}
        self.notify("runs")

    def clear_runs(self) -> None:
        """Remove every run from `runs`. The case and the kept layouts stay.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.add_run("mine", wb.optimize("1A", "random", max_simulations=10))
        >>> session.clear_runs()
        >>> len(session.runs)
        0
        >>> session.close()
        """
        self.runs = {}
        self.notify("runs")

    def keep(self, name: str, result: xr.Dataset | None = None) -> str:
        """Keep a result in `kept`, to compare it with others.

        Parameters
        ----------
        name : str
            What to call it.
        result : xarray.Dataset, optional
            By default, the simulation of the present case.

        Returns
        -------
        str
            The name that it was kept under, which is numbered if `name` was taken.

        Raises
        ------
        InputError
            If the name is blank, or the present case has no result yet.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.wait()
        True
        >>> session.keep("base"), session.keep("base")
        ('base', 'base (2)')
        >>> session.close()
        """
        if not name.strip():
            raise InputError(f"name = {show(name)}: a layout needs a name to be kept under")
        with self._lock:
            name = _free_name(name.strip(), self.kept)
            self.kept = {**self.kept, name: self.fresh_result() if result is None else result}
        self.notify("kept")
        return name

    def discard(self, name: str) -> None:
        """Remove a result from `kept`.

        Parameters
        ----------
        name : str
            Its name. An unknown name changes nothing.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> name = session.keep("base", wb.simulate("1A"))
        >>> session.discard(name)
        >>> len(session.kept)
        0
        >>> session.close()
        """
        with self._lock:
            self.kept = {key: result for key, result in self.kept.items() if key != name}
        self.notify("kept")

    def fresh_result(self) -> xr.Dataset:
        """The simulation of the case as it stands. Call `wait` first after an edit.

        Returns
        -------
        xarray.Dataset
            As from `simulate`, or from `optimize` if a run found the plan.

        Raises
        ------
        InputError
            If the case is still being simulated, or its simulation failed.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.wait()
        True
        >>> session.fresh_result().sizes["well"]
        2
        >>> session.close()
        """
        case, result = self.simulated
        if case is not self.case:
            raise InputError("the plan is still being simulated; try again in a moment")
        if result is None:
            raise InputError("the plan could not be simulated, so it has no result")
        return result

    def say(self, text: str, level: Level = "info", fraction: float | None = None) -> None:
        """Show a line in the status bar until the user's next action.

        Parameters
        ----------
        text : str
            The words. Empty text clears the line.
        level : {"info", "success", "warning", "error", "busy"}, default "info"
            Sets the colour. A "busy" line has a spinner, and stays until it is replaced.
        fraction : float, optional
            The share of some work that is done, from 0 to 1, which adds a progress bar.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.say("Try moving P1.")
        >>> session.notice.text
        'Try moving P1.'
        >>> session.close()
        """
        self._show(Notice(text, level, fraction) if text else None)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an error in a `with` block into a line in the status bar.

        Returns
        -------
        context manager
            It can also decorate a function.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> with session.reporting():
        ...     session.edit("no such problem")
        >>> session.notice.level
        'error'
        >>> session.close()
        """
        try:
            yield
        except CancelledError:
            pass
        except Exception as error:
            self._show(error_notice(error))

    def background(self, lane: str, job: Job | None) -> None:
        """Run a job on a background thread. An error in it is shown in the status bar.

        Parameters
        ----------
        lane : str
            The name of a job queue. A queue runs one job at a time: a new job tells the running
            one to stop, and replaces any that waits.
        job : callable or None
            Called with a `threading.Event`, which is set when the job should stop. None only
            stops the queue's job.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> done = []
        >>> session.background("mine", lambda stop: done.append(1))
        >>> session.wait(), done
        (True, [1])
        >>> session.close()
        """
        self._jobs.submit(lane, job and self.reporting()(job))

    def wait(self, timeout_s: float | None = None) -> bool:
        """Block until nothing runs in the background.

        Parameters
        ----------
        timeout_s : float, optional
            The longest wait, in seconds. By default there is no limit.

        Returns
        -------
        bool
            False if the time ran out.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.wait(), session.stale
        (True, False)
        >>> session.close()
        """
        return self._jobs.join(timeout_s)

    def observe(self, observer: Callable[[Topic], object], *topics: Topic) -> None:
        """Have a function called after each change of some kinds.

        It is called on the thread that made the change, once that is complete. It may read the
        session, and must not change it.

        Parameters
        ----------
        observer : callable
            Called with the topic.
        *topics : str
            Any of "case", "result", "selection" (of a well or realisation), "search" (a run's
            options, start or end), "progress", "runs", "kept", "look" (units or theme),
            "notice" and "closed".

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.observe(print, "selection")
        >>> session.select("I1")
        selection
        >>> session.close()
        """
        self._observers = [*self._observers, (observer, topics)]

    def notify(self, topic: Topic) -> None:
        """Call the observers of a topic. One that fails is reported, and the others go on.

        Parameters
        ----------
        topic : str
            One of those of `observe`.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.observe(print, "kept")
        >>> session.notify("kept")
        kept
        >>> session.close()
        """
        for observer, topics in self._observers:
            if topic in topics:
                try:
                    observer(topic)
                except Exception as error:  # one broken panel must not freeze the others
                    notice = error_notice(error)
                    if topic != "notice":
                        self._show(notice)

    def close(self) -> None:
        """Stop all background work and take the panels down. A run can be resumed later.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.close()
        >>> session.closed
        True
        """
        self.closed = True
        self._jobs.close()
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
            if self.history.present.result is not None:
                self.simulated = self.history.present[:2]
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
            with errors_in(self.units):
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

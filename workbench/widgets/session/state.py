"""The state that all panels share."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from workbench.errors import InputError
from workbench.homework.assignment_file import assignment_in
from workbench.io.storage.bundle import is_bundle_path
from workbench.io.storage.case_file import load_case
from workbench.model.case import Case
from workbench.model.validation import Range, check_choice
from workbench.model.well import Well
from workbench.widgets.session.cells import after_each_cell, close_when_cell_reruns, present_origin
from workbench.widgets.session.editing import CaseSource as CaseSource
from workbench.widgets.session.holds import Holds
from workbench.widgets.session.removals import Removal
from workbench.widgets.session.results import GatheredResults
from workbench.widgets.session.run_options import Options
from workbench.widgets.session.search import Search
from workbench.widgets.session.view_settings import ViewSettings
from workbench.widgets.session.work import Work
from workbench.widgets.session.workspace.files import read_file
from workbench.widgets.session.workspace.workspace import Access, Workspace

_CLOSING_WAIT_S = 3.0


class Session(GatheredResults):
    """A case being edited, its simulation, and the runs and layouts gathered on the way.

    Every panel is a view of a session, and panels over one session stay in step. Each edit is
    simulated in the background. Any thread may call any method.

    Parameters
    ----------
    case : Case, str or path, default "1B"
        A case, the name of a built-in problem, a case file, or a `.workbench` file.
    units : {"metric", "field"}, default "metric"
        The units that panels show. Cases and results are always metric.
    workspace : bool, default True
        Whether, in a notebook, a session that has panels is saved as it changes and comes back
        when its cell is run again. Elsewhere it never is.

    Attributes
    ----------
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
    removals : Removals
        The runs and layouts that were removed. `removals.put_back()` undoes the last removal.
    workspace : Workspace
        All this as a whole: `workspace.save(path)`, `workspace.open(path)` and
        `workspace.start_afresh()`.
    view_settings : mutable mapping of str to JSON values
        What the panels remember of their own state, such as the map's property.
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

    def __init__(
        self, case: CaseSource = "1B", *, units: str = "metric", workspace: bool = True
    ) -> None:
        check_choice("units", units, ("metric", "field"))
        if not isinstance(workspace, bool):
            raise InputError(f"workspace = {workspace!r}: must be True or False")
        work = read_file(case)[1] if not isinstance(case, Case) and is_bundle_path(case) else None
        super().__init__(work.revisions[work.present].case if work else load_case(case), units)
        if not work:
            present = self.history.present
            self.history.present = present._replace(assignment=assignment_in(case, present.case))
        self._selected = ""
        self.realization = 1  # the one that maps show
        self.theme = "light"
        self.view_settings = ViewSettings(partial(self.notify, "view"))
        self.holds = Holds(partial(self.notify, "notice"))
        self.search = Search(self, self.holds)
        if work:
            self._take(work)
            self.set_look(units=units)
        access = Access(self._snapshot, self._take, self._take_settings, self.search.join_workspace)
        self.workspace = Workspace(self, present_origin() if workspace else None, access)
        close_when_cell_reruns(self.close)
        unlisten = after_each_cell(self.search.notice_new_algorithms)
        self.observe(lambda _: unlisten(), "closed")
        self._simulate()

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

    @property
    def _is_optimizing(self) -> bool:
        return self.search.running

    def _snapshot(self) -> Work:
        options = self.search.options
        settings = {
            "units": self.units,
            "selected": self._selected,
            "realization": self.realization,
            "options": dict(vars(options)),
            "view": dict(self.view_settings),
        }
        with self._lock:
            past, present, future = self.history.past, self.history.present, self.history.future
            return Work(
                [*past, present, *reversed(future)],
                len(past),
                self.run_list.all,
                self.kept,
                self.study,
                self.landscape,
                settings,
            )

    def _take(self, work: Work) -> None:
        with self._editing():
            self.history.replace_all(work.revisions, work.present)
            self.kept, self.study, self.landscape = work.kept, work.study, work.landscape
        self.run_list.replace_all(work.runs)
        self.notify("kept")
        self.notify("study")
        self._take_settings(work.settings)

    def _take_settings(self, settings: Mapping[str, Any]) -> None:
        """One that is missing or cannot be used takes its default."""
        number = settings.get("realization")
        self.realization = number if isinstance(number, int) and number > 0 else 1
        self._selected = str(settings.get("selected", ""))
        if settings.get("units") in ("metric", "field"):
            self.units = settings["units"]
        self.search.options = Options.restored(settings.get("options", {}))
        self.view_settings.replace_all(settings.get("view", {}))
        self.notify("selection")
        self.notify("search")
        self.notify("look")

    def _put_back(self, removal: Removal, work: Work) -> None:
        if removal.is_whole:
            self.workspace.put_back(work)
        else:
            super()._put_back(removal, work)

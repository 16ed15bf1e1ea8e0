"""The case of a session: its edits, their undoing, and its simulation."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike

import xarray as xr

from workbench.errors import InputError
from workbench.homework.assignment_file import assignment_in
from workbench.io.storage.case_file import load_case
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.selection import one_result
from workbench.stop import StopSignal
from workbench.widgets.session.core import SessionCore
from workbench.widgets.session.history import History, Revision
from workbench.widgets.session.simulating import is_by_reference, provisional_result, simulate_plan
from workbench.widgets.wording import errors_in

CaseSource = Case | str | PathLike[str]


class CaseEditing(SessionCore):
    def __init__(self, case: Case, units: str) -> None:
        super().__init__(units)
        self.history = History(Revision(case))
        self.simulated: tuple[Case | None, xr.Dataset | None] = (None, None)
        self._simulation_ended = threading.Condition(self._lock)
        self._edits_waiting = 0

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
        """The last simulation to finish, which is not the last word while `stale` is true.

        It is then of an earlier case, or else `provisional`.

        Returns
        -------
        xarray.Dataset or None
            None before the first simulation, and after one that failed.

        See Also
        --------
        fresh_result : The same, but never of an earlier case, and never provisional.
        """
        return self.simulated[1]

    @property
    def stale(self) -> bool:
        """Whether the case's own result is still to come.

        Returns
        -------
        bool
            True from an edit until its simulation ends, and while `result` is `provisional`.
        """
        return self._is_outstanding(self.simulated)

    @property
    def provisional(self) -> bool:
        """Whether `result` is the reference simulator's, because the fast one is still compiling.

        Returns
        -------
        bool
            True only for a result of the present case. The fast simulator's then replaces it.
        """
        simulated = self.simulated
        return simulated[0] is self.case and self._is_outstanding(simulated)

    @property
    def can_undo(self) -> bool:
        """Whether `undo` would change the case.

        Returns
        -------
        bool
            False before the first edit, and during a run.
        """
        return bool(self.history.past) and not self._is_optimizing

    @property
    def can_redo(self) -> bool:
        """Whether `redo` would change the case.

        Returns
        -------
        bool
            False if nothing has been undone since the last edit, and during a run.
        """
        return bool(self.history.future) and not self._is_optimizing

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
            If the new case is invalid, a function changes the rules of an open assignment, or an
            optimisation is running. Nothing changes then.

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
            is_named = isinstance(change, str | PathLike)
            assignment = assignment_in(change, case) if is_named else None
            if is_named and (assignment or self.history.present.assignment):
                self.history.push(Revision(case, assignment=assignment), inherits=False)
            elif case != self.case or (new.name, new.account) != (old.name, old.account):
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
        case, result = simulated = self.simulated
        if case is self.case and self._is_outstanding(simulated):
            raise InputError("the simulator is still compiling; try again in a moment")
        if case is not self.case:
            raise InputError("the plan is still being simulated; try again in a moment")
        if result is None:
            raise InputError("the plan could not be simulated, so it has no result")
        return result

    @property
    def _is_optimizing(self) -> bool:
        raise NotImplementedError

    @property
    def _shows_earlier_case(self) -> bool:
        """Panels then grey the figures of `result`."""
        return self.simulated[0] is not self.case

    def _is_outstanding(self, simulated: tuple[Case | None, xr.Dataset | None]) -> bool:
        (case, result), present = simulated, self.history.present
        stands_in = is_by_reference(result) and result is not present.result  # unless restored
        return case is not present.case or stands_in

    @contextmanager
    def _editing(self, patience_s: float = 0) -> Iterator[None]:
        """With `patience_s`, observers hear of the edit only once its result is in, or overdue."""
        with self._lock:
            if self._is_optimizing:
                raise InputError("an optimisation is running; press Stop to edit the case")
            before, result = self.case, self.result
            yield
            if self.history.present.result is not None:
                self.simulated = self.history.present[:2]
            if self.case is not before:
                self._simulate()
            has_ended = bool(patience_s) and self._wait_for_simulation(patience_s)
            has_new_result = has_ended or self.result is not result
        if has_new_result:
            self._notify_together("case", "result")
        else:
            self.notify("case")

    def _wait_for_simulation(self, patience_s: float) -> bool:
        """Whether one ended meanwhile. The caller then tells the observers, so they draw once."""
        before = self.simulated
        self._edits_waiting += 1
        try:
            self._simulation_ended.wait_for(lambda: not self._shows_earlier_case, patience_s)
        finally:
            self._edits_waiting -= 1
        return self.simulated is not before

    def _simulate(self) -> None:
        self.background("simulation", partial(self._run, self.case) if self.stale else None)

    def _run(self, case: Case, stop: StopSignal) -> None:
        result = None
        try:
            if not self.provisional and (first := provisional_result(case, stop)) is not None:
                self._show_result(case, first, stop)
            with errors_in(self.units):
                result = simulate_plan(case, stop)
        finally:
            self._show_result(case, result, stop)

    def _show_result(self, case: Case, result: xr.Dataset | None, stop: StopSignal) -> None:
        with self._lock:
            if case is not self.case or stop.is_set():
                return
            self.simulated = (case, result)
            self._simulation_ended.notify_all()
            if self._edits_waiting:
                return
        self.notify("result")

"""The results that a session gathers: its runs and its kept layouts."""

from collections.abc import Mapping
from functools import partial

import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.validation import show
from workbench.widgets.session.editing import CaseEditing
from workbench.widgets.session.removals import Removal, Removals


class GatheredResults(CaseEditing):
    def __init__(self, case: Case, units: str) -> None:
        super().__init__(case, units)
        self.runs: Mapping[str, xr.Dataset] = {}  # replaced whole, so that readers need no lock
        self.kept: Mapping[str, xr.Dataset] = {}
        self.removals = Removals(self)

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
        with self._lock:
            runs, self.runs = self.runs, {}
        self.notify("runs")
        if runs:
            self.removals.add(Removal("all runs", partial(self._put_back_runs, runs)))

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
        """Remove a result from `kept`. `removals.put_back()` undoes that.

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
            before = self.kept
            self.kept = {key: result for key, result in before.items() if key != name}
        self.notify("kept")
        if name in before:
            back = partial(self._put_back_layout, name, before[name], list(before).index(name))
            self.removals.add(Removal(f"the layout {name}", back))

    def _put_back_runs(self, runs: Mapping[str, xr.Dataset]) -> None:
        for name, run in runs.items():
            self.add_run(name, run)

    def _put_back_layout(self, name: str, result: xr.Dataset, place: int) -> None:
        with self._lock:
            layouts = list(self.kept.items())
            layouts.insert(place, (_free_name(name, self.kept), result))
            self.kept = dict(layouts)
        self.notify("kept")


def _free_name(name: str, taken: Mapping[str, object]) -> str:
    numbered = (f"{name} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if each not in taken)

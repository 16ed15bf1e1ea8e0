"""The results that a session gathers: its runs and its kept layouts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace as replaced

import xarray as xr

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.validation import show
from workbench.widgets.session.editing import CaseEditing
from workbench.widgets.session.removals import Removal, Removals
from workbench.widgets.session.run_list import RunList, free_name
from workbench.widgets.session.runs import Run
from workbench.widgets.session.work import Study, Work


class GatheredResults(CaseEditing):
    def __init__(self, case: Case, units: str) -> None:
        super().__init__(case, units)
        self.removals = Removals(self, self._put_back)
        self.run_list = RunList(self, self.removals)
        self.kept: Mapping[str, xr.Dataset] = {}  # replaced whole, so that readers need no lock
        self.study: Study | None = None
        self.landscape: xr.Dataset | None = None  # the last one that was mapped
        # The results that a workspace brought back. Their names yield to those that code gives, so
        # that a notebook which is run again finds its own results under its own names.
        self.came_back: set[int] = set()

    @property
    def runs(self) -> Mapping[str, xr.Dataset]:
        """The optimisation runs so far.

        Returns
        -------
        mapping of str to xarray.Dataset
            Each run by its name, oldest first.
        """
        return {name: run.result for name, run in self.run_list.all.items()}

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
        return free_name(name, self.run_list.all)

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
        runs = self.run_list
        old = runs.all.get(name)
        if old and id(old.result) in self.came_back and not replace:
            replace = _is_alike(old.result, run)
            if not replace:
                runs.rename(name, self.free_run_name(f"{name} (earlier)"))
        self.came_back.discard(id(old and old.result))
        if old and replace:
            runs.update(old, replaced(old, result=run, checkpoint="", race=""))
        else:
            runs.add(name, Run(run, runs.next_number()))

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
        self.run_list.remove_all()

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
            name, kept = name.strip(), dict(self.kept)
            result = self.fresh_result() if result is None else result
            if name in kept and id(old := kept[name]) in self.came_back:
                self.came_back.discard(id(old))
                if not _is_alike(old, result):
                    earlier = free_name(f"{name} (earlier)", kept)
                    kept = {earlier if key == name else key: each for key, each in kept.items()}
            else:
                name = free_name(name, kept)
            self.kept = {**kept, name: result}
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
            removed = Work(kept={name: before[name]})
            self.removals.record(f"the layout {name}", removed, list(before).index(name))

    def _put_back(self, removal: Removal, work: Work) -> None:
        for name, run in work.runs.items():
            self.run_list.add(name, run)
        with self._lock:
            layouts = list(self.kept.items())
            for name, result in work.kept.items():
                layouts.insert(removal.place, (free_name(name, self.kept), result))
            self.kept = dict(layouts)
        self.notify("kept")
        if work.study is not None:
            set_study(self, work.study)


def set_study(session: GatheredResults, study: Study, *, goes_on: bool = False) -> None:
    """Unless the new study `goes_on` from the last, that one joins the removals."""
    old, session.study = session.study, study
    if old and old.dataset is not None and not goes_on:
        problems: Iterable[object] = old.dataset["problem"].values.flat
        what = f"the study of {', '.join(map(str, problems))}"
        session.removals.add(Removal(what, Work(study=old)))
    session.notify("study")


def _is_alike(one: xr.Dataset, other: xr.Dataset) -> bool:
    names = ("case_json", "npv_usd", "trial_npv_usd")
    return all(
        one[name].equals(other[name])
        if name in one and name in other
        else name not in {*one, *other}
        for name in names
    )

"""The cases that a session has been through, for undo and redo."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import xarray as xr

from workbench.errors import InputError
from workbench.homework.assignment_file import Assignment
from workbench.model.case import Case

_MOST_REVISIONS = 200


class Revision(NamedTuple):
    case: Case
    result: xr.Dataset | None = None  # if it came with one, such as a run with all its trials
    borrowed_from: str = ""  # the case whose wells, fluids and prices a user's field was given
    is_edit: bool = False  # of the case before it, and not another problem or file
    assignment: Assignment | None = None  # whose rules an edit must keep


class History:
    """The present revision, with those before it and those that were undone."""

    def __init__(self, first: Revision) -> None:
        self.present = first
        self.past: deque[Revision] = deque(maxlen=_MOST_REVISIONS)
        self.future: deque[Revision] = deque()

    def push(self, revision: Revision, *, inherits: bool = True) -> None:
        """A case that keeps an assignment's rules stays under it. Any other edit is refused."""
        if inherits and (assignment := self.present.assignment):
            if not (objection := assignment.objection(revision.case)):
                revision = revision._replace(assignment=assignment)
            elif revision.is_edit:
                raise InputError(f"the assignment's rules are locked: {objection}")
        self.past.append(self.present)
        self.future.clear()
        self.present = revision

    def take_back(self, undone: Iterable[Revision]) -> None:
        """Drop the present revision without a trace. `undone` is the future that it replaced."""
        self.present, self.future = self.past.pop(), deque(undone)

    def replace_all(self, revisions: Sequence[Revision], present: int) -> None:
        self.past = deque(revisions[:present], maxlen=_MOST_REVISIONS)
        self.present, self.future = revisions[present], deque(reversed(revisions[present + 1 :]))

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def earlier_cases(self) -> Iterator[Case]:
        """Those that the present case was edited from, newest first."""
        later = self.present
        for revision in reversed(self.past):
            if not later.is_edit:
                return
            yield revision.case
            later = revision

    def _step(self, source: deque[Revision], target: deque[Revision]) -> None:
        if source:
            target.append(self.present)
            self.present = source.pop()

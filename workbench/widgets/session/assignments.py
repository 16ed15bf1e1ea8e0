"""Opening and leaving an assignment. While one is open, the history refuses to change its rules."""

from workbench.homework.assignment_file import Assignment
from workbench.model.case import Case
from workbench.widgets.session.editing import CaseEditing
from workbench.widgets.session.history import Revision


def assignment_of(session: CaseEditing) -> Assignment | None:
    return session.history.present.assignment


def take_case(session: CaseEditing, case: Case, assignment: Assignment | None) -> None:
    """Go on with this case, under this assignment or under none. Undo goes back."""
    with session._editing():
        session.history.push(Revision(case, assignment=assignment), inherits=False)


def are_rules_locked(session: CaseEditing) -> bool:
    """Whether a run or an assignment keeps the field, the prices and the limits as they are."""
    return session._is_optimizing or assignment_of(session) is not None

"""Which of a well's controls an assignment greys out. The history refuses the rest."""

from dataclasses import replace

from workbench.model.well import Well
from workbench.widgets.components.controls import Control
from workbench.widgets.session.assignments import assignment_of
from workbench.widgets.session.state import Session

# By its label, the keys that a control changes. It is open if any of them holds a decision.
_KEYS: dict[str, set[str]] = {
    "Cell": {"cell"},
    "Kind": {"kind"},
    "Schedule": {"bhp_bar", "rate_m3_day"},
}
_RULES = {
    *("Pinned", "Producer", "Injector", "Remove", "Name", "Rate limit", "Control mode", "Lowest"),
    *("Highest", "Free schedule", "BHP limit", "Radius", "Cost", "Datum depth"),
}


def is_locked(session: Session, well: Well, label: str) -> bool:
    if (assignment := assignment_of(session)) is None:
        return False
    if label in _KEYS:
        return not _KEYS[label] & assignment.rules.decisions(well.name)
    return label in _RULES


def without_rules(session: Session, well: Well, *controls: Control) -> list[Control]:
    locked = {"disabled": True, "help": "The assignment sets this"}
    return [
        replace(each, view=each.view | locked)
        if is_locked(session, well, each.view["label"])
        else each
        for each in controls
    ]

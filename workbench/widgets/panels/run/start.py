"""The choice of where the next run, race or study begins."""

import math
from typing import Any

from workbench.plots.units import format_money
from workbench.widgets.components import controls as ui
from workbench.widgets.session.runs import RANDOM_START
from workbench.widgets.session.state import Session

_ABOUT = "Runs begin from your own plan, not from each other's best, unless you choose that."


def start_choice(session: Session, label: str, **view: Any) -> ui.Control:
    search = session.search
    own, on_map = search.own_start, search.map_start
    options = {"case": own.name, "best": on_map.name, "random": RANDOM_START}
    if own.name == on_map.name:  # no run's best is on the map, but the choice must stay in sight
        options["best"] = "the last run's best"
    options = {key: name[:1].upper() + name[1:] for key, name in options.items()}
    options["case"] = own.name if own.name == own.case.name else options["case"]

    def change(start: str) -> None:
        search.configure(start=start)

    return ui.choice(label, search.options.start, options, change, help=_ABOUT, **view)


def start_in_words(session: Session) -> str:
    if session.search.options.start == "random":
        return RANDOM_START
    start = session.search.next_start
    if start.case is session.case or math.isnan(start.npv_usd):  # the run bar has the map's NPV
        return start.name
    return f"{start.name} ({format_money(start.npv_usd)})"

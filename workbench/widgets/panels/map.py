"""The permeability map on which wells are dragged."""

from typing import Any

from workbench.widgets.components.map_view import Cell, MapView
from workbench.widgets.feasibility import breaches
from workbench.widgets.panel import Panel


class MapPanel(Panel):
    """Drag a well, or select it and use the arrow keys. During a run it shows the best plan."""

    topics = ("case", "result", "selection", "search", "progress")

    def build(self) -> list[Any]:
        self.map = MapView(self.act, on_move=self._move, on_select=self.session.select)
        return [self.map]

    def draw(self, changed: set[str]) -> None:
        session, view = self.session, self.map
        case, search = session.case, session.search
        with view.hold_sync():
            view.set_field(case.field, session.units)
            view.set_permeability()
            view.locked = search.running
            if search.running:
                view.caption = "Best wells so far"
                view.set_wells((search.progress and search.progress.best_case) or case)
            else:
                view.caption = "Drag an injector \N{HEAVY MULTIPLICATION X} or a producer ●"
                view.set_wells(case, selected=session.selected, flagged=breaches(session).wells)

    def _move(self, well: str, cell: Cell) -> None:
        self.session.edit(lambda case: case.move_well(well, cell))

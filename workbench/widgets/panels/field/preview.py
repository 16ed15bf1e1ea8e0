"""A field's map, layer by layer, beside its account and histogram; or its shape in 3D."""

import re
from collections.abc import Iterator
from typing import Any

from workbench.model.field import Field
from workbench.plots.maps.field import histogram_spec
from workbench.plots.maps.field_3d import field_3d_spec
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.map_view import MapView
from workbench.widgets.panels.base import Panel, column, row
from workbench.widgets.panels.realizations import realization_slider, shown_realization

_VIEWS = {"histogram": "Histogram", "3d": "3D view"}


class FieldPreview(Panel):
    """Shows the session's field, or a `candidate` that is not in use yet."""

    topics = ("case", "selection")

    def build(self) -> list[Any]:
        self.candidate: Field | None = None
        self.layer, self.view = 0, "histogram"  # layer 0 is the mean of them all
        self._charted: object = None
        self.layers, self.views = self.controls(), self.controls()
        self.realizations = self.controls().add_class("wb-map-tools")
        self.map, self.chart = MapView(self.act, height=392), Chart(392)
        self._plan = column(self.layers, self.map, self.realizations)
        self.account = self.controls("list").add_class("wb-account")
        return [row(self._plan, column(self.account, self.views, self.chart), css="wb-tight")]

    def draw(self, changed: set[str]) -> None:
        session, case = self.session, self.session.case
        field = self.candidate or case.field
        count, number = field.shape[2], shown_realization(session, field)
        layer = min(self.layer, count) if count > 1 else 0
        size = " \N{MULTIPLICATION SIGN} ".join(map(str, field.shape))
        with self.map.hold_sync():
            self.map.set_field(field, session.units)
            self.map.set_permeability(layer or None, number)
            self.map.height = 362 if len(field.realizations) > 1 else 392
            self.map.set_wells(None if self.candidate else case)
            self.map.caption = f"{size} cells, {field.active.sum():,} active"
        slider = ui.slider(
            "Layer",
            layer,
            0,
            count,
            self.setter("layer"),
            readout=f"{layer} of {count}" if layer else "mean by thickness",
            css="wb-inline wb-layers",
        )
        self.layers.show(slider if count > 1 else ui.heading(field.name, css="wb-centred"))
        views = ui.choice(
            "View", self.view, _VIEWS, self.setter("view"), kind="segments", css="wb-unlabelled"
        )
        self.views.show(ui.spacer(), views)
        self.realizations.show(realization_slider(session, field))
        rock = field.realizations[number - 1] if number else field
        source = rock if self.candidate else case.realizations()[(number or 1) - 1]
        is_3d = self.view == "3d"
        self._plan.layout.display = "none" if is_3d else None  # its axes need the whole width
        lines = [] if is_3d else list(_account_lines(field))
        self.account.show(*lines)
        self.account.layout.display = None if lines else "none"
        self.chart.height = 180 if lines else 392
        wanted = (self.view, source if is_3d else rock, session.units, session.theme)
        if wanted != self._charted:
            self._charted = wanted
            figure = field_3d_spec(source, units=session.units) if is_3d else histogram_spec(rock)
            self.chart.show(figure, session.theme)


def _account_lines(field: Field) -> Iterator[ui.Control]:
    for heading, lines in field.account.parts().items():
        yield ui.heading(heading, css="" if heading == "Read" else "wb-warning")
        yield from (ui.note(_advice_in_panel(line)) for line in lines)


def _advice_in_panel(line: str) -> str:
    """A line of a field's account, naming the Field panel's inputs in place of options."""
    line = re.sub(r"; give (porosity|cell_size_m) to change that$", "", line)
    line = re.sub(r"(?<=[A-Z]) in [^()]+, line \d+\)$", ")", line)  # `inspect` has the room for it
    return line.replace("give flip_rows", "tick Flip rows").replace("give shape", "set Cells")

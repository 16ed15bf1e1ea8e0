"""Compare layouts: keep plans under names, and see them side by side."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from workbench.analysis.layouts import compare_layouts
from workbench.errors import InputError
from workbench.exports.files import export
from workbench.plots.charts.risk import risk_spec
from workbench.plots.figure import Spec
from workbench.plots.maps.layouts import difference_spec, layout_rates_spec, layouts_spec
from workbench.plots.style import run_colour
from workbench.plots.tables import layouts_table
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel, row
from workbench.widgets.session.saving import free_path

_VIEWS = {
    "permeability": "Wells",
    "water_saturation": "Water",
    "rates": "Rates",
    "risk": "Risk",
    "difference": "Difference",
}
_INVITATION = (
    "Press Keep to put the present plan here.\nThen move a well or optimise, and keep that too."
)
_HEIGHT_PX, _MAP_PX = 295, 240


class ComparePanel(Panel):
    """Keep plans under names, and compare them side by side.

    It shows their maps on one scale, their rates, their difference and a table.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    compare_layouts : The same table from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.ComparePanel(session)
    <ComparePanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("kept", "runs", "search")

    def build(self) -> list[Any]:
        self.name, self.view, self.picked, self.baseline = "", "permeability", "", ""
        self._layouts = pd.DataFrame()
        self.bar, self.table = self.controls(), self.controls("list")
        self.chart = Chart(_HEIGHT_PX, _INVITATION)
        self.difference = Chart()
        charts = row(self.chart, self.difference)
        charts.layout.justify_content = "center"
        self.keeper = self.controls()
        return [self.keeper, self.bar, charts, self.table]

    def draw(self, changed: set[str]) -> None:
        kept = self.session.kept
        if self.picked not in kept:
            self.picked = next(reversed(list(kept)), "")
        if self.baseline not in kept or self.baseline == self.picked:
            self.baseline = next((name for name in kept if name != self.picked), "")
        if self.view not in _views(kept):
            self.view = "permeability"
        if "kept" in changed or list(self._layouts.index) != list(kept):
            self._layouts = compare_layouts(kept) if kept else pd.DataFrame()
        self.keeper.show(
            ui.text("Name", self.name, self.setter("name"), placeholder=self._suggested_name()),
            ui.button("Keep", self._keep, icon="keep", css="wb-primary"),
        )
        self.bar.show(*self._controls(kept))
        self.table.show(*self._table() if kept else ())
        if changed & {
            "kept",
            "look",
            "view",
            *(("picked", "baseline") * (self.view == "difference")),
        }:
            self._draw_charts(kept)

    def _controls(self, kept: Mapping[str, xr.Dataset]) -> Iterator[ui.Control]:
        session, nothing = self.session, {"disabled": not kept}
        unkept = [n for n, run in session.runs.items() if not any(run is k for k in kept.values())]
        if unkept and self.view != "difference":
            yield ui.choice(
                "Or keep a run",
                None,
                {n: n for n in unkept},
                lambda n: self._keep(n),
                placeholder="choose",
            )
        yield ui.choice(
            "Show", self.view, _views(kept), self.setter("view"), kind="segments", **nothing
        )
        if self.view == "difference" and len(kept) > 1:
            others = {name: name for name in kept if name != self.picked}
            yield ui.choice(
                "Subtract",
                self.baseline,
                others,
                self.setter("baseline"),
                help="The layout to subtract from the one picked in the table",
            )
        yield ui.spacer()
        yield ui.button(
            "Edit",
            self._edit,
            help="Send the picked layout back to the editor",
            disabled=not kept or session.search.running,
        )
        yield ui.button(
            "Discard",
            lambda: session.discard(self.picked),
            icon="remove",
            help="Discard the picked layout",
            css="wb-icon-only",
            **nothing,
        )

        yield ui.button(
            "Save report",
            self._save,
            icon="download",
            help="Save this comparison as a page that opens offline",
            css="wb-icon-only",
            **nothing,
        )

    def _table(self) -> Iterator[ui.Control]:
        names, table = list(self._layouts.index), layouts_table(self._layouts, self.session.units)
        rows: list[list[Any]] = [list(cells) for cells in table.rows]
        for number, layout in enumerate(self._layouts.itertuples()):
            cells = rows[number]
            cells[0] = {"text": cells[0], "colour": run_colour(number) or "currentColor"}
            if layout.differs_in:
                cells[-1] = {"text": cells[-1], "level": "warning"}
            if not layout.feasible:
                at = table.columns.index("Feasible")
                cells[at] = {"text": cells[at], "level": "error"}
        pick = self.setter("picked")
        yield ui.table(
            table.columns, rows, pick=lambda at: pick(names[at]), selected=names.index(self.picked)
        )

    def _draw_charts(self, kept: Mapping[str, xr.Dataset]) -> None:
        try:
            specs, self.chart.placeholder = self._figures(kept) if kept else [], _INVITATION
        except InputError as error:  # it belongs where the figure would be
            specs, self.chart.placeholder = [], f"No figure: {error}."
        self.difference.layout.display = None if len(specs) == 2 else "none"
        for chart, spec in zip_longest((self.chart, self.difference), specs):
            layout = spec["layout"] if spec else {}
            has_shape = "width" in layout  # maps do; charts take what room there is
            chart.layout.flex = f"0 1 {layout['width']}px" if has_shape else None
            with chart.hold_sync():
                chart.height = layout["height"] if has_shape else _HEIGHT_PX
                chart.show(spec, self.session.theme)

    def _figures(self, kept: Mapping[str, xr.Dataset]) -> list[Spec]:
        units = self.session.units
        if self.view == "rates":
            return [layout_rates_spec(kept, units=units)]
        if self.view == "risk":
            return [risk_spec(kept)]
        if self.view != "difference":
            return [layouts_spec(kept, self.view, units=units, size_px=(880, _MAP_PX))]
        if len(kept) < 2:
            raise InputError("a difference needs two layouts, so keep another")
        pair = {name: kept[name] for name in (self.baseline, self.picked)}
        saturations = layouts_spec(pair, "water_saturation", units=units, size_px=(530, _MAP_PX))
        difference = difference_spec(pair, units=units)
        difference["layout"] |= {"width": 350, "height": saturations["layout"]["height"]}
        difference["layout"]["xaxis"]["nticks"] = saturations["layout"]["xaxis"]["nticks"]
        return [saturations, difference]

    def _suggested_name(self) -> str:
        return f"Layout {len(self.session.kept) + 1}"

    def _keep(self, run_name: str = "") -> None:
        session = self.session
        result = session.runs[run_name] if run_name else session.fresh_result()
        found_by = next((name for name, run in session.runs.items() if run is result), "")
        name = session.keep(self.name.strip() or found_by or self._suggested_name(), result)
        self.name, self.picked = "", name
        self.redraw("picked")

    def _edit(self) -> None:
        self.session.restore(self.session.kept[self.picked])
        self.session.say(
            f"{self.picked} is in the editor; Undo brings the last plan back.", "success"
        )

    def _save(self) -> None:
        export(self.session.kept, path := free_path(Path("layouts.html")), units=self.session.units)
        self.session.say(f"Saved {path} beside the notebook.", "success")


def _views(kept: Mapping[str, xr.Dataset]) -> dict[str, str]:
    is_uncertain = any("realization_npv_usd" in result for result in kept.values())
    return {view: label for view, label in _VIEWS.items() if is_uncertain or view != "risk"}

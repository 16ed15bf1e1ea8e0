"""Compare layouts: keep plans under names, and see them side by side."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from workbench.errors import InputError
from workbench.exports.files import export
from workbench.plots.figure import Spec
from workbench.plots.layouts import difference_spec, layout_rates_spec, layouts_spec
from workbench.plots.style import series_colour
from workbench.plots.tables import layouts_table
from workbench.study.layouts import compare_layouts
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panel import Panel
from workbench.widgets.saving import free_path

_VIEWS = {
    "permeability": "Wells",
    "water_saturation": "Water",
    "rates": "Rates",
    "difference": "Difference",
}
_INVITATION = (
    "Press Keep to put the present plan here.\nThen move a well or optimise, and keep that too."
)
_HEIGHT_PX = 285


class ComparePanel(Panel):
    """The session's kept layouts as maps on one scale, overlaid rates, a table and a difference."""

    topics = ("kept", "runs", "search")

    def build(self) -> list[Any]:
        self.name, self.view, self.picked, self.baseline = "", "permeability", "", ""
        self._layouts = pd.DataFrame()
        self.bar, self.table = self.controls(), self.controls("list")
        self.chart = Chart(_HEIGHT_PX, _INVITATION)
        return [self.bar, self.chart, self.table]

    def draw(self, changed: set[str]) -> None:
        kept = self.session.kept
        if self.picked not in kept:
            self.picked = next(reversed(list(kept)), "")
        if self.baseline not in kept or self.baseline == self.picked:
            self.baseline = next((name for name in kept if name != self.picked), "")
        if "kept" in changed or list(self._layouts.index) != list(kept):
            self._layouts = compare_layouts(kept) if kept else pd.DataFrame()
        self.bar.show(*self._controls(kept))
        self.table.show(*self._table() if kept else ())
        if changed & {
            "kept",
            "look",
            "view",
            *(("picked", "baseline") * (self.view == "difference")),
        }:
            self._draw_chart(kept)

    def _controls(self, kept: Mapping[str, xr.Dataset]) -> Iterator[ui.Control]:
        session, nothing = self.session, {"disabled": not kept}
        yield ui.text("Name", self.name, self.setter("name"), placeholder=self._suggested_name())
        yield ui.button(
            "Keep",
            self._keep,
            icon="add",
            css="wb-primary",
            help="Keep the present plan under this name",
        )
        unkept = [n for n, run in session.runs.items() if not any(run is k for k in kept.values())]
        if unkept and self.view != "difference":
            yield ui.choice(
                "Or keep a run",
                None,
                {n: n for n in unkept},
                lambda n: self._keep(n),
                placeholder="choose",
            )
        yield ui.choice("Show", self.view, _VIEWS, self.setter("view"), kind="segments", **nothing)
        if self.view == "difference" and len(kept) > 1:
            others = {name: name for name in kept if name != self.picked}
            yield ui.choice(
                "Less",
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
        rows: list[list[Any]] = [list(row) for row in table.rows]
        for number, (row, layout) in enumerate(zip(rows, self._layouts.itertuples(), strict=True)):
            row[0] = {"text": row[0], "colour": series_colour(number)}
            if layout.differs_in:
                row[-1] = {"text": row[-1], "level": "warning"}
            if not layout.feasible:
                row[table.columns.index("Feasible")] = {"text": "no", "level": "error"}
        pick = self.setter("picked")
        yield ui.table(
            table.columns, rows, pick=lambda at: pick(names[at]), selected=names.index(self.picked)
        )

    def _draw_chart(self, kept: Mapping[str, xr.Dataset]) -> None:
        try:
            spec, words = self._figure(kept) if kept else None, _INVITATION
        except InputError as error:  # it belongs where the figure would be
            spec, words = None, f"No figure: {error}."
        layout = spec["layout"] if spec else {}
        self.chart.layout.max_width = f"{layout['width']}px" if "width" in layout else None
        with self.chart.hold_sync():
            self.chart.placeholder = words
            self.chart.height = layout["height"] if "width" in layout else _HEIGHT_PX
            self.chart.show(spec, self.session.theme)

    def _figure(self, kept: Mapping[str, xr.Dataset]) -> Spec:
        units = self.session.units
        if self.view == "rates":
            return layout_rates_spec(kept, units=units)
        if self.view != "difference":
            return layouts_spec(kept, self.view, units=units, size_px=(880, _HEIGHT_PX - 95))
        if len(kept) < 2:
            raise InputError("a difference needs two layouts, so keep another")
        spec = difference_spec(
            {name: kept[name] for name in (self.baseline, self.picked)}, units=units
        )
        layout = spec["layout"]
        shrink = min(1, (_HEIGHT_PX - 90) / (layout["height"] - 90))
        layout |= {
            "width": round(160 + max(200, shrink * (layout["width"] - 160))),
            "height": _HEIGHT_PX,
        }
        return spec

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

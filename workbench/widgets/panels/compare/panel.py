"""Compare layouts: keep plans under names, and see them side by side."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from workbench.exports.files import export
from workbench.plots.charts.risk import risk_spec
from workbench.plots.maps.layouts import layout_rates_spec
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.map_wall import MapWall
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.compare.shading import Shading
from workbench.widgets.panels.compare.standings import BEST_FIRST, Standings
from workbench.widgets.session import keeping
from workbench.widgets.session.saving import free_path
from workbench.widgets.session.view_settings import ViewSetting

_VIEWS = {
    "permeability": "Wells",
    "water_saturation": "Water",
    "difference": "Difference",
    "rates": "Rates",
    "risk": "Risk",
}
_CHARTED = ("rates", "risk")
_INVITATION = (
    "Press Keep to put the present plan here.\nThen move a well or optimise, and keep that too."
)
_FRAME_MS = 350


class ComparePanel(Panel):
    """Keep plans under names, and compare them side by side.

    Their maps share one scale, zoom and time. The table is sorted, marks the best, gives each
    one's difference from a base, and flags those that were made on other terms.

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

    view = ViewSetting("compare.view", "water_saturation")
    base = ViewSetting("compare.base", "")  # by default the layout that was kept first
    picked = ViewSetting("compare.picked", "")  # by default the one that was kept last
    order = ViewSetting("compare.order", BEST_FIRST)
    year = ViewSetting[float | None]("compare.year", None)  # by default the end

    def build(self) -> list[Any]:
        self.add_class("wb-compare-panel")
        self.name = ""
        self._compared: tuple[Standings, Shading] | None = None
        self.keeper, self.bar, self.actions = self.controls(), self.controls(), self.controls()
        self.wall, self.chart = MapWall(self.act, self.setter("picked")), Chart(295, _INVITATION)
        self.table = self.controls("list")
        return [self.keeper, self.bar, self.wall, self.chart, self.table, self.actions]

    def draw(self, changed: set[str]) -> None:
        session, kept = self.session, self.session.kept
        suggested = keeping.next_layout_name(session)
        self.keeper.show(
            ui.text("Name", self.name, self.setter("name"), placeholder=suggested, css="wb-inline"),
            ui.button("Keep", self._keep, icon="keep", css="wb-primary"),
        )
        view = self.view if self.view in _views(kept) else "water_saturation"
        has_maps = bool(kept) and view not in _CHARTED
        self.wall.layout.display = None if has_maps else "none"
        self.chart.layout.display = "none" if has_maps else None
        if not kept:
            self._compared = None
            self.bar.show()
            self.table.show()
            self.chart.show(None)
            self.actions.show(self._run_chooser())
            return

        standings, shading = self._compare(kept)
        picked = self.picked if self.picked in kept else list(kept)[-1]
        order, units, years = (self.order[0], self.order[1]), session.units, shading.years
        step = len(years) - 1 if self.year is None else int(abs(years - self.year).argmin())
        self.bar.show(*self._view_controls(standings, view, years.tolist(), step))
        self.table.show(
            standings.table(order, units, picked, self.setter("picked"), self.setter("order"))
        )
        self.actions.show(*self._actions(picked), subject=picked)
        self.wall.picked = picked
        if changed <= {"picked", "name", "runs", "search"}:
            return
        if has_maps:
            names, (shades, colouring) = standings.names(order), shading.of(view, years[step])
            cards = [standings.card(name, units) for name in names]
            self.wall.show(cards, [shades[name] for name in names], colouring)
        else:
            figure = layout_rates_spec(kept, units=units) if view == "rates" else risk_spec(kept)
            self.chart.show(figure, session.theme)

    def _compare(self, kept: Mapping[str, xr.Dataset]) -> tuple[Standings, Shading]:
        base = self.base if self.base in kept else next(iter(kept))
        last = self._compared[0] if self._compared else None
        if self._compared is None or last is None or last.kept is not kept or last.base != base:
            self._compared = (standings := Standings(kept, base), Shading(standings))
        return self._compared

    def _view_controls(
        self, standings: Standings, view: str, years: list[float], step: int
    ) -> Iterator[ui.Control]:
        views, names = _views(standings.kept), {name: name for name in standings.kept}
        yield ui.choice(
            "Show", view, views, self.setter("view"), kind="segments", css="wb-unlabelled"
        )
        if view in ("water_saturation", "difference"):
            last = len(years) - 1
            yield ui.slider(
                "Time",
                step,
                0,
                last,
                lambda at: self.setter("year")(None if at >= last else years[at]),
                readout=f"year {years[step]:.4g}",
                play_ms=_FRAME_MS,
                css="wb-unlabelled",
            )
        yield ui.spacer()
        about = "The layout against which the others are measured"
        yield ui.choice(
            "Base", standings.base, names, self.setter("base"), css="wb-inline", help=about
        )

    def _actions(self, picked: str) -> Iterator[ui.Control | None]:
        """For the layout that is picked, and then for them all."""
        session, standings = self.session, self._compare(self.session.kept)[0]
        yield ui.text("Rename", picked, partial(self._rename, picked), css="wb-inline")
        yield ui.button(
            "Edit",
            partial(self._edit, picked),
            help="Send the picked layout back to the map",
            disabled=session.search.running,
        )
        yield ui.button(
            "Discard",
            partial(session.discard, picked),
            icon="remove",
            help="Discard the picked layout",
            css="wb-icon-only",
        )
        unlike = "; ".join(standings.unlike(picked, session.units))
        words = f"Unlike the base: {unlike}" if unlike else ""
        yield ui.note(words, "warning", key="unlike", help=words, css="wb-wide wb-brief")
        yield self._run_chooser()
        about = "Save this comparison as a page that opens offline"
        yield ui.button("Save report", self._save, icon="download", help=about)

    def _run_chooser(self) -> ui.Control | None:
        runs, kept = self.session.runs, self.session.kept
        unkept = {n: n for n, run in runs.items() if not any(run is k for k in kept.values())}
        view = {"placeholder": "Add a run…", "css": "wb-unlabelled"}
        return ui.choice("Add a run", None, unkept, self._keep_run, **view) if unkept else None

    def _keep(self) -> None:
        name, self.name, self.picked = self.name, "", ""
        keeping.keep_present_plan(self.session, name)

    def _keep_run(self, run: str) -> None:
        name, self.name, self.picked = self.name, "", ""
        keeping.keep_result(self.session, self.session.runs[run], name)

    def _rename(self, old: str, typed: str) -> None:
        with self._drawing:  # so that no draw sees the old base among the new names
            was_base = self.base == old
            self.picked = keeping.rename_layout(self.session, old, typed)
            self.base = self.picked if was_base else self.base
            self.redraw("base")

    def _edit(self, name: str) -> None:
        self.session.restore(self.session.kept[name])
        self.session.say(f"{name} is on the map; Undo brings the last plan back.", "success")

    def _save(self) -> None:
        """The report measures against its first layout."""
        kept, base = self.session.kept, self._compare(self.session.kept)[0].base
        path = free_path(Path("layouts.html"))
        export({base: kept[base], **kept}, path, units=self.session.units)
        self.session.say(f"Saved {path} beside the notebook.", "success")


def _views(kept: Mapping[str, xr.Dataset]) -> dict[str, str]:
    is_uncertain = any("realization_npv_usd" in result for result in kept.values())
    return {view: label for view, label in _VIEWS.items() if is_uncertain or view != "risk"}

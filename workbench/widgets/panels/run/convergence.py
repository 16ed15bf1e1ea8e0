"""The convergence of a session's runs, finished and live, with the key that manages them."""

import math
from collections.abc import Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from workbench.model.datasets.objectives import NPV, Measure, case_measure
from workbench.model.terms import differing_terms
from workbench.plots.figure import Spec
from workbench.plots.search.convergence import Curve, curve_of, curves_spec, line_style, main_phases
from workbench.plots.units import format_money, format_objective
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.component import Guard
from workbench.widgets.components.run_table import RunTable
from workbench.widgets.session.runs import RANDOM_START, Run, Start
from workbench.widgets.session.search import LiveRun
from workbench.widgets.session.state import Session

_SVG_DASHES = {"solid": "", "dot": "2 3", "dash": "7 4", "dashdot": "8 3 2 3"}

_curves: WeakKeyDictionary[Run, Curve] = WeakKeyDictionary()


class ConvergenceView:
    """A panel shows `chart` and `table`, and calls `draw` when the case or the runs change."""

    def __init__(self, session: Session, guard: Guard, chart: Chart, *, compact: bool) -> None:
        self._session, self.chart = session, chart
        runs = session.run_list
        actions: dict[str, Any] = {"pick": self._pick, "rename": runs.rename}
        actions |= {"hide": runs.set_hidden, "remove": runs.remove}
        self.table = RunTable(guard, actions, compact=compact)
        self._invitation = chart.placeholder
        self._differences: dict[Run, list[str]] = {}

    def draw(self, changed: set[str]) -> None:
        session, search = self._session, self._session.search
        if changed & {"case", "runs"}:
            self._differences = {}
        live = [each for each in search.live if search.running and not each.has_ended]
        going_on = [each.replaces for each in live] + [each.run for each in live]
        runs = {name: run for name, run in session.run_list.all.items() if run not in going_on}
        entries: list[tuple[Curve, Run | LiveRun]] = [
            *((self._finished_curve(name, run), run) for name, run in runs.items()),
            *((_live_curve(each), each) for each in live),
        ]
        entries.sort(key=lambda entry: entry[1].number)
        shown = [(c, run) for c, run in entries if isinstance(run, LiveRun) or not run.is_hidden]
        measure = shown[-1][0].measure if shown else NPV
        with self.chart.hold_sync():
            self.chart.placeholder = "Every run is hidden." if entries else self._invitation
            self.chart.show(self._figure(shown) if shown else None, session.theme)
        with self.table.hold_sync():
            self.table.value_title = "Best NPV" if measure == NPV else "Best"
            self.table.rows = list(self._rows(entries, measure))

    def _finished_curve(self, name: str, run: Run) -> Curve:
        if run not in _curves:
            _curves[run] = curve_of(name, run.result)._replace(number=run.number)
        if run not in self._differences:
            self._differences[run] = differing_terms(run.case, self._session.case)
        return _curves[run]._replace(name=name, differs_in=self._differences[run])

    def _figure(self, shown: list[tuple[Curve, Run | LiveRun]]) -> Spec:
        (_, first), curves = shown[0], [curve for curve, _ in shown]
        is_alone = len(shown) == 1 and isinstance(first, Run) and "trial_phase" in first.result
        phases = main_phases(first.result) if is_alone and isinstance(first, Run) else []
        starts = {
            run.start.name: run.start.npv_usd
            for curve, run in shown
            if run.start and run.start_name != RANDOM_START and not curve.differs_in
        }
        return curves_spec(curves, phases, self._session.units, starts=starts, with_key=False)

    def _rows(
        self, entries: list[tuple[Curve, Run | LiveRun]], measure: Measure
    ) -> Iterator[dict[str, Any]]:
        session = self._session
        rivals = [_last(c) for c, _ in entries if c.measure == measure and not c.differs_in]
        best = max(filter(math.isfinite, rivals), default=math.nan) if len(rivals) > 1 else math.nan
        keys: list[str] = []
        for curve, run in entries:
            value, (colour, dash) = _last(curve), line_style(curve, run.number)
            amount = format_objective(curve.measure, value, session.units) if value == value else ""
            row = {"name": curve.name, "colour": colour, "dash": _SVG_DASHES[dash], "value": amount}
            keys.append(str(run.number))
            row |= {"key": f"{run.number} {keys.count(keys[-1])}", "start": run.start_name or "?"}
            state: dict[str, Any] = {"best": value == best and not curve.differs_in}
            if isinstance(run, LiveRun):
                count = run.progress.simulations if run.progress else 0
                state |= {"live": True, "about": f"Running from {run.start_name}"}
            else:
                count = run.result.sizes["simulation"]
                state |= {"hidden": run.is_hidden, "about": _about(curve, run, amount, measure)}
                state["shown"] = run.result is session.history.present.result
            yield row | state | {"count": f"{count:,}"}

    def _pick(self, name: str) -> None:
        session = self._session
        result: xr.Dataset | None = session.runs.get(name)
        if result is not None and result is not session.history.present.result:
            session.restore(result)
            session.say(f"The best plan of {name} is on the map.", "success")


def _live_curve(live: LiveRun) -> Curve:
    progress = live.progress
    corners = list(progress.improvements) if progress else []
    if progress and corners:
        corners.append((progress.simulations, progress.best_objective))
    counts, best = [n for n, _ in corners], [value for _, value in corners]
    measure = case_measure(live.start.case)
    return Curve(live.saved.label, counts, best, measure=measure, number=live.number)


def _last(curve: Curve) -> float:
    return float(np.append(np.nan, np.asarray(curve.best, dtype=float))[-1])


def _about(curve: Curve, run: Run, amount: str, on_chart: Measure) -> str:
    arguments, count = run.arguments, run.result.sizes["simulation"]
    lines = [
        f"{curve.name}: {amount} after {count:,} simulations",
        f"{arguments['algorithm']}, seed {arguments['seed']}, {_from(run.start_name, run.start)}",
    ]
    if curve.differs_in:
        lines.append(f"Not comparable with the present case: other {', '.join(curve.differs_in)}")
    if curve.measure != on_chart:
        lines.append(f"Not on the chart, as it maximises {curve.measure.name}")
    return "\n".join([*lines, "Click to put its best plan on the map"])


def _from(name: str, start: Start | None) -> str:
    if not name:
        return "from a plan that was not recorded"
    is_known = start is not None and name != RANDOM_START and math.isfinite(start.npv_usd)
    return f"from {name}" + (f" ({format_money(start.npv_usd)})" if start and is_known else "")

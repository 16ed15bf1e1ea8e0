"""Watch the algorithm: a finished run, step by step."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from workbench.plots.search.replay import Marks, Replay
from workbench.plots.search.replay_steps import Step
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.map_view import Lines, MapView, Points
from workbench.widgets.panels.base import Panel, column, row

_INVITATION = "Press Optimize. Once the run has ended, it can be replayed here, step by step."
_EXPLANATIONS = {
    "start": "The search begins with {plans}.",
    "swarm": "{count} particles, each a whole plan, fly to their own and their neighbours' best.",
    "generation": "A generation of {plans} is made from the better ones so far.",
    "draw": "It draws {plans} at random.",
    "probe": "It tries {plans} with small changes, to estimate the gradient and climb it.",
    "explore": "It tries {plans} with the wells in new places.",
    "move": "It tries {plans} with wells moved from a good layout.",
    "gradient": "For {plans}, the adjoint gives the NPV's sensitivity to each period's control.",
    "refine": "It tries {plans} with the wells in place, and schedules changed along the gradient.",
}


class ReplayPanel(Panel):
    """A finished run, step by step.

    Each step shows the plans that were tried on the map, their schedules, and the place on the
    convergence curve.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    plot_replay : The same as a figure.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.ReplayPanel(session)
    <ReplayPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("runs", "kept")

    def build(self) -> list[Any]:
        self.run_name, self.step = "", 0
        self._names: list[str] = []
        self._run: xr.Dataset | None = None
        self._replay: Replay | None = None
        self.bar, self.explanation = self.controls(), self.controls().add_class("wb-replay-key")
        self.map, self.curve, self.schedules = MapView(height=352), Chart(200), Chart(144)
        self._invitation, self._body = (
            Chart(400, _INVITATION),
            row(self.map, column(self.curve, self.schedules)),
        )
        return [self.bar, self._invitation, self._body, self.explanation]

    def draw(self, changed: set[str]) -> None:
        session = self.session
        runs = dict(session.runs)
        for name, result in session.kept.items():
            if "trial_phase" in result and not any(result is run for run in runs.values()):
                runs.setdefault(name, result)
        if list(runs) != self._names:  # the newest run comes to the front
            self._names, self.run_name = list(runs), next(reversed(runs), "")
        run = runs.get(self.run_name)
        self._body.layout.display = "none" if run is None else None
        self._invitation.layout.display = None if run is None else "none"
        if run is None:
            self._run = self._replay = None
            self.bar.show()
            self.explanation.show()
            return
        if self._replay is None or run is not self._run or "look" in changed:
            self.step = self.step if run is self._run else 0
            self._run, self._replay = run, Replay(run, session.units)
            self.map.set_field(self._replay.case.field, session.units)
            self.map.set_values(self._replay.rock, self._replay.colouring)
            self.map.set_areas(self._replay.case.no_drill_areas)
        self._draw_step(self._replay)

    def _draw_step(self, replay: Replay) -> None:
        last = len(replay.steps) - 1
        self.step = min(max(self.step, 0), last)
        step, move = replay.steps[self.step], self.setter("step")
        quiet: dict[str, Any] = {"css": "wb-quiet wb-icon-only", "repeats": True}
        self.bar.show(
            ui.choice(
                "Run",
                self.run_name,
                {name: name for name in self._names},
                self.setter("run_name"),
                css="wb-wide",
            ),
            ui.slider(
                "Step",
                self.step,
                0,
                last,
                move,
                readout=f"{self.step + 1} of {last + 1}",
                play_ms=450,
            ),
            ui.button(
                "Step back",
                lambda: move(self.step - 1),
                icon="back",
                help="Step back",
                disabled=self.step == 0,
                **quiet,
            ),
            ui.button(
                "Step on",
                lambda: move(self.step + 1),
                icon="next",
                help="Step on",
                disabled=self.step == last,
                **quiet,
            ),
        )
        size = 4 if step.is_poll else 7  # a poll moves a well by one cell
        with self.map.hold_sync():
            self.map.caption = replay.caption(step)
            self.map.set_overlay(
                *(layer for marks in replay.marks(step) for layer in _layers(marks, size))
            )
        self.curve.show(replay.curve_spec(step), self.session.theme)
        self.schedules.show(replay.controls_spec(step), self.session.theme)
        before = replay.steps[self.step - 1] if self.step else None
        key = [
            (well.name, "\N{HEAVY MULTIPLICATION X}" if marks.is_injector else "●", marks.colour)
            for well, marks in zip(replay.case.wells, replay.marks(step), strict=True)
        ]
        explanation = ui.note(_explanation(replay, step, before), key="explanation")
        self.explanation.show(ui.legend(key), explanation)


def _layers(marks: Marks, size: float) -> Iterator[Points | Lines]:
    shape = "cross" if marks.is_injector and size > 5 else "dot"
    yield Lines(marks.tails_m, marks.colour, 1.2, 0.55)
    for chosen, opacity in ((~marks.is_feasible, 0.35), (marks.is_feasible, 1)):
        yield Points(np.unique(marks.places_m[chosen], axis=0), marks.colour, size, opacity, shape)
    yield Points(marks.best_m, marks.colour, 26, 1, "ring")


def _explanation(replay: Replay, step: Step, before: Step | None) -> str:
    count = len(step.trials)
    if step.is_poll:
        moved = (replay.columns[step.trials] != replay.columns[step.origins]).any(axis=(1, 2)).sum()
        what = f"The poll tries {count} plans near the best: {moved} move a well, "
        what += f"{count - moved} change a schedule."
    else:
        plans = "one plan" if count == 1 else f"{count} plans"
        what = _EXPLANATIONS.get(step.phase, "It tries {plans}.").format(count=count, plans=plans)
    if failures := np.count_nonzero(~replay.is_feasible[step.trials]):
        what += f" {failures} infeasible (pale)."
    is_better = before is not None and step.best != before.best
    return what + (" A new best (ringed)." if is_better else " Rings mark the best so far.")

"""The optimisation that a session runs in the background."""

from __future__ import annotations

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from workbench.errors import CancelledError, InputError
from workbench.model.case import Case
from workbench.model.validation import Range, check_choice
from workbench.optimizers.registry import find_algorithm, parse_settings
from workbench.simulator.stop import StopSignal
from workbench.study.optimization import optimize
from workbench.study.progress import Progress
from workbench.study.request import parse_seed

if TYPE_CHECKING:
    from workbench.widgets.session import Session

_DRAW_EVERY_S = 0.25


@dataclass(frozen=True)
class Options:
    """What the next run is asked for. `settings` holds each algorithm's changed constants."""

    algorithm: str = "hybrid"
    max_simulations: int | None = 2000
    seed: int = 0
    start: str = "case"
    polish: bool = False
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def changed_settings(self) -> Mapping[str, Any]:
        return self.settings.get(self.algorithm, {})

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of `optimize`."""
        return {**vars(self), "settings": self.changed_settings}


class Search:
    """Starts and stops a run. Its best plan becomes the session's case, and it joins the runs."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._lock = threading.Lock()
        self._stop = StopSignal()
        self._drawn_at = 0.0
        self.options = Options()
        self.running = False
        self.label = ""  # of the run under way
        self.progress: Progress | None = None

    @property
    def stopping(self) -> bool:
        return self.running and self._stop.is_set()

    def configure(self, **changes: Any) -> None:
        """Change some of the options."""
        options = replace(self.options, **changes)
        parse_settings(find_algorithm(options.algorithm).settings, options.changed_settings)
        check_choice("start", options.start, ("case", "random"))
        budget = options.max_simulations
        if budget is not None:
            budget = Range(1, 1e12, whole=True).check("max_simulations", budget)
        self.options = replace(options, max_simulations=budget, seed=parse_seed(options.seed))
        self._session.notify("search")

    def set_settings(self, settings: Mapping[str, Any]) -> None:
        """Replace the changed constants of the chosen algorithm."""
        self.configure(settings={**self.options.settings, self.options.algorithm: dict(settings)})

    def start(self) -> None:
        self._launch(self._session.case, self.options.arguments())

    def stop(self) -> None:
        """End the run. Its best plan so far is kept."""
        self._stop.set()
        self._session.notify("search")

    def _launch(self, case: Case, arguments: dict[str, Any]) -> None:
        with self._lock:
            if self.running:
                raise InputError("an optimisation is running already; press Stop first")
            self.running, self.progress, self._stop = True, None, StopSignal()
        self.label = f"{case.name} {arguments['algorithm']}, seed {arguments['seed']}"
        self._session.notify("search")
        self._session.background("search", partial(self._run, case, arguments))

    def _run(self, case: Case, arguments: dict[str, Any], _: StopSignal) -> None:
        run = None
        try:
            run = optimize(case, **arguments, callback=self._report, stop=self._stop)
        except CancelledError:
            self._session.say("Stopped before any plan was feasible; the case is unchanged.")
        finally:
            self.running = False
            if run is not None:
                self._finish(run)
            self._session.notify("search")

    def _report(self, progress: Progress) -> None:
        self.progress = progress
        if time.monotonic() - self._drawn_at >= _DRAW_EVERY_S:
            self._session.notify("progress")
            self._drawn_at = time.monotonic()

    def _finish(self, run: xr.Dataset) -> None:
        ending = "Stopped" if self._stop.is_set() else "Finished"
        self._session.restore(run)
        self._session.add_run(self.label, run)
        self._session.say(
            f"{ending} after {run.sizes['simulation']:,} simulations. "
            "The best plan is on the map; Undo brings yours back.",
            "success",
        )

"""The study that the study panel runs on a background thread."""

import hashlib
import json
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from workbench.comparison.compare import compare
from workbench.comparison.progress import StudyProgress
from workbench.errors import CancelledError
from workbench.io.fields.download import cache_folder
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.case import case_to_json, case_values
from workbench.model.datasets.format_1 import face_mobility_of, under_rule_of_format_1
from workbench.model.datasets.objectives import Measure
from workbench.optimization.run.checkpoint import OLD_RULE_NOTICE
from workbench.optimization.run.progress import Progress
from workbench.plots.search.study import Spreads, spread_of, study_spreads
from workbench.stop import StopSignal
from workbench.version import __version__
from workbench.widgets.session.results import set_study
from workbench.widgets.session.state import Session
from workbench.widgets.session.work import Study, StudyRequest
from workbench.widgets.wording import errors_in

_DRAW_EVERY_S = 0.5
_CHECKPOINTS_KEPT = 10
_VERSION_OF_FORMAT_1 = "0.1.0"


class StudyJob:
    """Checkpoints by itself, so the same choices again go on from where they stopped."""

    def __init__(self, session: Session, redraw: Callable[[str], None]) -> None:
        self._session, self._redraw, self._queue = session, redraw, f"study-{id(self)}"
        self._drawn_at = 0.0
        self._is_stopping = False
        self.running = False
        self.progress: StudyProgress | None = None

    def start(self, request: StudyRequest) -> None:
        """The session's study is this one from now on, so that a restart finds it unfinished."""
        session = self._session
        session.holds.check()
        self.running, self._is_stopping, self.progress = True, False, None
        if session.study is None or session.study.request is not request:
            set_study(session, Study(None, request))
        session.background(self._queue, partial(self._run, request))
        self._redraw("study")

    def stop(self) -> None:
        self._is_stopping = True  # seen at the next report; a job that is withdrawn would not end

    def spreads(self) -> Spreads:
        """Of the study, or while it runs of the finished runs and any algorithm's first."""
        progress = self.progress
        if not self.running or progress is None:
            dataset = (
                None if self.running or not self._session.study else self._session.study.dataset
            )
            return {} if dataset is None else study_spreads(dataset)
        histories: dict[str, dict[str, list[Floats]]] = {}
        measures = {progress.problem: _measure(progress.current)}
        for (problem, algorithm, _), report in progress.finished.items():
            measures[problem] = _measure(report)
            runs = histories.setdefault(problem, {}).setdefault(algorithm, [])
            runs.append(report.best_objective_history())
        if progress.current.improvements:
            first = [progress.current.best_objective_history()]
            histories.setdefault(progress.problem, {}).setdefault(progress.algorithm, first)
        return {
            problem: {
                algorithm: spread_of(runs, measure=measures[problem])
                for algorithm, runs in by_algorithm.items()
            }
            for problem, by_algorithm in histories.items()
        }

    def _run(self, request: StudyRequest, stop: StopSignal) -> None:
        def report(progress: StudyProgress) -> None:
            self.progress = progress
            if self._is_stopping:
                stop.set()
            if time.monotonic() - self._drawn_at > _DRAW_EVERY_S:
                self._redraw("study")
                self._drawn_at = time.monotonic()

        (cases, runs, options), session = request, self._session
        try:
            if checkpoint := _format_1_checkpoint(cases, options):
                cases = [under_rule_of_format_1(case) for case in cases]
                if cases != list(request.cases):
                    self._session.say(f"This study {OLD_RULE_NOTICE}.", "warning")
            study = None  # if it is paused before its first result
            with suppress(CancelledError), errors_in(self._session.units):
                study = compare(
                    cases[0] if len(cases) == 1 else cases,
                    runs=runs,
                    checkpoint=checkpoint or _checkpoint(cases, options),
                    callback=report,
                    stop=stop,
                    **options,
                )
            is_ours = session.study is not None and session.study.request is request
            if study is not None:
                set_study(session, Study(study, request), goes_on=is_ours)
        finally:
            self.running = False
            self._redraw("study")


def _measure(report: Progress) -> Measure:
    return Measure(report.objective_name, report.objective_units)


def _checkpoint(cases: Sequence[Case], options: dict[str, Any]) -> Path | None:
    """A file in the cache that is named after the choices; None if the cache cannot be written."""
    path = _named_after(__version__, cases, list(map(case_to_json, cases)), options)
    folder = path.parent
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        path.touch()
        by_age = sorted(folder.glob("*.checkpoint"), key=lambda each: each.stat().st_mtime)
        for old in by_age[:-_CHECKPOINTS_KEPT]:
            old.unlink()
    return path if path.exists() else None


def _format_1_checkpoint(cases: Sequence[Case], options: dict[str, Any]) -> Path | None:
    """The file of these choices from before cases had a face mobility, if it can be continued."""
    texts = [
        json.dumps({key: v for key, v in case_values(case).items() if key != "face_mobility"})
        for case in cases
    ]
    path = _named_after(_VERSION_OF_FORMAT_1, cases, texts, options)
    with suppress(OSError):
        if path.stat().st_size and all(
            under_rule_of_format_1(case).face_mobility == face_mobility_of(case.field)
            for case in cases
        ):
            return path
    return None


def _named_after(
    version: str, cases: Sequence[Case], texts: list[str], options: dict[str, Any]
) -> Path:
    pairs = [(text, case.field.fingerprint) for text, case in zip(texts, cases, strict=True)]
    digest = hashlib.sha256(repr((version, pairs, options)).encode()).hexdigest()
    return cache_folder() / "studies" / f"{digest[:20]}.checkpoint"

"""Slow loading and downloading, done in the background with a notice."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from workbench.errors import CancelledError
from workbench.io.fields.download import DATA_SETS, fetch
from workbench.stop import StopSignal
from workbench.widgets.session.holds import Hold
from workbench.widgets.session.jobs import Job
from workbench.widgets.session.state import Session

_LOADING = "loading"  # names the job queue, and owns its hold
_MOST_SUGGESTIONS = 200


def load(session: Session, words: str, job: Job) -> None:
    """Run a job in place of any other that is loading. Meanwhile a notice shows `words`.

    No run can start from this call until the job has ended.
    """
    hold = Hold(f"{words}; try again when that is done.", partial(cancel_loading, session), "busy")

    def work(stop: StopSignal) -> None:
        try:
            with busy(session, words):
                job(stop)
        finally:
            session.holds.end(_LOADING, hold)

    session.holds.set(_LOADING, hold)
    session.background(_LOADING, work)


def is_loading(session: Session) -> bool:
    return _LOADING in session.holds


def cancel_loading(session: Session) -> None:
    session.background(_LOADING, None)
    session.holds.set(_LOADING, None)


@contextmanager
def busy(session: Session, words: str) -> Iterator[None]:
    session.say(words, "busy")
    try:
        yield
    finally:
        if session.notice and session.notice.level == "busy":
            session.say("")


def download(session: Session, dataset: str, then: Job) -> None:
    def work(stop: StopSignal) -> None:
        def report(fraction: float, words: str) -> None:
            unless_stopped(stop)
            session.say(f"Downloading {words}", "busy", fraction)

        fetch(dataset, progress=report)
        session.say(f"Reading {dataset}", "busy")
        then(stop)
        session.say(DATA_SETS[dataset].credit, "success")

    load(session, f"Downloading {dataset}", work)


def unless_stopped(stop: StopSignal) -> None:
    """End a job that a newer one has replaced, before it changes anything."""
    if stop.is_set():
        raise CancelledError


def files_near(typed: str, wanted: Callable[[Path], bool]) -> Sequence[str]:
    """Paths to suggest: those of the wanted files in the folder of what was typed."""
    try:
        place = Path(typed)
        folder = place if place.is_dir() else place.parent
        paths = (path for path in folder.iterdir() if not path.name.startswith("."))
        return sorted(str(path) for path in paths if wanted(path))[:_MOST_SUGGESTIONS]
    except (OSError, ValueError):
        return []

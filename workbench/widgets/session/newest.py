"""Work of which only the newest request matters."""

import threading
from collections.abc import Callable
from contextlib import suppress

from workbench.errors import CancelledError
from workbench.stop import StopSignal

Job = Callable[[StopSignal], object]


class NewestWins:
    """Runs one job at a time. A new job stops the running one and replaces any that waits."""

    def __init__(self, start_thread: Callable[[Callable[[], None]], None]) -> None:
        self._start_thread = start_thread
        self._lock = threading.Lock()
        self._waiting: Job | None = None
        self._stop = StopSignal()
        self._has_thread = False

    def submit(self, job: Job | None) -> None:
        """Run `job(stop)` in the background, or with None only stop what is running."""
        with self._lock:
            self._stop.set()
            self._waiting = job
            if job is not None and not self._has_thread:
                self._has_thread = True
                self._start_thread(self._work)

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self._has_thread = False
                    return
                stop = self._stop = StopSignal()
            with suppress(CancelledError):
                job(stop)

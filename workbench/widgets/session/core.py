"""The base of a session: its observers, its status line and its background jobs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from workbench.errors import CancelledError
from workbench.widgets.session.jobs import Job, JobQueues
from workbench.widgets.session.notices import Level, Notice, Topic, error_notice


class _Observer(NamedTuple):
    call: Callable[..., object]
    topics: tuple[Topic, ...]
    takes_several: bool = False


class SessionCore:
    def __init__(self, units: str) -> None:
        self._lock = threading.RLock()
        self._observers: list[_Observer] = []
        self._jobs = JobQueues()
        self.units = units
        self.notice: Notice | None = None
        self.closed = False

    def say(self, text: str, level: Level = "info", fraction: float | None = None) -> None:
        """Show a line in the status bar until the user's next action.

        Parameters
        ----------
        text : str
            The words. Empty text clears the line.
        level : {"info", "success", "warning", "error", "busy"}, default "info"
            Sets the colour. A "busy" line has a spinner, and stays until it is replaced.
        fraction : float, optional
            The share of some work that is done, from 0 to 1, which adds a progress bar.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.say("Try moving P1.")
        >>> session.notice.text
        'Try moving P1.'
        >>> session.close()
        """
        self._show(Notice(text, level, fraction) if text else None)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Turn an error in a `with` block into a line in the status bar.

        Returns
        -------
        context manager
            It can also decorate a function.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> with session.reporting():
        ...     session.edit("no such problem")
        >>> session.notice.level
        'error'
        >>> session.close()
        """
        try:
            yield
        except CancelledError:
            pass
        except Exception as error:
            self._show(error_notice(error))

    def background(self, lane: str, job: Job | None) -> None:
        """Run a job on a background thread. An error in it is shown in the status bar.

        Parameters
        ----------
        lane : str
            The name of a job queue. A queue runs one job at a time: a new job tells the running
            one to stop, and replaces any that waits.
        job : callable or None
            Called with a `threading.Event`, which is set when the job should stop. None only
            stops the queue's job.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> done = []
        >>> session.background("mine", lambda stop: done.append(1))
        >>> session.wait(), done
        (True, [1])
        >>> session.close()
        """
        self._jobs.submit(lane, job and self.reporting()(job))

    def wait(self, timeout_s: float | None = None) -> bool:
        """Block until nothing runs in the background.

        Parameters
        ----------
        timeout_s : float, optional
            The longest wait, in seconds. By default there is no limit.

        Returns
        -------
        bool
            False if the time ran out.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.wait(), session.stale
        (True, False)
        >>> session.close()
        """
        return self._jobs.join(timeout_s)

    def observe(self, observer: Callable[[Topic], object], *topics: Topic) -> None:
        """Have a function called after each change of some kinds.

        It is called on the thread that made the change, once that is complete. It may read the
        session, and must not change it.

        Parameters
        ----------
        observer : callable
            Called with the topic.
        *topics : str
            Any of "case", "result", "selection" (of a well or realisation), "search" (a run's
            options, start or end), "progress", "runs", "kept", "removals", "look" (units or
            theme), "view" (`view_settings`), "notice" and "closed".

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.observe(print, "selection")
        >>> session.select("I1")
        selection
        >>> session.close()
        """
        self._observers = [*self._observers, _Observer(observer, topics)]

    def notify(self, topic: Topic) -> None:
        """Call the observers of a topic. One that fails is reported, and the others go on.

        Parameters
        ----------
        topic : str
            One of those of `observe`.

        Examples
        --------
        >>> import workbench as wb
        >>> session = wb.Session("1A")
        >>> session.observe(print, "kept")
        >>> session.notify("kept")
        kept
        >>> session.close()
        """
        self._notify_together(topic)

    def _observe_together(self, observer: Callable[..., object], *topics: Topic) -> None:
        """As `observe`, but it is called once with all the topics that have changed together."""
        self._observers = [*self._observers, _Observer(observer, topics, takes_several=True)]

    def _notify_together(self, *changed: Topic) -> None:
        for observer, topics, takes_several in self._observers:
            if not (heard := [topic for topic in changed if topic in topics]):
                continue
            for arguments in [heard] if takes_several else [[topic] for topic in heard]:
                try:
                    observer(*arguments)
                except Exception as error:  # one broken panel must not freeze the others
                    notice = error_notice(error)
                    if "notice" not in changed:
                        self._show(notice)

    def _show(self, notice: Notice | None) -> None:
        if notice != self.notice:
            self.notice = notice
            self.notify("notice")

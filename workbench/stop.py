"""Interrupts compiled code from another thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Flag = NDArray[np.uint8]
_Result = TypeVar("_Result")

_WAKE_EVERY_S = 0.1  # Windows delivers Ctrl-C only between waits


class StopSignal(threading.Event):
    """An event that a running simulation sees too, through the array `flag`."""

    def __init__(self) -> None:
        super().__init__()
        self.flag = np.zeros(1, dtype=np.uint8)

    def set(self) -> None:
        super().set()
        self.flag[0] = 1

    def clear(self) -> None:
        self.flag[0] = 0
        super().clear()


def interruptibly(job: Callable[[StopSignal], _Result]) -> _Result:
    """Run a job that heeds a stop signal, so that Ctrl-C or a kernel's interrupt ends it at once.

    Python handles an interrupt in the main thread, and only between its own instructions. So the
    main thread waits while another runs the compiled code.
    """
    stop = StopSignal()
    if threading.current_thread() is not threading.main_thread():
        return job(stop)
    outcome: Future[_Result] = Future()

    def work() -> None:
        try:
            outcome.set_result(job(stop))
        except BaseException as error:
            outcome.set_exception(error)

    try:  # a daemon, because compiling cannot be stopped and must not hold up the exit
        threading.Thread(target=work, name="workbench simulation", daemon=True).start()
        while not outcome.done():
            with suppress(TimeoutError):
                outcome.exception(_WAKE_EVERY_S)
    finally:
        stop.set()
    return outcome.result()

"""Interrupts compiled code from another thread."""

import threading

import numpy as np
from numpy.typing import NDArray

Flag = NDArray[np.uint8]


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

"""A progress bar on standard error, whose total and time left are the caller's estimates."""

import sys
from typing import Any, Self

from tqdm import tqdm

_FORMAT = "{percentage:3.0f}%|{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}{postfix}]"
_REDRAW_S = 0.2
_REDRAW_IN_A_LOG_S = 30.0


class ProgressBar:
    """It appears with the first `show`, so that bad input prints nothing but its own line."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._bar: tqdm[Any] | None = None

    def show(self, done: float, total: float, remaining_s: float | None, note: str) -> None:
        if self._bar is None:
            if not done:
                return
            self._bar = tqdm(
                total=total,
                initial=done,
                bar_format=_FORMAT,
                unit=self._unit,
                mininterval=_REDRAW_S if sys.stderr.isatty() else _REDRAW_IN_A_LOG_S,
                maxinterval=_REDRAW_IN_A_LOG_S,
                miniters=0,
                dynamic_ncols=True,
            )
        left = f"{tqdm.format_interval(remaining_s)} left, " if remaining_s else ""
        self._bar.total, self._bar.n = max(total, done), done
        self._bar.set_postfix_str(left + note, refresh=False)
        self._bar.update(0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._bar is not None:
            self._bar.leave = error_type is None
            self._bar.close()

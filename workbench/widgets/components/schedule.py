"""A well's schedule as steps that can be dragged."""

from collections.abc import Callable
from typing import Any

import traitlets

from workbench.widgets.components.component import Component, Guard, source


class ScheduleEditor(Component):
    """`schedule` holds `values`, `low`, `high`, `years`, `title` and `colour`, all as shown.

    Its `edges` are those of the periods, as shares of the whole time.

    Its `sensitivity` has a `title`, and either a `note`, or for each period the `usd` and `amounts`
    (the same in words) that the step gains if it is `raised`, which may be `stale`.
    `on_change` gets the new value of each period that was dragged, by its index.
    """

    _esm = source("dom.js", "schedule/sensitivity.js", "schedule/schedule.js")

    schedule = traitlets.Dict().tag(sync=True)
    height = traitlets.Int(256).tag(sync=True)

    def __init__(self, guard: Guard, on_change: Callable[[dict[int, float]], object]) -> None:
        super().__init__(guard)
        self._on_change = on_change

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self._on_change(dict(message["changes"]))

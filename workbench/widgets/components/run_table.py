"""The key to a convergence chart, in which runs are picked, renamed, hidden and removed."""

from collections.abc import Callable, Mapping
from typing import Any

import traitlets

from workbench.widgets.components.component import Component, Guard, source


class RunTable(Component):
    """It has one height however many runs there are. `compact` makes it a strip of names."""

    _esm = source("dom.js", "runs/runs.js")
    _css = source("runs/runs.css")

    rows = traitlets.List[dict[str, Any]]().tag(sync=True)
    compact = traitlets.Bool().tag(sync=True)
    value_title = traitlets.Unicode().tag(sync=True)

    def __init__(
        self, guard: Guard, actions: Mapping[str, Callable[..., object]], *, compact: bool
    ) -> None:
        """Each action is called with a run's name, and then any value."""
        super().__init__(guard)
        self._actions, self.compact = actions, compact

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self._actions[message["action"]](message["name"], *message.get("values", ()))

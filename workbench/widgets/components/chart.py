"""A plotly figure in a panel."""

from functools import cache
from typing import Any

import traitlets
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from workbench.plots.figure import Spec
from workbench.plots.style import template
from workbench.widgets.components.component import Component, source


class Chart(Component):
    """Shows a figure as wide as its place.

    Unlike a FigureWidget, it keeps its figure through a page reload and adds no copy of plotly.js
    to the notebook: the first chart of a page asks the kernel for it.
    """

    _esm = source(
        "dom.js", "figure.js", *(f"chart/{n}.js" for n in ("scaling", "wells", "steps", "chart"))
    )

    figure = traitlets.Unicode().tag(sync=True)  # as JSON
    placeholder = traitlets.Unicode().tag(sync=True)
    height = traitlets.Int().tag(sync=True)
    stale = traitlets.Bool().tag(sync=True)
    remark = traitlets.Unicode().tag(sync=True)  # in the corner of a download

    def __init__(self, height: int = 240, placeholder: str = "") -> None:
        super().__init__()
        self.height, self.placeholder = height, placeholder

    def show(self, figure: Spec | None, theme: str = "light") -> None:
        """Draw a figure's plain dictionary in a theme; None clears the chart."""
        if figure is None:
            self.figure = ""
        else:
            layout = {**figure["layout"], "template": template(theme)}
            self.figure = to_json_plotly({**figure, "layout": layout})

    def receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        self.send({"library": True}, [_plotly_js()])


@cache
def _plotly_js() -> bytes:
    return str(get_plotlyjs()).encode()

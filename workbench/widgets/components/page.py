"""The link between a session and the page around its panels."""

import traitlets

from workbench.widgets.components.assets import source
from workbench.widgets.components.component import Component


class Page(Component):
    """Brings the style sheet, reports JupyterLab's theme, and shows the session's notice."""

    _esm = source("dom.js", "saving.js", "page.js")
    _css = source(
        "layout.css",
        "inputs.css",
        "buttons.css",
        "displays.css",
        "controls.css",
        "map.css",
        "panels.css",
    )

    theme = traitlets.Unicode("light").tag(sync=True)
    notice = traitlets.Dict().tag(sync=True)  # text and level


class Window(Component):
    """Lifts the app that holds it out of the notebook, to fill the page."""

    _esm = source("dom.js", "window.js")

    full_page = traitlets.Bool().tag(sync=True)

"""The link between a session and the page around its panels."""

import traitlets

from workbench.widgets.components.component import Component, source


class Page(Component):
    """Brings the style sheet, reports JupyterLab's theme, and shows the session's notice."""

    _esm = source("dom.js", *(f"page/{n}.js" for n in ("autosave", "reload", "revival", "page")))
    _css = source(
        "page/layout.css",
        "controls/inputs.css",
        "controls/buttons.css",
        "controls/displays.css",
        "controls/controls.css",
        "map/map.css",
        "schedule/schedule.css",
        "compare/compare.css",
        "page/panels.css",
        "page/app.css",
        "page/workspace.css",
    )

    theme = traitlets.Unicode("light").tag(sync=True)
    notice = traitlets.Dict().tag(sync=True)  # text and level
    work_lasts = traitlets.Bool().tag(sync=True)  # through a restart of the kernel


class Window(Component):
    """Fits the app that holds it to the notebook's window, or lifts it out to fill the page."""

    _esm = source("dom.js", "page/window.js")

    full_page = traitlets.Bool().tag(sync=True)
    large_text = traitlets.Bool(True).tag(sync=True)  # whether the full page scales it

"""Files for the user's own computer, which need not be the one that runs the kernel."""

from workbench.widgets.components.component import Component, source


class Download(Component):
    _esm = source("dom.js", "figure.js", "download.js")

    def save(self, name: str, text: str) -> None:
        self.send({"name": name, "text": text})

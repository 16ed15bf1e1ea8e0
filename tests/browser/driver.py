"""Uses the app in Chromium as a person would. Every wait is for a condition."""

import itertools
import os
import re
import shutil
from contextlib import contextmanager
from functools import partial

import nbformat
import numpy as np
from playwright.sync_api import expect, sync_playwright

from tests.browser.server import PATIENCE_S
from workbench.widgets.steps import tab_named

_FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card, for the 3D view
]
# The headless shell is the same engine without the desktop's parts, and takes less time.
_PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
_KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
_PANEL = "jupyterapp.shell.currentWidget"
_OPEN_NOTEBOOK = """async path => {
    await jupyterapp.commands.execute("docmanager:open", { path });
}"""
_CLOSE_NOTEBOOKS = """async () => {
    for (const panel of [...(globalThis.jupyterapp?.shell.widgets("main") ?? [])]) {
        await panel.sessionContext?.shutdown();
        if (panel.context) panel.dispose();
    }
}"""
_numbers = itertools.count(1)

expect.set_options(timeout=PATIENCE_S * 1000 / 2)


def find_chromium():
    names = (os.environ.get("WORKBENCH_CHROMIUM"), *_PROGRAMS)
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextmanager
def running_chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


class Lab:
    """One browser window on a 1366x768 laptop. Requests that would leave the server are refused."""

    def __init__(self, browser, server):
        self.server, self.folder = server, server.folder
        self.context = browser.new_context(viewport={"width": 1366, "height": 768}, has_touch=True)
        self.context.set_default_timeout(PATIENCE_S * 1000 / 2)
        self.outside_requests, self.script_errors = [], []
        outside = re.compile(f"^(?!{re.escape(server.url)}/)https?:")
        self.context.route(outside, self._refuse)
        self.page = self._new_page()
        self._is_reusable = False

    def visit(self, path):
        self._is_reusable = False
        self.page.goto(f"{self.server.url}{path}?token={self.server.token}")
        return App(self.page)

    def write(self, name, sources):
        cells = [nbformat.v4.new_code_cell(source) for source in sources]
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=_KERNEL), self.folder / name)

    def open(self, *cells, wait=True, own_page=False):
        """A new notebook with `wb` imported, whose first cell has been run.

        It opens in the JupyterLab that is already loaded, which is far quicker. A test that reloads
        needs its `own_page`, whose address names the notebook.
        """
        name = f"test-{next(_numbers)}"
        self.write(f"{name}.ipynb", [f"import workbench as wb\n{cells[0]}", *cells[1:]])
        if own_page or not self._is_reusable:
            app = self.visit(f"/lab/workspaces/{name}/tree/{name}.ipynb")
        else:
            self.page.evaluate(_OPEN_NOTEBOOK, f"{name}.ipynb")
            app = App(self.page)
        self._is_reusable = True
        app.wait_for_kernel()
        app.run_cell(0)
        if wait:
            app.npv()
        return app

    def clear(self, keep_page):
        """Close every notebook and end its kernel."""
        if keep_page and self._is_reusable:
            self.page.evaluate(_CLOSE_NOTEBOOKS)
            self.page.emulate_media(color_scheme="light")
            expect(self.page.locator("body")).to_have_attribute("data-jp-theme-light", "true")
        else:
            self.page.close()
            self.context.set_offline(False)
            self.page, self._is_reusable = self._new_page(), False
        self._end_kernels()

    def close(self):
        self.page.close()
        self._end_kernels()
        self.context.close()

    def _new_page(self):
        page = self.context.new_page()
        page.on("dialog", lambda dialog: dialog.accept())
        page.on("pageerror", self._record)
        return page

    def _end_kernels(self):
        headers = {"Authorization": f"token {self.server.token}"}
        sessions = f"{self.server.url}/api/sessions"
        for session in self.context.request.get(sessions, headers=headers).json():
            self.context.request.delete(f"{sessions}/{session['id']}", headers=headers)

    def _refuse(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def _record(self, error):
        if "blob:" in (error.stack or ""):  # our modules; JupyterLab's own errors are not ours
            self.script_errors.append(error.stack)


class App:
    def __init__(self, page):
        self.page = page
        self.status = page.locator(".wb-status")

    def wait_for_kernel(self):
        self.page.wait_for_function(
            f"globalThis.jupyterapp && {_PANEL}?.sessionContext?.kernelDisplayStatus === 'idle'"
        )

    def run_cell(self, number):
        """Run a cell to its end, and return its output."""
        self.page.evaluate(
            f"""number => {{
                {_PANEL}.content.activeCellIndex = number;
                return jupyterapp.commands.execute("notebook:run-cell");
            }}""",
            number,
        )
        return self.page.locator(".jp-CodeCell").nth(number).locator(".jp-OutputArea")

    def reload(self, save=True):
        if save:
            self.page.evaluate(f"{_PANEL}.context.save()")
        self.page.wait_for_function(f"!{_PANEL}.context.model.dirty")
        self.page.reload()

    def npv(self, other_than=None):
        """The NPV's text, once it is fresh."""
        fresh = self.page.locator(".wb-npv:not(.wb-stale, .wb-provisional)")
        traceback = self.page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
        failure = traceback.filter(has_text="Traceback")
        expect(fresh.filter(has_text="$").or_(failure).first).to_be_attached()
        assert failure.all_inner_texts() == []
        if other_than is not None:
            expect(fresh).not_to_have_text(other_than)
        return fresh.inner_text()

    def button(self, name):
        return self.page.locator(".wb-panel").get_by_role("button", name=name, exact=True)

    def input(self, label):
        return self.page.locator(".wb-panel").get_by_label(label, exact=True).filter(visible=True)

    def type(self, label, text):
        self.input(label).fill(str(text))
        self.input(label).press("Enter")

    def choose(self, label, starting_with):
        option = self.input(label).locator("option:not([hidden])")
        option = option.filter(has_text=re.compile(f"^{re.escape(starting_with)}")).first
        # Not by its value, which would also match a placeholder with those words.
        self.input(label).select_option(index=option.evaluate("option => option.index"))

    def upload(self, label, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.button(label).click()
        chooser.value.set_files(paths)

    def tab(self, title):
        """Open a panel by its title, by way of its step. A step's name opens its first panel."""
        tab, app = tab_named(title), self.page.locator(".wb-app")
        named = partial(app.get_by_role, "tab", exact=True)
        (named(name=tab.step) if tab.step else self.button(tab.title)).click()
        named(name=tab.title).click()

    def unfold(self, title):
        """Open a folding section of a form, unless it is open."""
        if (heading := self.button(title)).get_attribute("aria-expanded") == "false":
            heading.click()
        expect(heading).to_have_attribute("aria-expanded", "true")

    def well(self, name):
        return self.page.locator(f'[data-well="{name}"]')

    def cell(self, name):
        return tuple(map(int, self.well(name).get_attribute("data-cell").split(",")))

    def pixel(self, name):
        self.well(name).hover()  # waits until it is in view and at rest
        box = self.well(name).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def pixel_of_cell(self, cell):
        """Where a cell of a box grid is on the screen, going by the wells."""
        names = [well.get_attribute("data-well") for well in self.page.locator("[data-well]").all()]
        cells, pixels = (
            np.array([find(name) for name in names]) for find in (self.cell, self.pixel)
        )
        return [np.polyval(np.polyfit(cells[:, n], pixels[:, n], 1), cell[n]) for n in (0, 1)]

    def drag(self, name, cell):
        self.drag_to_pixel(name, self.pixel_of_cell(cell))

    def drag_to_pixel(self, name, target):
        self.page.mouse.move(*self.pixel(name))
        self.page.mouse.down()
        self.page.mouse.move(*target, steps=4)
        self.page.mouse.up()

    def drag_by_touch(self, name, cell):
        target, start = self.pixel_of_cell(cell), self.pixel(name)
        screen = self.page.context.new_cdp_session(self.page)
        for kind, places in (("touchStart", [start]), ("touchMove", [target]), ("touchEnd", [])):
            points = [{"x": x, "y": y} for x, y in places]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def screenshot(self, path):
        self.page.screenshot(path=path)

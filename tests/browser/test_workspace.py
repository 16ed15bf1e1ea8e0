import os
import re
import signal
from contextlib import closing

import psutil
import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.browser.driver import Lab
from tests.browser.server import running_lab
from tests.browser.test_main_job import expect_plan

pytestmark = pytest.mark.browser

MOVED = wb.load_case("1A").move_well("P1", (44, 52))
# Holds the page busy while the renderer's two seconds run out, as a loaded machine does.
LATE_MODELS = """(() => {
  const [now, wait] = [Date.now, window.setTimeout];
  let skew = 0;
  Date.now = () => now() + skew;
  const isRestored = () => globalThis[Symbol.for("well-workbench saving")];
  window.setTimeout = (act, delay, ...rest) => {
    if (delay !== 100 || !new Error().stack.includes("get_model")) return wait(act, delay, ...rest);
    const end = () => {
      if (!isRestored()) return wait(end, 50);
      [skew, window.wasLate] = [skew + 2000, true];
      act();
    };
    return wait(end, 50);
  };
})()"""


def runs(app):
    return app.page.locator("[data-run]").filter(visible=True)


def wait_until_saved(app, cell=1):
    expect(app.run_cell(cell)).to_contain_text("True")


def test_work_outlasts_the_cell_the_kernel_and_the_server(chromium, tmp_path):
    cells = 'app = wb.Workbench("1A")\napp', "app.session.wait()", "import os\nos.getpid()"
    with running_lab(tmp_path) as server, closing(Lab(chromium, server)) as lab:
        app, page = lab.open(*cells, own_page=True), lab.page
        notebook = next(lab.folder.glob("test-*.ipynb")).name
        expect(page.locator(".wb-revival")).to_be_hidden()
        app.drag("P1", (44, 52))
        expect_plan(app, MOVED)
        app.button("Keep").click()
        app.type("Budget", 12)
        app.button("Optimize").click()
        expect(app.status).to_contain_text("Finished after 12 simulations from edited 1A")
        app.button("Undo").click()
        expect_plan(app, MOVED)

        app.run_cell(0)
        expect(app.status).to_contain_text("Your work is back: the plan, 1 run and 1 layout.")
        expect_plan(app, MOVED)

        app.type("Budget", "")
        app.choose("Algorithm", "Particle swarm")
        app.button("Optimize").click()
        expect(app.status).to_contain_text(re.compile(r"\d\d of"))
        kernel = psutil.Process(int(app.run_cell(2).locator("pre").inner_text()))
        process = kernel.parent()
        os.kill(kernel.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        page.get_by_role("dialog").get_by_role("button", name="Ok").click()
        app.wait_for_kernel()
        app.button("Run the cell again").click()
        expect(app.status).to_contain_text("Unfinished run: pso")
        app.button("Resume").click()
        expect(app.status).to_contain_text(re.compile(r"\d\d of"))
        app.button("Stop").click()
        expect(app.status).to_contain_text("Stopped after")
        npv = app.npv()
        wait_until_saved(app)
        page.evaluate("jupyterapp.shell.currentWidget.context.save()")

        for each in (*process.children(recursive=True), process):
            each.kill()
        expect(page.locator(".wb-dead")).to_contain_text("If its server has stopped")
        lab.close = lab.context.close  # there is no server to take leave of

    for stale in (tmp_path / "runtime").glob("jpserver-*"):
        stale.unlink()
    with running_lab(tmp_path) as server, closing(Lab(chromium, server)) as lab:
        app = lab.visit(f"/lab/tree/{notebook}")
        expect(lab.page.locator(".wb-revival")).to_be_visible()
        app.wait_for_kernel()
        app.run_cell(0)
        assert app.npv() == npv
        expect(runs(app)).to_have_count(2)
        assert lab.script_errors == []


@pytest.mark.slow
def test_the_app_returns_after_each_reload_in_mid_run_however_late_its_models_are(lab):
    app, page = lab.open('wb.Workbench("1B")', own_page=True), lab.page
    app.choose("Algorithm", "Particle swarm")
    app.type("Budget", "")
    app.button("Optimize").click()
    for is_late in (False, True, True):
        if is_late and not page.evaluate("window.wasLate"):
            page.add_init_script(LATE_MODELS)
        app.reload(save=False)
        expect(app.status).to_contain_text("simulations")
        expect(page.locator(".wb-app")).to_have_count(1)
        assert bool(page.evaluate("window.wasLate")) == is_late


def test_a_race_and_its_table(lab):
    app, page = lab.open('app = wb.Workbench("1A")\napp', _MANY_RUNS), lab.page
    app.tab("Race")
    app.type("Budget", 10)
    app.button("Start race").click()
    expect(app.status).to_contain_text("from 1A")
    expect(runs(app)).to_have_count(3)
    chart = page.locator(".wb-chart").filter(visible=True).first
    curves = chart.locator(".scatterlayer .js-line")
    expect(curves).to_have_count(3)
    size = chart.locator(".nsewdrag").bounding_box()["height"]

    app.button("Rename pso").click()
    app.type("Name of the run", "swarm x")
    app.button("Hide swarm x").click()
    expect(curves).to_have_count(2)
    app.button("Remove auto").dblclick()
    expect(runs(app)).to_have_count(2)
    app.button("Put back").click()
    expect(runs(app)).to_have_count(3)

    app.run_cell(1)
    expect(curves).to_have_count(19)
    assert chart.locator(".nsewdrag").bounding_box()["height"] == pytest.approx(size, abs=2)


_MANY_RUNS = "for n in range(17):\n    app.session.add_run(f'run {n}', app.session.runs['hybrid'])"

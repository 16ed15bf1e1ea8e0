"""The main job outside `workbench lab`, and in Firefox: drag, optimise and compare."""

from contextlib import closing

import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.browser.driver import Lab
from tests.browser.firefox import find_firefox, running_firefox
from tests.browser.server import running_lab
from tests.conftest import unavailable
from workbench.plots.units import format_money

pytestmark = [pytest.mark.browser, pytest.mark.slow]

# Two maps that differ, and so are not blank.
TWO_FLOODS = """new Set([...document.querySelectorAll("[data-layout] canvas")]
    .map((map) => map.toDataURL())).size === 2"""


def drag_optimise_and_compare(app):
    page, npv = app.page, app.page.locator(".wb-npv:not(.wb-stale)")
    app.npv()
    app.drag("P1", (44, 52))
    dragged = wb.load_case("1B").move_well("P1", (44, 52))
    expect(npv).to_have_text(format_money(wb.evaluate(dragged)[0]))
    app.button("Keep").click()

    app.tab("Plan")
    app.type("Budget", 12)
    app.button("Optimize").click()
    best = wb.optimize(dragged, "auto", max_simulations=12)
    expect(npv).to_have_text(format_money(float(best.npv_usd)))
    expect(app.button("Optimize")).to_be_enabled()
    expect(page.locator(".wb-chart .scatterlayer .js-line").first).to_be_attached()
    app.button("Keep").click()

    app.tab("Layouts")
    maps = page.locator("[data-layout] canvas")
    expect(maps).to_have_count(2)
    expect(page.locator("table.wb-comparison tbody tr")).to_have_count(2)
    assert maps.first.bounding_box()["width"] > 100
    page.wait_for_function(TWO_FLOODS)


@pytest.mark.parametrize(
    ("program", "path"), [("jupyter lab", "/lab/tree"), ("jupyter notebook", "/notebooks")]
)
def test_a_users_own_jupyter(chromium, tmp_path, program, path):
    with running_lab(tmp_path, program=program) as server, closing(Lab(chromium, server)) as lab:
        lab.write("mine.ipynb", ['import workbench as wb\nwb.Workbench("1B")'])
        app = lab.visit(f"{path}/mine.ipynb")
        app.wait_for_kernel()
        app.run_cell(0)
        drag_optimise_and_compare(app)
        assert lab.script_errors == lab.outside_requests == []


def test_firefox(tmp_path):
    if find_firefox() is None:
        unavailable("no Firefox on PATH; install it, or set WORKBENCH_FIREFOX to its program")

    def named(selector, words):
        return f"""[...document.querySelectorAll(".wb-app {selector}")].find(
            (each) => each.offsetParent && !each.disabled && each.innerText.includes("{words}"))"""

    def shows_npv(usd):
        firefox.wait_for(f"!!{named('.wb-npv:not(.wb-stale)', format_money(usd))}")

    with running_lab(tmp_path) as server, running_firefox(tmp_path) as firefox:
        # The start notebook runs by itself.
        firefox.visit(f"{server.url}/?token={server.token}")
        shows_npv(wb.evaluate("1B")[0])
        start = firefox.middle(well := "document.querySelector('[data-well=P1]')")
        firefox.drag(start, *((start[0] + 8 * n, start[1] - 10 * n) for n in range(1, 5)))
        firefox.wait_for(f"{well}.dataset.cell !== '38,45'")
        cell = tuple(map(int, firefox.evaluate(f"{well}.dataset.cell").split(",")))
        dragged = wb.load_case("1B").move_well("P1", cell)
        assert cell[0] > 38 and cell[1] > 45
        shows_npv(wb.evaluate(dragged)[0])
        firefox.click(named("button", "Keep"))

        firefox.type(f"{named('label', 'Budget')}?.querySelector('input')", "12")
        firefox.click(named("button", "Optimize"))
        shows_npv(float(wb.optimize(dragged, "auto", max_simulations=12)["npv_usd"]))
        firefox.wait_for(f"!!{named('button', 'Optimize')}")
        firefox.wait_for("!!document.querySelector('.wb-chart .scatterlayer .js-line')")
        firefox.click(named("button", "Keep"))

        firefox.click(named("[role=tab]", "Compare"))
        firefox.wait_for(TWO_FLOODS)
        firefox.wait_for("document.querySelectorAll('.wb-comparison tbody tr').length === 2")
        assert firefox.script_errors == []


def test_a_served_assignment_is_worked_on_handed_in_and_marked(chromium, tmp_path):
    [assignment] = wb.save_assignment("1B", tmp_path / "week.toml", "<b>Beat</b> auto.")
    with running_lab(tmp_path, f"--case={assignment}", program="workbench serve") as server:
        lab = Lab(chromium, server)
        assert not lab.context.request.get(server.url, max_redirects=0).ok  # without the token
        app, page = lab.visit("/"), lab.page
        expect(page.locator(".wb-app")).to_contain_text("<b>Beat</b> auto.")
        expect(page.locator("body")).not_to_contain_text("import workbench")
        for part in (app.button("Optimize"), app.button("Hand in"), app.button("Files")):
            expect(part).to_be_in_viewport(ratio=0.99)
        drag_optimise_and_compare(app)

        app.tab("Wells")
        expect(app.input("Rate limit")).to_be_disabled()
        app.tab("Assignment")
        app.type("Your name", "Ada L")
        with page.expect_download() as download:
            app.button("Hand in").click()
        download.value.save_as(plan := tmp_path / download.value.suggested_filename)
        assert format_money(wb.score_plans(assignment, plan).loc["Ada-L", "npv_usd"]) == app.npv()

        (damaged := tmp_path / "=bo.toml").write_text("wells = [")
        app.tab("Marks")
        app.type("Budget of auto", 12)
        app.upload("Upload plans", plan, damaged)
        rows = page.locator("table.wb-marks tbody tr")
        expect(rows).to_contain_text(["Ada-L", "is not valid TOML"])
        expect(page.locator("[data-layout]").filter(visible=True)).to_contain_text(
            ["auto", "Ada-L"]
        )
        assert lab.script_errors == []
        # Voilà's own page asks for an icon font, which the app has just done without.
        assert [url for url in lab.outside_requests if "fontawesome" not in url] == []
        lab.context.close()

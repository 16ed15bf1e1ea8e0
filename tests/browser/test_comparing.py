"""Keeping layouts and comparing them, in real JupyterLab."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

_NINE = """
app = wb.Workbench("1D")
for n in range(8):
    case = app.case.move_well("P1", (48 - 2 * n, 5 + 3 * n))
    case = case.with_well("P2", max_rate_m3_day=900) if n == 3 else case
    app.session.keep(f"<b>${n}$</b>", wb.simulate(case))
app"""
_PICTURES = "maps => maps.map((map) => map.toDataURL())"


def test_nine_layouts_fit_a_laptop_and_zoom_and_play_together(lab):
    app = lab.open(_NINE, own_page=True)
    page, first_npv, first_cell = app.page, app.npv(), app.cell("P1")
    app.button("Keep").click()
    app.drag("P1", (20, 40))
    app.npv(other_than=first_npv)
    page.get_by_role("tab", name="Compare").click()
    maps, rows = page.locator("[data-layout]"), page.locator("table.wb-comparison tbody tr")
    expect(maps).to_have_count(9)
    for part in (*maps.all(), *rows.all(), app.button("Keep")):
        expect(part).to_be_in_viewport(ratio=0.98)
    assert maps.first.locator("canvas").bounding_box()["width"] >= 96
    names = maps.evaluate_all("maps => maps.map((map) => map.dataset.layout)")
    expect(rows.locator("td:first-child")).to_have_text(names)
    expect(rows.first).to_contain_text("★")
    expect(rows.filter(has_text="limits")).to_contain_text("<b>$3$</b>")

    canvases = maps.locator("canvas")
    at_the_end = canvases.evaluate_all(_PICTURES)
    page.get_by_role("slider", name="Time").fill("3")
    expect(page.locator(".wb-compare-panel")).to_contain_text("year 3")
    page.wait_for_function(
        """old => [...document.querySelectorAll("[data-layout] canvas")].every(
            (map, at) => map.toDataURL() !== old[at])""",
        arg=at_the_end,
    )
    canvases.nth(4).hover()
    page.mouse.wheel(0, -400)
    expect(maps.locator(".wb-zoomed")).to_have_count(9)

    page.get_by_role("columnheader", name="Layout").click()
    expect(rows.locator("td:first-child")).to_have_text(sorted(names))
    page.locator('[data-layout="Layout 9"]').get_by_role("button").click()
    expect(app.input("Rename")).to_have_value("Layout 9")
    page.wait_for_timeout(500)  # the kernel hears of a zoom once it rests
    app.reload()
    expect(maps.locator(".wb-zoomed")).to_have_count(9)
    app.button("Edit").click()
    app.tab("Plan")
    expect(app.well("P1")).to_have_attribute("data-cell", "{},{}".format(*first_cell))
    assert app.npv() == first_npv

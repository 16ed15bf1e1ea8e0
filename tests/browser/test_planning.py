import numpy as np
import pytest
from playwright.sync_api import expect

import workbench as wb
from workbench.plots.units import format_money

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_areas_are_drawn_and_each_period_shows_its_sensitivity(lab):
    app, page = lab.open('wb.Workbench("1B")'), lab.page
    case, areas = wb.load_case("1B"), page.locator(".wb-area")
    i, j = case.well("P1").cell
    cells = [(i - 3, j - 3), (i + 4, j + 2), (5, 40), (20, 42), (10, 55)]
    start, end, *triangle = map(app.pixel_of_cell, cells)

    app.button("No-drill area").click()
    expect(page.locator(".wb-sketch")).to_be_visible()
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()
    expect(app.status).to_contain_text(f"P1 at ({i}, {j}) is in the no-drill area 'A1'")
    app.button("No-drill area").click()
    expect(page.locator(".wb-sketch")).to_be_visible()
    for corner in (*triangle, triangle[0]):
        page.mouse.click(*corner)
    expect(areas).to_have_count(2)

    app.tab("Files")
    app.type("File name", "areas.toml")
    app.button("Save file").click()
    expect(app.status).to_contain_text("Saved areas.toml")
    box, polygon = wb.load_case(lab.folder / "areas.toml").no_drill_areas
    assert box.corners == tuple(cells[:2])
    np.testing.assert_allclose(polygon.corners, cells[2:], atol=0.3)
    page.mouse.click(*app.pixel_of_cell((i + 3, j - 2)))
    page.keyboard.press("Delete")
    expect(areas).to_have_count(1)
    expect(areas).to_have_attribute("aria-label", "No-drill area A2")
    expect(app.status).to_contain_text("keeps every limit")

    app.tab("Wells")
    bars = page.locator(".wb-sensitivity:not(.wb-outdated) rect")
    expect(bars).to_have_count(12)
    shown = bars.evaluate_all("bars => bars.map((bar) => Number(bar.dataset.sensitivity))")
    assert shown == pytest.approx(wb.gradient(case)["npv_per_bar"].sel(well="P1").values, rel=1e-3)
    editor = page.locator(".wb-schedule")
    editor.hover(position={"x": 62, "y": 60})
    expect(editor).to_contain_text("+1 bar in period 1: \N{MINUS SIGN}$")
    page.mouse.down()
    expect(bars).to_have_count(0)  # the step has left the value that they were worked out for
    page.mouse.up()
    expect(bars).to_have_count(12)


def test_realisations_are_generated_flipped_through_and_compared(lab):
    app, page = lab.open('wb.Workbench("1A")'), lab.page
    app.tab("Field")
    page.get_by_role("radio", name="Generate").click()
    app.input("Fit a starting plan to each field").uncheck()
    app.type("Realisations", 5)
    dots = page.locator(".wb-spread circle")
    expect(dots).to_have_count(5)
    fields = [wb.generate_field(seed=seed) for seed in range(5)]
    each = wb.evaluate([wb.load_case("1A").with_field(field) for field in fields])
    assert app.npv() == format_money(each.mean())

    app.tab("Plan")
    canvas = page.locator(".wb-map-panel canvas")
    expect(canvas).to_be_visible()
    first = canvas.evaluate("canvas => canvas.toDataURL()")
    for key in ("x", "ArrowRight"):  # the notebook would cut the cell, and keep the arrow
        page.locator(".wb-map-panel").get_by_role("slider").press(key)
    expect(dots.and_(page.locator(".wb-selected"))).to_have_text(
        f"Realisation 2: {format_money(each[1])}"
    )
    expect(page.locator(".wb-map-panel")).to_contain_text("2 of 5")
    assert canvas.evaluate("canvas => canvas.toDataURL()") != first

    app.tab("Compare")
    app.button("Keep").click()
    table = page.locator(".wb-table").filter(has_text="P90")
    for usd in np.percentile(each, (10, 50, 90)):
        expect(table).to_contain_text(f"{usd / 1e6:,.1f}")

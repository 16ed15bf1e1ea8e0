import re
from itertools import combinations
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import workbench as wb
from workbench.plots.units import format_money

pytestmark = pytest.mark.browser

_CROWD = """
wells = [
    wb.Well(name=f"WELL-{n}", kind="producer" if n % 3 else "injector",
            cell=(18 + 2 * (n % 6), 24 + 2 * (n // 6)),
            bhp_bar=260 if n % 3 else 350, max_rate_m3_day=900 + 10 * n)
    for n in range(30)
]
wb.Workbench(wb.load_case("1D").replace(wells=wells))
"""
_BOXES = "nodes => nodes.map((node) => node.getBoundingClientRect().toJSON())"
_RATE_LINES = """() => [...document.querySelectorAll(".wb-chart .subplot.x2y2 .js-line")]
    .map((line) => line.getBBox()).flatMap(({ y, height }) => [y, height])"""


def overlap(a, b):
    return all(
        a[low] < b[high] and b[low] < a[high] for low, high in (("x", "right"), ("y", "bottom"))
    )


def downloaded(page, figure, kind):
    figure.get_by_role("button", name="Download picture").click()
    with page.expect_download() as download:
        figure.get_by_role("button", name=kind).click()
    return download.value.path().read_bytes()


def test_the_physics_follows_a_held_well_and_the_map_zooms_and_shows_a_run(lab):
    app, page, case = lab.open('wb.Workbench("1D")'), lab.page, wb.load_case("1D")
    first, start_usd = app.npv(), float(wb.simulate(case)["npv_usd"])
    expect(page.locator(".wb-chart .js-line").first).to_be_attached()
    stops = {cell: app.pixel_of_cell(cell) for cell in ((40, 20), (42, 25), (44, 30))}
    page.mouse.move(*app.pixel("P1"))
    page.mouse.down()
    seen = []
    for cell, pixel in stops.items():
        page.mouse.move(*pixel, steps=3)
        usd = float(wb.simulate(case.move_well("P1", cell))["npv_usd"])
        expect(page.locator(".wb-npv")).to_have_text(format_money(usd))
        expect(page.locator(".wb-change")).to_contain_text(format_money(usd - start_usd))
        page.evaluate("new Promise(requestAnimationFrame)")
        seen.append(
            (tuple(page.evaluate(_RATE_LINES)), page.locator(".wb-tint").get_attribute("d"))
        )
    assert [len(set(each)) for each in zip(*seen, strict=True)] == [3, 3]
    page.mouse.up()
    app.button("Undo").click()
    expect(page.locator(".wb-npv")).to_have_text(first)
    expect(app.button("Undo")).to_be_disabled()

    x, y = app.pixel("P1")
    cell_px = app.pixel_of_cell((39, 15))[0] - x
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page.locator(".wb-map.wb-zoomed")).to_be_visible()
    assert app.pixel("P1")[1] == pytest.approx(y, abs=1)  # it zooms about the pointer
    x, y = app.pixel("P1")
    page.mouse.move(x - 60, y - 60)
    page.mouse.down()
    page.mouse.move(x - 60, y - 90, steps=3)
    page.mouse.up()
    assert app.pixel("P1") == pytest.approx((x, y - 30), abs=1)
    app.drag_to_pixel("P1", (x - 5 * cell_px, y - 30))  # zoomed 1.65 times
    expect(app.well("P1")).to_have_attribute("data-cell", "35,15")
    app.button("Show the whole field").click()

    app.choose("Algorithm", "Particle swarm")
    app.type("Budget", "")
    app.button("Optimize").click()
    tried = page.locator('[data-layer="tried"] path').last
    expect(tried).to_have_attribute("d", re.compile("M"))
    expect(tried).not_to_have_attribute("d", tried.get_attribute("d"))
    app.button("Stop").click()
    expect(page.locator('[data-layer="tried"]')).to_have_count(0)


def test_thirty_wells_are_read_picked_out_enlarged_and_downloaded(lab):
    app, page = lab.open(_CROWD), lab.page
    names, chart = page.locator(".wb-well-name:visible"), page.locator(".wb-chart:not(.wb-vacant)")
    for scale in (1, 1.75):
        page.locator(".wb-map, .wb-chart").evaluate_all(
            "(nodes, by) => nodes.forEach((node) => node.style.setProperty('--wb-scale', by))",
            scale,
        )
        for text in (names, page.locator(".wb-axes text"), chart.locator(".ytick text")):
            expect(text.first).to_have_css("font-size", f"{12 * scale:g}px")
        page.evaluate(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        expect(names).to_have_count(30)
        boxes = names.evaluate_all(_BOXES)
        assert not any(overlap(*pair) for pair in combinations(boxes, 2))
    page.locator(".wb-map, .wb-chart").evaluate_all(
        "nodes => nodes.forEach((node) => node.style.removeProperty('--wb-scale'))"
    )

    for number in (7, 8):
        app.well(f"WELL-{number}").hover()
        expect(chart.locator(".annotation")).to_have_text(
            f"WELL-{number} limit {900 + 10 * number} m³/day"
        )
    page.mouse.move(0, 0)
    expect(chart.locator(".annotation")).to_have_count(0)

    for figure, wanted in ((page.locator(".wb-map"), "WELL-29"), (chart, "BHP (bar)")):
        assert wanted in ElementTree.fromstring(downloaded(page, figure, "SVG")).itertext()
        png = downloaded(page, figure, "PNG")
        assert png.startswith(b"\x89PNG") and len(png) > 20_000

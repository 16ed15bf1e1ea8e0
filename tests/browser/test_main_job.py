import pytest
from playwright.sync_api import expect

import workbench as wb
from workbench.plots.units import format_money

pytestmark = pytest.mark.browser


def npv_of(case):
    return format_money(float(wb.simulate(case)["npv_usd"]))


def expect_plan(app, case):
    for well in case.wells:
        expect(app.well(well.name)).to_have_attribute("data-cell", "{},{}".format(*well.cell))
    expect(app.page.locator(".wb-npv:not(.wb-stale)")).to_have_text(npv_of(case))


def test_drag_optimise_stop_reload_and_save(lab):
    app, page, case = lab.visit("/"), lab.page, wb.load_case("1B")  # the notebook runs by itself
    expect_plan(app, case)
    for part in (app.button("Optimize"), app.button("Stop"), page.locator(".wb-map")):
        expect(part).to_be_in_viewport(ratio=0.99)

    app.drag("P1", (44, 52))
    expect_plan(app, case := case.move_well("P1", (44, 52)))
    app.drag_by_touch("I1", (6, 20))
    expect_plan(app, case := case.move_well("I1", (6, 20)))
    app.well("P1").focus()
    for key in ("ArrowLeft", "ArrowLeft", "ArrowUp", "Shift+ArrowDown"):
        page.keyboard.press(key)
    expect_plan(app, case := case.move_well("P1", (42, 48)))

    app.choose("Algorithm", "Particle swarm")
    app.type("Budget", "")
    app.button("Optimize").click()
    expect(app.status).to_contain_text("left")
    curve = page.locator(".wb-chart").first.locator(".scatterlayer .js-line")
    expect(curve.first).to_be_attached()
    expect(app.well("P1")).not_to_have_attribute("data-cell", "42,48")

    app.reload(save=False)  # in mid-run
    expect(app.status).to_contain_text("simulations")
    app.button("Stop").click()
    expect(app.status).to_contain_text("Stopped after")
    app.button("Save").click()
    expect(app.status).to_contain_text("Saved 1B-pso.nc")
    run = wb.load_result(lab.folder / "1B-pso.nc")
    assert run["npv_usd"] > wb.simulate(case)["npv_usd"]
    expect_plan(app, wb.best_case(run))

    app.reload(save=False)
    expect_plan(app, wb.best_case(run))
    expect(curve.first).to_be_attached()
    expect(page.locator(".wb-chart").nth(1)).to_contain_text("BHP (bar)")
    app.button("Undo").click()
    expect_plan(app, case)


def test_any_notebook_finds_its_panels_again_after_a_reload(lab):
    app, page = lab.open('wb.Workbench("1B")', own_page=True), lab.page
    for name in ("Optimize", "Stop"):  # on the whole page, and as part of any name
        expect(page.get_by_role("button", name=name)).to_have_count(1)
    app.drag("P1", (44, 52))
    app.reload(save=False)
    expect_plan(app, wb.load_case("1B").move_well("P1", (44, 52)))


def test_other_cells_run_meanwhile_and_running_the_cell_again_leaves_no_thread(lab):
    app = lab.open(
        'import threading\napp = wb.Workbench("1B")\napp',
        "first = app.session\n"
        "busy = {t for t in threading.enumerate() if t.name.startswith('workbench')}\n"
        "first.search.running and len(busy) > 1",
        "first.closed, app.session.wait(60), first.wait(10), busy & set(threading.enumerate())",
    )
    app.type("Budget", "")
    app.button("Optimize").click()
    expect(app.status).to_contain_text("left")
    expect(app.run_cell(1)).to_contain_text("True")
    app.run_cell(0)
    expect(app.run_cell(2)).to_contain_text("(True, True, True, set())")

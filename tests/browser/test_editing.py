import re

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_wells_schedules_and_prices_are_edited_in_place(lab):
    app, page = lab.open('wb.Workbench("1B")'), lab.page
    first = app.npv()
    app.tab("Wells")
    app.well("I1").click()
    expect(app.input("Name")).to_have_value("I1")
    app.button("Producer").click()
    expect(app.input("Name")).to_have_value("P2")

    app.type("Schedule", 300)
    steps = page.locator(".wb-schedule")
    box = steps.bounding_box()
    page.mouse.move(box["x"] + box["width"] - 10, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 10, box["y"] + box["height"] + 20)
    page.mouse.up()
    expect(app.input("Schedule")).to_have_value("300, " * 11 + "175")
    steps.press("ArrowUp")
    expect(app.input("Schedule")).to_have_value("300, " * 11 + "180")

    app.type("Rate limit", -5)
    expect(app.status).to_contain_text("Rate limit of P2: must be a number above 0")
    expect(app.input("Rate limit")).to_have_value("-5")
    app.type("Rate limit", 10)
    expect(app.status).to_contain_text(re.compile(r"P2 \d+ > 10 m³/day at"))
    app.button("Remove").click()
    expect(page.locator(".wb-npv")).to_have_text(first)

    app.tab("Case")
    app.type("Oil price", 100)
    app.npv(other_than=first)
    app.button("Undo").click()
    expect(app.input("Oil price")).to_have_value("80")
    app.button("Redo").click()
    expect(app.input("Oil price")).to_have_value("100")

    app.tab("Files")
    app.type("File name", "edited.toml")
    app.button("Save file").click()
    expect(app.status).to_contain_text("Saved edited.toml")
    app.choose("Problem", "1D")
    expect(app.well("I2")).to_be_visible()
    app.upload("Upload", lab.folder / "edited.toml")
    expect(app.well("I2")).to_have_count(0)
    app.tab("Case")
    expect(app.input("Oil price")).to_have_value("100")


def test_a_typo_stays_marked_and_holds_the_run_back(lab):
    app, page = lab.open('wb.Workbench("1B")'), lab.page
    app.tab("Case")
    price = app.input("Oil price")
    price.fill("7o")
    app.button("Optimize").click()  # without Enter
    expect(app.status).to_contain_text("Not started. Oil price: '7o' is not a number")
    expect(price).to_have_value("7o")
    expect(price).to_have_attribute("aria-invalid", "true")
    price.focus()
    expect(page.locator(".wb-reason").filter(visible=True)).to_have_text("'7o' is not a number")
    price.press("Escape")
    expect(price).to_have_value("80")
    expect(app.status).to_contain_text("keeps every limit")

    app.tab("Wells")
    app.type("Lowest", 360)
    expect(app.status).to_contain_text("Lowest must be below Highest")
    app.type("Highest", 400)
    app.input("Lowest").press("Enter")  # the same text, which is allowed by now
    expect(app.input("Schedule")).to_have_value("360")


def test_a_double_click_removes_one(lab):
    app = lab.open('app = wb.Workbench("1D")\napp', "len(app.case.wells), len(app.session.kept)")
    app.tab("Compare")
    for count in (1, 2, 3):
        app.button("Keep").click()
        expect(lab.page.locator(".wb-table tbody tr")).to_have_count(count)
    for tab, button in (("Compare", "Discard"), ("Wells", "Remove")):
        app.tab(tab)
        app.button(button).dblclick(delay=150)
    app.type("Name", "last")  # its answer comes after those of the clicks
    expect(app.well("last")).to_be_visible()
    expect(app.run_cell(1)).to_contain_text("(3, 2)")


def test_names_stay_text(lab):
    name = '<img src=x onerror="window.struck=1"><b>$x$'
    app, page = lab.open('wb.Workbench("1B")'), lab.page
    app.tab("Wells")
    app.type("Name", name)
    expect(page.locator(".wb-well-name").last).to_have_text(name)
    app.type("Cell", "12, 15")
    expect(app.status).to_contain_text(f"I1 and {name} share")
    app.tab("Plan")
    expect(page.locator(".wb-chart .legend").first).to_contain_text("<img src=x")
    assert page.locator(".wb-app :is(img, b)").count() == 0
    assert page.evaluate("window.struck") is None


def test_panels_work_alone_in_any_combination(lab):
    app = lab.open(
        "import ipywidgets\nsession = wb.Session('1D')\n"
        "display(wb.RunPanel(session))\n"
        "ipywidgets.HBox([wb.MapPanel(session), wb.WellsPanel(session)])"
    )
    before = app.npv()
    app.drag("P1", (30, 8))
    expect(app.input("Cell")).to_have_value("30, 8")
    app.npv(other_than=before)
    app.unfold("Bore and cost")
    app.type("Radius", "wide")
    expect(lab.page.get_by_role("status").filter(has_text="Radius of P1").first).to_be_visible()


def test_a_table_of_relative_permeabilities_is_typed_line_by_line(lab):
    app = lab.open('app = wb.Workbench("1B")\napp', "app.case.fluid.relperm_table")
    app.tab("Case")
    app.unfold("Relative permeability")
    app.choose("Relperm model", "Table")
    table = app.input("Rows of Sw, krw, kro")
    table.clear()
    table.press_sequentially("0.2 0 1\n0.8 0.5 0")
    table.blur()
    expect(table).to_have_value("0.2\t0\t1\n0.8\t0.5\t0")
    expect(app.run_cell(1)).to_contain_text("((0.2, 0.0, 1.0), (0.8, 0.5, 0.0))")

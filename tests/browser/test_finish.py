import pytest
from playwright.sync_api import expect

from workbench.widgets.steps import TABS

pytestmark = [pytest.mark.browser, pytest.mark.slow]

_SMALL_TEXT = """app => [...app.querySelectorAll("*")].filter((part) =>
    [...part.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()) &&
    part.checkVisibility({ visibilityProperty: true }) &&
    part.getBoundingClientRect().height < 20).map((part) => part.textContent)"""
_STICKING_OUT = """app => {
    const edge = app.getBoundingClientRect().right;
    const parts = app.querySelectorAll(".wb-controls > *, .wb-map text, .wb-chart");
    const outside = [...parts].filter((part) => part.getBoundingClientRect().right > edge);
    const cut = [...app.querySelectorAll(".wb-label, button:not([data-count])")].filter(
        (part) => part.scrollWidth > part.clientWidth + 1);
    return [...outside, ...cut].map((part) => part.textContent);
}"""


def test_every_tab_fits_a_laptop_with_the_file_browser_open(lab):
    app, page = lab.open('wb.Workbench("1D")'), lab.page
    expect(page.locator(".jp-FileBrowser")).to_be_visible()
    for tab in TABS:
        app.tab(title := tab.title)
        panel = page.locator(".wb-tab-side > .wb-panel").filter(visible=True)
        expect(
            panel.locator(".wb-controls > *, .wb-empty").filter(visible=True).first
        ).to_be_visible()
        assert page.locator(".wb-app").evaluate(_STICKING_OUT) == [], title
        assert page.locator(".wb-app").evaluate("app => app.scrollWidth <= app.clientWidth"), title
        for name in ("Optimize", "Stop", "Keep"):
            expect(page.get_by_role("button", name=name)).to_be_in_viewport(ratio=0.99)
        for part in (".wb-npv", ".wb-assumptions"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert page.locator("[data-well]").count() == 4


def test_charts_follow_the_theme_and_the_units(lab):
    lab.open('wb.Workbench("1B")')
    title = lab.page.locator(".wb-chart .ytitle").first
    expect(title).to_have_css("fill", "rgb(31, 35, 40)")
    lab.page.emulate_media(color_scheme="dark")
    expect(title).to_have_css("fill", "rgb(227, 230, 234)")
    lab.page.get_by_role("radio", name="ft, psi").click()
    expect(title).to_have_text("BHP (psi)")
    expect(lab.page.locator(".wb-map")).to_contain_text("x (ft)")


def test_full_page_covers_the_code_and_guards_it_from_the_keyboard(lab):
    app, page = lab.open('wb.Workbench("1B", full_page=True)'), lab.page
    expect(page.locator(".wb-app:popover-open")).to_be_visible()
    assert page.locator(".wb-app").bounding_box() == {"x": 0, "y": 0, "width": 1366, "height": 768}
    page.mouse.click(5, 760)
    page.keyboard.press("x")  # would cut the cell
    app.drag("P1", (45, 50))
    expect(app.well("P1")).to_have_attribute("data-cell", "45,50")
    page.keyboard.press("Escape")
    expect(page.locator(".wb-app:popover-open")).to_have_count(0)
    expect(page.locator(".wb-app")).to_be_visible()


def test_a_start_notebook_with_other_code_is_not_run_unasked(lab):
    source = 'import workbench as wb\nwb.Workbench("1B")\nopen("ran", "w")'
    lab.write("lecture.ipynb", [source, "print('asked')"])
    app = lab.visit("/lab/workspaces/unasked/tree/lecture.ipynb")
    app.wait_for_kernel()
    expect(app.run_cell(1)).to_contain_text("asked")
    expect(app.run_cell(1)).to_contain_text("asked")
    assert not (lab.folder / "ran").exists()


def test_a_lecture_is_read_from_the_back_of_the_room(lab):
    app, page = lab.open('wb.Workbench("1D")'), lab.page
    app.button("Keep").click()
    small = page.locator(".wb-map-side canvas").bounding_box()
    page.set_viewport_size({"width": 1920, "height": 1080})
    try:
        app.button("Lecture").click()
        expect(app.button("End lecture")).to_be_visible()
        for title, words in (("Compare", "injector"), ("Case", "Prices"), ("Plan", "BHP (bar)")):
            app.tab(title)
            expect(page.locator(".wb-side").get_by_text(words).first).to_be_visible()
            page.wait_for_function(f"({_SMALL_TEXT})(document.querySelector('.wb-app')) == ''")
            assert page.locator(".wb-app").evaluate(_STICKING_OUT) == [], title
        assert page.locator(".wb-map-side canvas").bounding_box()["height"] > 1.5 * small["height"]
    finally:
        page.set_viewport_size({"width": 1366, "height": 768})

"""Comparing, seeing why, replaying, studying and sharing, in real JupyterLab."""

import re

import pytest
from playwright.sync_api import expect

import workbench as wb
from tests.plots import samples

pytestmark = [pytest.mark.browser, pytest.mark.slow]

_CUT_OFF = """plots => plots.flatMap(plot => {
    const box = plot.getBoundingClientRect();
    return [...plot.querySelectorAll(".main-svg text")].filter(text => {
        const {left, right, top, bottom, width} = text.getBoundingClientRect();
        const over = [box.left - left, right - box.right, box.top - top, bottom - box.bottom];
        return width > 0 && Math.max(...over) > 2;
    }).map(text => text.textContent);
})"""


def visible(page, selector):
    return page.locator(selector).filter(visible=True)


def show(app, view):
    app.page.get_by_role("radio", name=view, exact=True).click()


def expect_words(page, words):
    expect(visible(page, ".js-plotly-plot").filter(has_text=words).first).to_be_visible()


def check_fit(page, container=".wb-app"):
    assert visible(page, ".js-plotly-plot").evaluate_all(_CUT_OFF) == []
    assert page.locator(container).evaluate("box => box.scrollWidth <= box.clientWidth")


def test_play_the_saturation_trace_streamlines_and_map_a_landscape(lab):
    threads = 'import threading\n[t.name for t in threading.enumerate() if "workbench" in t.name]'
    app = lab.open('wb.Workbench("1D")', threads)
    page, first_npv = app.page, app.npv()
    page.emulate_media(color_scheme="dark")
    app.tab("Insight")
    expect_words(page, "break-even, 78%")
    page.get_by_role("slider", name="Time").fill("0")
    expect(visible(page, ".wb-map")).to_contain_text("Year 0")
    app.button("Play").click()
    expect(visible(page, ".wb-map")).to_contain_text(re.compile("Year [1-9]"))
    app.input("Streamlines").click()
    expect_words(page, "from I2")
    check_fit(page)
    expect(visible(page, ".xtitle").first).to_have_css("fill", "rgb(227, 230, 234)")

    show(app, "NPV landscape")
    app.button("Map the NPV").click()
    expect(visible(page, ".wb-map")).to_contain_text("P1: best so far at")
    app.button("Move to the best so far").click()
    app.npv(other_than=first_npv)
    expect(app.button("End mapping")).to_be_visible()
    app.run_cell(0)  # with the landscape still filling in
    app.npv()
    expect(app.run_cell(1)).to_contain_text("[]")


def test_replay_a_run_and_run_a_study(lab):
    app = lab.open('wb.Workbench("1A")', own_page=True)
    page = app.page
    app.choose("Algorithm", "Hybrid")
    app.type("Budget", 45)
    app.button("Optimize").click()
    expect(app.status).to_contain_text("Finished")
    app.tab("Replay")
    expect(visible(page, ".wb-map")).to_contain_text("Start: best")
    app.button("Play").click()
    expect(visible(page, ".wb-map")).to_contain_text("Swarm 2: best")
    expect_words(page, "BHP (bar)")
    expect(page.locator(".wb-legend")).to_contain_text("● P1")
    check_fit(page)
    app.reload()
    expect(visible(page, ".wb-map")).to_contain_text("Swarm 2: best")

    app.tab("Study")
    app.type("Runs", 1)
    app.button("Run study").click()
    expect(visible(page, ".wb-table").last).to_contain_text("hybrid against decoupled")
    expect_words(page, "decoupled")
    check_fit(page)


def test_panels_and_a_film_work_without_the_app(lab):
    panels = 's = wb.Session("1A")\ndisplay(wb.InsightPanel(s), wb.ComparePanel(s))'
    app = lab.open(panels, 'wb.plot_flood(wb.simulate("1A"))', wait=False)
    expect_words(app.page, "NPV (million USD)")
    app.button("Keep").click()
    expect(app.page.locator('[data-layout="Layout 1"] canvas')).to_be_visible()
    film = app.run_cell(1)
    film.scroll_into_view_if_needed()
    film.locator(".slider-rail-touch-rect").click(position={"x": 3, "y": 10})
    expect(film.locator(".slider-label").first).to_have_text("Year 0")


def test_a_report_opens_offline_and_plays(lab, tmp_path):
    wb.export(samples.hostile_run(), tmp_path / "report.html", units="field")
    lab.clear(keep_page=False)
    page, complaints = lab.page, []
    page.on("pageerror", complaints.append)
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    lab.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".js-plotly-plot .xtitle")).to_have_count(9)
    expect(page.locator("h1")).to_have_text(samples.HOSTILE)
    expect_words(page, "<b>$x$ %{y}")
    check_fit(page, "html")
    page.locator(".slider-rail-touch-rect").click(position={"x": 3, "y": 10})
    expect(page.locator(".slider-label").first).to_have_text("Year 0")
    page.locator(".updatemenu-button").first.click()
    expect(page.locator(".slider-label").first).to_have_text("Year 3")
    page.emulate_media(color_scheme="dark")
    expect(page.locator(".xtitle").first).to_have_css("fill", "rgb(227, 230, 234)")
    assert complaints == []


def test_a_report_reads_in_jupyterlab_before_it_is_trusted(lab):
    wb.export(samples.run(), lab.folder / "untrusted.html")
    lab.visit("/lab/workspaces/untrusted/tree/untrusted.html")
    report = lab.page.frame_locator(".jp-HTMLViewer iframe")
    expect(report.locator(".hint")).to_contain_text("Trust HTML", use_inner_text=True)
    expect(report.locator("img")).to_be_visible()
    assert report.locator("img").bounding_box()["height"] > 300
    headings = report.locator("h2").filter(visible=True)
    expect(headings).to_have_text(["The decision", "Wells", "Assumptions"])

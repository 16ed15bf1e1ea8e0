import json

import pytest

import workbench as wb
from tests.widgets.driving import shown, use, view
from workbench.widgets.components.chart import Chart


@pytest.fixture
def panel(session):
    return wb.ComparePanel(session)


def keep(panel, name, change=lambda case: case):
    panel.session.edit(change)
    panel.session.wait()
    use(panel, "Name", name)
    use(panel, "Keep")


def column(panel, title):
    table = view(panel, "table")
    return [row[table["columns"].index(title)] for row in table["rows"]]


def figures(panel):
    return [json.loads(chart.figure) for chart in shown(panel, Chart) if chart.figure]


def test_kept_plans_are_listed_drawn_and_flagged(panel):
    assert figures(panel) == []
    keep(panel, "")
    keep(panel, "cheap", lambda case: case.replace(economics={"oil_price_usd_bbl": 40}))
    assert [cell["text"] for cell in column(panel, "Layout")] == ["Layout 1", "cheap"]
    assert column(panel, "Differs in") == [{"text": ""}, {"text": "economics", "level": "warning"}]
    assert [trace["type"] for trace in figures(panel)[0]["data"]].count("heatmap") == 2
    panel.session.set_look(units="field")
    assert len(column(panel, "Oil (million bbl)")) == 2


def test_the_picked_layout_goes_back_to_the_editor_or_is_discarded(panel, session):
    first = session.case
    keep(panel, "first")
    keep(panel, "second", lambda case: case.move_well("P1", (20, 30)))
    use(panel, "table", 0)
    use(panel, "Edit")
    assert (session.case, session.stale) == (first, False)
    use(panel, "Discard")
    assert list(session.kept) == ["second"]
    use(panel, "Discard")
    assert view(panel, "Edit")["disabled"]
    assert figures(panel) == []


def test_a_difference_needs_two_layouts_on_one_grid(panel):
    keep(panel, "a")
    use(panel, "Show", "Difference")
    assert "needs two layouts" in panel.chart.placeholder
    keep(panel, "b", lambda case: case.move_well("P1", (20, 30)))
    assert "b \N{MINUS SIGN} a" in figures(panel)[1]["layout"]["annotations"][-1]["text"]
    keep(panel, "c", lambda case: case.with_field(wb.generate_field(shape=(9, 9))))
    assert figures(panel) == []
    assert "different grids" in panel.chart.placeholder


def test_an_earlier_run_can_be_kept_and_the_comparison_saved(panel, session, tmp_path):
    run = wb.optimize(session.case, "gps", max_simulations=2)
    session.add_run("my run", run)
    use(panel, "Or keep a run", "my run")
    assert session.kept["my run"] is run
    use(panel, "Save report")
    use(panel, "Save report")
    assert sorted(path.name for path in tmp_path.glob("*.html")) == [
        "layouts-2.html",
        "layouts.html",
    ]

import json

import numpy as np
import pytest

import workbench as wb
from tests.widgets.driving import send, shown, use, view, words
from workbench.plots.maps.layouts import saturation_difference
from workbench.widgets.components.chart import Chart


@pytest.fixture
def panel(session):
    return wb.ComparePanel(session)


@pytest.fixture
def three(panel):
    """The second earns most of those that are feasible. The third earns more, over its limit."""
    keep(panel, "start")
    keep(panel, "faster", lambda case: case.with_schedule("P1", 230))
    keep(panel, "too fast", lambda case: case.with_schedule("P1", 175))
    return panel


def keep(panel, name, change=lambda case: case):
    panel.session.edit(change)
    panel.session.wait()
    use(panel, "Name", name)
    use(panel, "Keep")


def column(panel, title):
    table = view(panel, "table")
    return [row[table["columns"].index(title)]["text"] for row in table["rows"]]


def sort_by(panel, title):
    use(panel, "table", {"column": view(panel, "table")["columns"].index(title)})


def drawn(panel, name):
    values, remark = {each: rest for each, *rest in panel.wall.shading["by_card"]}[name]
    return remark if values is None else np.frombuffer(values, "<f4")


def test_layouts_are_ranked_and_the_best_feasible_one_is_marked(three):
    npvs = {name: float(each["npv_usd"]) / 1e6 for name, each in three.session.kept.items()}
    assert npvs["too fast"] > npvs["faster"] > npvs["start"]
    assert column(three, "Layout") == ["faster", "start", "too fast"]
    assert [card["name"] for card in three.wall.cards] == column(three, "Layout")
    assert column(three, "NPV (million USD)")[0] == f"★ {npvs['faster']:.1f}"
    assert ["best" in card["states"] for card in three.wall.cards] == [True, False, False]
    gain = npvs["faster"] - npvs["start"]
    assert column(three, "Against the base")[:2] == [f"+{gain:.1f}", "base"]
    use(three, "Base", "faster")
    assert column(three, "Against the base")[:2] == ["base", f"\N{MINUS SIGN}{gain:.1f}"]


def test_a_heading_sorts_the_table_and_the_maps(three):
    sort_by(three, "Recovery (%)")
    assert column(three, "Layout") == ["too fast", "faster", "start"]
    sort_by(three, "Recovery (%)")
    assert [card["name"] for card in three.wall.cards] == ["start", "faster", "too fast"]
    sort_by(three, "Layout")
    assert column(three, "Layout") == ["faster", "start", "too fast"]


def test_other_terms_are_flagged_against_the_base_in_the_users_units(panel):
    keep(panel, "")
    keep(panel, "loose", lambda case: case.with_well("P1", max_rate_m3_day=900))
    panel.session.set_look(units="field")
    assert column(panel, "Differs in") == ["", "limits"]
    assert "producers' rate limit 5,661 bbl/day, not 3,774 bbl/day" in words(panel)
    use(panel, "Base", "loose")
    assert column(panel, "Differs in") == ["limits", ""]


def test_the_maps_share_one_time(three):
    keep(three, "short", lambda case: wb.load_case("1B").replace(years=3))
    kept = three.session.kept
    use(three, "Time", 2)
    for name, result in kept.items():
        expected = result["water_saturation"].interp(snapshot=2.0).values.ravel()
        np.testing.assert_allclose(drawn(three, name), expected, atol=1e-6)
    use(three, "Time", 6)
    use(three, "Show", "Difference")
    expected = saturation_difference(kept["start"], kept["faster"], 6).ravel()
    np.testing.assert_allclose(drawn(three, "faster"), expected, atol=1e-6)
    assert drawn(three, "short") == "ends in year 3"
    keep(three, "other", lambda case: case.with_field(wb.generate_field(shape=(9, 9))))
    assert drawn(three, "other") == "another grid"


def test_the_rates_replace_the_maps(three):
    use(three, "Show", "Rates")
    [chart] = shown(three, Chart)
    assert {line["name"] for line in json.loads(chart.figure)["data"]} == set(three.session.kept)
    assert not shown(three, type(three.wall))


def test_the_picked_layout_is_renamed_sent_back_or_discarded(three, session):
    use(three, "Base", "faster")
    send(three, three.wall, layout="faster")
    use(three, "Rename", "start")
    assert "another layout" in view(three, "Rename")["error"]
    use(three, "Rename", "good")
    assert list(session.kept) == ["start", "good", "too fast"]
    assert column(three, "Against the base")[0] == "base"
    use(three, "Edit")
    assert (session.case.well("P1").schedule(1)[0], session.stale) == (230, False)
    for left in (["start", "too fast"], ["start"], []):
        use(three, "Discard")
        assert list(session.kept) == left
    assert shown(three, Chart) and "Edit" not in words(three)


def test_an_earlier_run_can_be_kept_and_the_comparison_saved(panel, session, tmp_path):
    run = wb.optimize(session.case, "gps", max_simulations=2)
    session.add_run("my run", run)
    use(panel, "Add a run", "my run")
    assert session.kept["my run"]["npv_usd"] == run["npv_usd"]
    use(panel, "Save report")
    use(panel, "Save report")
    assert sorted(path.name for path in tmp_path.glob("*.html")) == [
        "layouts-2.html",
        "layouts.html",
    ]

"""Other objectives, realisations and the further algorithms, through the whole app."""

import json
from pathlib import Path

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from tests.widgets.driving import shown, upload, use, view, words
from workbench.model.units import M3_PER_BARREL
from workbench.optimizers.registry import ALGORITHMS
from workbench.plots.units import format_money
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.map_view import MapView
from workbench.widgets.steps import TABS


@pytest.fixture
def small(app):
    app.session.edit(small_case())
    use(app, "Budget", 30)
    return app


@pytest.fixture
def uncertain(small):
    use(small, "Panel", "Field")
    use(small, "Origin", "Generate")
    for label, value in (("Cells", "9, 8"), ("Mean", 15), ("Realisations", 4)):
        use(small, label, value)
    return small


def y_title(app):
    layout = json.loads(shown(app, Chart)[0].figure)["layout"]
    return layout["yaxis"]["title"]["text"].replace("<br>", " ")


def test_a_well_has_a_cost_of_its_own_or_the_usual_one(small):
    free_usd = float(small.result["npv_usd"])
    use(small, "Panel", "Case")
    use(small, "Cost of a well", 2)
    use(small, "Panel", "Wells")
    use(small, "Cost", 5)
    assert small.result["npv_usd"] == pytest.approx(free_usd - 7e6)
    use(small, "Cost", "")
    assert small.result["npv_usd"] == pytest.approx(free_usd - 4e6)
    assert view(small, "Cost")["placeholder"] == "2"


def test_oil_is_named_in_the_units_on_show_and_the_npv_stays(small):
    use(small, "Panel", "Case")
    use(small, "Maximise", "Total oil")
    use(small, "Units", "ft")
    use(small, "Panel", "Plan")
    use(small, "Optimize")
    thousands = float(small.result["objective"]) / M3_PER_BARREL / 1e3
    assert view(small, "objective")["label"] == f"{thousands:,.5g} thousand bbl"
    assert view(small, "npv")["label"] == format_money(float(small.result["npv_usd"]))
    assert "cumulative oil" in view(small, "notice")["label"]
    assert y_title(small) == "Best cumulative oil (thousand bbl)"
    use(small, "Panel", "Study")
    use(small, "Runs", 1)
    use(small, "Run study")
    assert y_title(small) == "Best cumulative oil (thousand bbl)"
    assert "Mean cumulative oil (thousand bbl)" in view(small, "results")["columns"]


def test_generated_realisations_are_flipped_through_on_the_map(uncertain):
    fields = [wb.generate_field(shape=(9, 8), mean_md=15, seed=seed) for seed in range(4)]
    assert uncertain.case.field.realizations == tuple(fields)
    use(uncertain, "Panel", "Plan")
    for control, value, number in (("Realisation", 3, 3), ("NPV spread", 1, 2)):
        use(uncertain, control, value)
        drawn = np.frombuffer(shown(uncertain, MapView)[0].shading["values"], "<f4")
        np.testing.assert_allclose(drawn, fields[number - 1].permx_md.ravel(), 1e-6)
    each = wb.evaluate(uncertain.case.realizations())
    assert view(uncertain, "NPV spread")["values"] == pytest.approx(each)


def test_uploaded_files_become_realisations_in_their_order(small):
    use(small, "Panel", "Field")
    use(small, "Origin", "Your file")
    files = {f"perm{n}.csv": (f"{n},{n},{n}\n" * 3).encode() for n in (2, 10, 5)}
    upload(small, "Upload files", files)
    use(small, "Use all as realisations")
    assert [each.permx_md.max() for each in small.case.field.realizations] == [2, 5, 10]
    use(small, "Realisation files", "perm7.csv")
    assert "perm7.csv" in view(small, "problem")["label"]
    use(small, "Realisation files", "")
    assert small.case.field.realizations == ()


def test_realisations_are_opened_by_a_pattern_beside_a_file_or_from_a_stack(small, tmp_path):
    def peaks_md():
        return [each.permx_md.max() for each in small.case.field.realizations]

    (tmp_path / "rock").mkdir()
    for n in (1, 2, 3):
        np.savetxt(f"rock/k{n}.csv", np.full((4, 5), 10 * n), delimiter=",")
    np.save("rock/stack.npy", np.multiply.outer([7, 9], np.ones((2, 4, 5))))
    use(small, "Panel", "Field")
    use(small, "Origin", "Your file")
    use(small, "Or a path", "rock/k*.csv")
    assert peaks_md() == [10, 20, 30]
    use(small, "Or a path", "rock/k1.csv")
    use(small, "Realisation files", "k3.csv, rock/k2.csv")
    assert peaks_md() == [30, 20]
    use(small, "Or a path", "rock/stack.npy")
    use(small, "Use all as realisations")
    assert peaks_md() == [7, 9]


def test_every_tab_copes_with_a_run_on_the_worst_tail(uncertain):
    app, session = uncertain, uncertain.session
    use(app, "Panel", "Case")
    use(app, "Mean of the worst", 50)
    use(app, "Optimize")
    run = app.result
    worst_half = np.sort(run["realization_npv_usd"].values)[:2].mean()
    assert view(app, "objective")["label"] == format_money(worst_half)
    for tab in TABS:
        use(app, "Panel", tab.title)
        assert session.notice is None
    use(app, "Save file")
    session.edit("1A")
    use(app, "Path", next(Path().glob("*.nc")))
    use(app, "open")
    assert app.case == wb.best_case(run)

    use(app, "Panel", "Compare")
    use(app, "Keep")
    assert {"P90", "P50", "P10"} < set(view(app, "table")["columns"])
    use(app, "Show", "Risk")
    assert y_title(app) == "Chance of more (%)"
    use(app, "Panel", "Insight")
    use(app, "Streamlines", True)
    use(app, "Realisation", 2)
    assert "lines of no. 2" in shown(app, MapView)[0].caption and shown(app, MapView)[0].overlay
    use(app, "Show", "NPV landscape")
    use(app, "Map the NPV")
    assert "best at" in shown(app, MapView)[0].caption


@pytest.mark.parametrize("name", list(ALGORITHMS))
def test_each_algorithm_has_its_settings_runs_and_is_replayed(small, name):
    use(small, "Panel", "Algorithm")
    use(small, "Settings of", name)
    settings = shown(small, wb.AlgorithmPanel)[0].settings.views
    assert len(settings) == 2 + len(ALGORITHMS[name].settings.model_fields)
    use(small, "Budget", 60)
    use(small, "Optimize")
    assert small.result.attrs["algorithm"] == name
    use(small, "Panel", "Replay")
    use(small, "Step", view(small, "Step")["high"])
    assert "begins" not in view(small, "explanation")["label"]


class Still:
    def __init__(self, space, start, seed):
        self.points = [start]

    def ask(self):
        return self.points.pop() if self.points else None

    def tell(self, points, scores):
        pass


def test_an_optimiser_registered_later_is_offered(small, monkeypatch):
    monkeypatch.setitem(ALGORITHMS, "still", ALGORITHMS["random"])  # so that it goes afterwards
    del ALGORITHMS["still"]
    wb.register_optimizer("still", Still)
    small.session.search.notice_new_algorithms()
    use(small, "Algorithm", "still")
    use(small, "Optimize")
    assert small.result.attrs["algorithm"] == "still"
    use(small, "Panel", "Study")
    assert "still" in words(small).splitlines()

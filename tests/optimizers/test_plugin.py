"""A user's own optimiser."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import workbench as wb
from tests.optimizers.functions import FLOOD, PLANE, bowl, flood, maximize_within_limits
from tests.small import CountingBackend, small_case
from workbench.optimizers.registry import ALGORITHMS

CASE = small_case()


@pytest.fixture(autouse=True)
def forget_registrations():
    before = set(ALGORITHMS)
    yield
    for name in set(ALGORITHMS) - before:
        del ALGORITHMS[name]


class Walker:
    def __init__(self, space, start, seed):
        self.space, self.best, self.score = space, start, -np.inf
        self.rng = np.random.default_rng(seed)

    def ask(self):
        steps = 0.1 * self.space.width * self.rng.standard_normal((4, self.space.size))
        return self.space.clip(self.best + steps)

    def tell(self, points, values):
        if values.max() > self.score:
            self.best, self.score = points[values.argmax()], values.max()


def register(ask, tell=lambda points, scores: None):
    wb.register_optimizer("own", lambda space, start, seed: SimpleNamespace(ask=ask, tell=tell))


def test_it_runs_polishes_and_resumes_like_any_other(tmp_path):
    wb.register_optimizer("walker", Walker)
    run = wb.optimize(CASE, "walker", max_simulations=50, polish=True)
    assert list(dict.fromkeys(run["trial_phase"].values)) == ["start", "search", "polish"]
    assert run["npv_usd"] > run["trial_npv_usd"][0] == wb.evaluate([CASE])[0]

    wb.optimize(CASE, "walker", max_simulations=22, checkpoint=tmp_path / "own")
    counter = CountingBackend()
    resumed = wb.optimize(
        CASE,
        "walker",
        max_simulations=50,
        polish=True,
        checkpoint=tmp_path / "own",
        simulator=counter,
    )
    assert len(counter.cases) == 28
    xr.testing.assert_identical(resumed, run)


def test_a_study_with_it_opens_where_it_is_unknown(tmp_path):
    wb.register_optimizer("walker", Walker)
    study = wb.compare(CASE, ["walker", "random"], runs=2, max_simulations=12)
    wb.save_result(study, tmp_path / "study.nc")
    del ALGORITHMS["walker"]
    study = wb.load_result(tmp_path / "study.nc")
    run = wb.best_run(study.sel(algorithm="walker"))
    assert wb.results_table(study)["runs"].tolist() == [2, 2]
    assert wb.evaluate([wb.best_case(run)])[0] == run["npv_usd"]
    assert "walker" in [trace.name for trace in wb.plot_study(study).data]
    assert wb.plot_replay(run).frames


def test_the_app_offers_it():
    wb.register_optimizer("walker", Walker, description="Walks uphill.")
    session = wb.Session(CASE)
    session.search.configure(algorithm="walker")
    assert "Walks uphill." in str(wb.AlgorithmPanel(session).about.views)


def test_a_single_point_is_told_a_single_score_and_none_ends_it():
    asks, told = iter([[1.3, -2.1], (5 + 1e-12, 0), None]), []
    register(asks.__next__, lambda point, score: told.append((point.tolist(), score)))
    wb.create_optimizer("own", PLANE, start=[0, 0]).maximize(lambda x: np.nan if x[0] > 4 else 2)
    assert told == [([1.3, -2.1], 2), ([5, 0], -np.inf)]


def test_it_starts_feasible_and_may_ask_how_far_a_plan_is_not():
    starts, told = [], []

    def factory(space, start, seed):
        starts.append(start)
        return SimpleNamespace(
            ask=iter([[start, space.lower], None]).__next__,
            tell=lambda points, scores, *, values, excess: told.extend([scores, values, excess]),
        )

    wb.register_optimizer("own", factory)
    maximize_within_limits(wb.create_optimizer("own", FLOOD, start=FLOOD.lower), flood)
    good, bad = flood(starts[0]), flood(FLOOD.lower)
    assert np.array_equal(told, [[good.value, -np.inf], [good.value, bad.value], [0, bad.excess]])


def test_writing_to_what_it_is_given_harms_nothing():
    def factory(space, start, seed):
        buffer = np.ones((1, 2))
        space.upper[:], start[:] = 0, 9

        def tell(points, scores):
            points[:], scores[:], buffer[:] = 9, 9, 2

        return SimpleNamespace(ask=lambda: buffer, tell=tell)

    wb.register_optimizer("own", factory)
    history = wb.create_optimizer("own", PLANE, start=[0, 0], budget=3).maximize(bowl)
    assert [batch.points.tolist() for batch, _ in history] == [[[n, n]] for n in range(3)]
    assert PLANE.upper.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("point", "simulations"), [([1, 1, 9, 8, 300, 300, 300], 2), ([3, 3, 3, 3, 300, 300, 300], 1)]
)
def test_repeats_and_impossible_layouts_do_not_go_on_for_ever(point, simulations):
    register(lambda: point)
    run = wb.optimize(CASE, "own", max_simulations=50)
    assert (run.sizes["simulation"], run.attrs["ended_by"]) == (simulations, "algorithm")


@pytest.mark.parametrize(("budget", "spent"), [(np.inf, 10_001), (12_000, 12_000)])
def test_only_without_a_budget_is_there_a_limit_of_ours(budget, spent):
    register(lambda: np.zeros((500, 2)))
    optimizer = wb.create_optimizer("own", PLANE, budget=budget)
    optimizer.maximize(bowl)
    assert optimizer.evaluations == spent


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ([1, 2, 3], "an array of shape (3,); it must return 2 numbers"),
        (np.empty((0, 2)), "an array of shape (0, 2)"),
        (np.zeros((1, 1, 2)), "an array of shape (1, 1, 2)"),
        ([[1, 2], [3]], "[[1, 2], [3]]; it must"),
        ({"x": 1}, "{'x': 1}; it must"),
        ([[0, 0], [np.nan, 0]], "nan as variable 1 of point 2; it must be from -5 to 5"),
        ([0, np.inf], "inf as variable 2 of point 1"),
        ([0, 5.001], "5.001 as variable 2 of point 1"),
    ],
)
def test_a_bad_point_is_named(asked, message):
    register(lambda: asked)
    with pytest.raises(wb.InputError, match=re.escape(f"'own': ask() returned {message}")):
        wb.create_optimizer("own", PLANE).maximize(bowl)


@pytest.mark.parametrize(
    ("ask", "tell", "message"),
    [
        (None, print, "no method ask"),
        (lambda count: [], print, "no method ask"),
        (lambda: None, None, "no method tell"),
        (lambda: None, lambda scores: None, "no method tell"),
    ],
)
def test_a_missing_method_is_named(ask, tell, message):
    register(ask, tell)
    with pytest.raises(wb.InputError, match=message):
        wb.create_optimizer("own", PLANE).maximize(bowl)


@pytest.mark.parametrize(
    ("name", "factory", "message"),
    [
        ("pso", Walker, "is a built-in algorithm"),
        ("particles", Walker, "is the name of a setting"),
        ("<b>", Walker, "must be a letter"),
        (Walker, "walker", "must be a letter"),
        ("walker", Walker(PLANE, None, 0), "must be a class or function"),
        ("walker", lambda space: None, "takes .space, start, seed."),
    ],
)
def test_a_bad_registration_is_refused(name, factory, message):
    with pytest.raises(wb.InputError, match=message):
        wb.register_optimizer(name, factory)
    assert "walker" not in ALGORITHMS


def test_a_class_in_place_of_a_name_is_pointed_to_the_registry():
    with pytest.raises(wb.InputError, match="register_optimizer"):
        wb.optimize(CASE, Walker)


def test_the_examples_in_the_manual_run():
    page = (Path(__file__).parents[2] / "docs/guides/extending.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        small = example.replace('"1B"', "CASE").replace("max_simulations=400", "max_simulations=30")
        exec(small, names := names | {"CASE": CASE})
    assert names["run"].attrs["algorithm"] == "climber"
    assert names["run"]["npv_usd"] > names["run"]["trial_npv_usd"][0]
    dry = names["dry"]
    assert dry["objective"] == pytest.approx(float(names["npv_less_water_plant"](dry)))
    assert dry["trial_objective"][0] < dry["objective"] < dry["npv_usd"]


def test_a_program_that_calls_its_own_optimiser_gradient_keeps_working(monkeypatch):
    monkeypatch.setitem(ALGORITHMS, "gradient", ALGORITHMS["gradient"])  # to get it back
    wb.register_optimizer("gradient", Walker)
    history = wb.create_optimizer("gradient", PLANE, budget=20).maximize(bowl)
    assert history[-1][0].phase == "search"

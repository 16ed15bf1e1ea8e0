"""Memory grows with the variables and not with their square, and the search still works."""

import hashlib
import tracemalloc

import numpy as np
import pytest

import workbench as wb
from tests.optimizers.functions import FLOOD, flood, maximize_within_limits, points_of
from workbench.optimizers import base, projection
from workbench.optimizers.mads import MeshDirections, Moves
from workbench.optimizers.polish import Polished
from workbench.optimizers.settings import PolishSettings

ALGORITHMS = ["pso", "gps", "hybrid", "decoupled", "cmaes", "ga", "mads", "spsa", "random"]
ALGORITHMS += ["gradient"]


def space_of(wells, periods):
    positions, controls = 2 * wells, wells * periods
    lower, upper = [1] * positions + [175] * controls, [60] * positions + [350] * controls
    return wb.Space(lower, upper, positions=positions, schedules=[periods] * wells)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_ten_thousand_variables_take_tens_of_megabytes(algorithm):
    import cmaes  # noqa: F401  (so that importing it is not counted)

    space = space_of(100, 100)  # one square matrix would take 830 MB
    settings = {"patience": 1} if algorithm == "hybrid" else None
    first = wb.create_optimizer(algorithm, space, budget=150, settings=settings)
    optimizer, phases = Polished(first, PolishSettings()), set()
    tracemalloc.start()
    try:
        while (batch := optimizer.ask()) is not None:
            optimizer.tell(np.zeros(len(batch)))
            phases.add(batch.phase)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert optimizer.evaluations == 150 and "polish" in phases
    assert peak < 60e6


@pytest.mark.parametrize("directions", ["study", "plain", "minimal"])
def test_a_poll_in_pieces_is_the_same_search(directions, monkeypatch):
    def search():
        settings = {"directions": directions}
        optimizer = wb.create_optimizer("gps", FLOOD, budget=300, settings=settings)
        history = optimizer.maximize(lambda x: flood(x).value)
        return history, np.concatenate([batch.members for batch, _ in history]).tolist()

    whole, members = search()
    monkeypatch.setattr(base, "_BATCH_VALUES", 1)
    monkeypatch.setattr(base, "_LEAST_BATCH", 5)
    pieces, members_in_pieces = search()
    assert max(len(batch) for batch, _ in pieces) == 5
    assert np.array_equal(points_of(pieces), points_of(whole)) and members_in_pieces == members


@pytest.mark.parametrize(
    ("algorithm", "digest"),
    [("mads", "a73c3a65a2af72a8"), ("random", "9af82d105e197186")],
)
def test_a_small_search_has_the_points_of_version_0_1(algorithm, digest):
    optimizer = wb.create_optimizer(algorithm, FLOOD, seed=7, start=FLOOD.upper, budget=600)
    points = points_of(maximize_within_limits(optimizer, flood))
    assert hashlib.sha256(points.round(6).astype("<f8").tobytes()).hexdigest()[:16] == digest


@pytest.mark.parametrize("schedules", [(), (60,) * 10])
def test_many_mesh_directions_span_the_space_and_the_last_success_goes_first(schedules):
    rng = np.random.default_rng(0)
    groups = MeshDirections(rng, 20, 4), MeshDirections(rng, 600, 4, schedules)
    moves = Moves(*groups, np.full(620, 4.0), 1.0)
    assert np.linalg.matrix_rank(moves[:]) == 620
    for success in moves[np.array([3, 100, 900])]:
        assert np.array_equal(moves.shuffled(rng, success, np.ones(620))[:1], [success])


def test_separable_cmaes_climbs_and_draws_smooth_schedules():
    space = space_of(10, 60)
    start = space.lower + space.width / 2
    optimizer = wb.create_optimizer("cmaes", space, start=start, budget=1500)
    optimizer.maximize(lambda x: x[20:].mean())
    assert optimizer.best_score > 320  # from 262.5, of 350 at most
    narrow = {"first_spread": 0.001}  # so that the bounds cut nothing off
    history = wb.create_optimizer("cmaes", space, budget=100, settings=narrow).maximize(np.sum)
    schedules = history[1][0].points[:, 20:] - history[1][0].points[:, 20:].mean(axis=0)
    schedules = schedules.reshape(-1, 60)
    correlation = np.corrcoef(schedules[:, 1:].ravel(), schedules[:, :-1].ravel())[0, 1]
    assert correlation == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_the_iterated_projection_agrees_with_the_exact_one(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    rows, point, bounds = rng.normal(size=(30, 60)), 30 * rng.uniform(-1, 1, 60), rng.random(30)
    limits = projection.Polytope(rows, -np.ones(60), np.ones(60))
    exact = limits.project(point, bounds)
    monkeypatch.setattr(projection, "_FEW_CONSTRAINTS", 0)
    assert (rows @ exact > bounds - 1e-3).sum() > 5
    assert limits.project(point, bounds) == pytest.approx(exact, abs=1e-3)

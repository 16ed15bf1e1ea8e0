"""Each algorithm against the rules of the published method."""

import math
from itertools import groupby

import numpy as np
import pytest

import workbench as wb
from tests.optimizers.functions import PLANE, WELLS, bowl, wells
from workbench.optimizers.polish import Polished
from workbench.optimizers.settings import PolishSettings

START = [20.0, 30.0, 260.0, 260.0, 260.0]


def run(algorithm, function, space=WELLS, *, start=None, budget=math.inf, **settings):
    optimizer = wb.create_optimizer(algorithm, space, settings=settings, start=start, budget=budget)
    return [batch for batch, _ in optimizer.maximize(function)]


def phases(batches):
    groups = groupby(batches, lambda batch: batch.phase)
    return [(phase, sum(map(len, group))) for phase, group in groups]


@pytest.mark.parametrize(
    ("variables", "limits"), [(16, [200, 200, 200]), (32, [300, 200, 200]), (78, [200, 150, 150])]
)
def test_iteration_limits_are_those_of_the_study(variables, limits):
    space = wb.Space(np.zeros(variables), np.ones(variables))
    optimizers = [wb.create_optimizer(name, space) for name in ("pso", "hybrid", "decoupled")]
    assert [optimizer.settings.iterations for optimizer in optimizers] == limits


def test_the_swarm_follows_its_equation():
    """Particle by particle, from the same random numbers, with part of the plane infeasible."""

    def function(x):
        return bowl(x) if abs(x[0] - 1.3) > 0.01 else -math.inf

    batches = run("pso", function, PLANE, iterations=40)
    rng = np.random.default_rng(0)
    x = PLANE.draw(rng, 20)
    v, p = (PLANE.draw(rng, 20) - x) / 2, x.copy()
    assert len(batches) == 41
    for batch in batches[1:]:
        (r1, r2), lots = rng.random((2, 20, 2)), rng.random((20, 20))
        for n in range(20):
            others = [m for m in lots[n].argsort() if m != n][:2]
            g = max(p[[n, *others]], key=function)
            v[n] = 0.721 * v[n] + 1.193 * r1[n] * (p[n] - x[n]) + 1.193 * r2[n] * (g - x[n])
        x = x + v
        v[abs(x) > 5], x = 0, x.clip(-5, 5)
        p = np.array([max(old, new, key=function) for old, new in zip(p, x, strict=True)])
        assert batch.points == pytest.approx(x)
    assert any(abs(batch.points).max() == 5 for batch in batches)
    assert any(function(x) == -math.inf for batch in batches for x in batch.points)


@pytest.mark.parametrize("draws", [25, 2000])
def test_every_particle_starts_feasible(draws):
    def corner(x):
        return 0.0 if x[0] > 3 else math.nan

    *starts, swarm = run("pso", corner, PLANE, start_draws=draws, first_velocity=0, iterations=1)
    assert sum(map(len, starts)) <= draws
    assert (swarm.points[:, 0] > 3).all()
    assert (len(np.unique(swarm.points, axis=0)) == 20) == (draws == 2000)


def test_the_swarm_stops_when_it_has_settled():
    assert len(run("pso", bowl, PLANE, min_velocity=0.01)) < 100
    assert len(run("pso", bowl, PLANE, min_velocity=0)) == 201


def test_failed_polls_halve_the_bhp_step_from_32_bar_and_always_move_one_cell():
    _, *polls = run("gps", lambda x: 0.0, start=START)
    moves = [abs(batch.points - START).max(axis=0) for batch in polls]
    assert [move.tolist() for move in moves] == [[1, 1, s, s, s] for s in (32, 16, 8, 4, 2)]
    assert {len(batch) for batch in polls} == {10}


def test_a_poll_moves_to_its_best_improvement_and_keeps_the_step():
    _, first, second, *_ = run("gps", wells, start=START)
    assert second.centre.tolist() == max(first.points, key=wells).tolist()
    assert abs(second.points - second.centre).max() == 32


def test_the_hybrid_polls_after_five_iterations_without_improvement():
    batches = run("hybrid", lambda x: 0.0, start=START, iterations=16)
    polls = [batch for batch in batches if batch.phase == "poll"]
    assert [batch.iteration for batch in polls] == [5, 10, 15]
    assert [abs(batch.points - START).max() for batch in polls] == [32, 16, 8]


def test_a_successful_poll_replaces_the_best_particles_memory():
    still = {"first_velocity": 0, "own_pull": 0, "neighbour_pull": 0}
    batches = run("hybrid", wells, **still)
    first, second, *_ = (batch for batch in batches if batch.phase == "poll")
    assert first.centre.tolist() == max(batches[0].points, key=wells).tolist()
    assert second.centre.tolist() == max(first.points, key=wells).tolist()


def test_the_hybrid_stops_early_only_when_both_rules_hold():
    assert run("hybrid", lambda x: 0.0, min_velocity=1)[-1].iteration == 25
    assert run("hybrid", lambda x: 0.0, min_velocity=0)[-1].iteration == 200


@pytest.mark.parametrize(("setting", "bhp_bar"), [(None, 200), (230, 230)])
def test_decoupled_places_at_a_fixed_bhp_with_half_the_budget(setting, bhp_bar):
    batches = run("decoupled", wells, budget=130, fixed_bhp_bar=setting)
    assert phases(batches) == [("start", 20), ("swarm", 45), ("start", 1), ("poll", 64)]
    placed = np.concatenate([batch.points for batch in batches])[:65]
    assert (placed[:, 2:] == bhp_bar).all()
    first_poll = next(batch for batch in batches if batch.phase == "poll")
    assert first_poll.centre.tolist() == max(placed, key=wells).tolist()


def test_decoupled_goes_on_when_no_layout_is_feasible_at_the_fixed_bhp():
    optimizer = wb.create_optimizer("decoupled", WELLS, start=START, budget=100)
    optimizer.maximize(lambda x: wells(x) if x[2] > 200 else math.nan)
    assert optimizer.best_score > wells(np.array(START))


def test_the_polish_gets_its_share_and_starts_from_the_best_point():
    optimizer = Polished(wb.create_optimizer("pso", WELLS, budget=100), PolishSettings())
    batches = [batch for batch, _ in optimizer.maximize(wells)]
    assert phases(batches) == [("start", 20), ("swarm", 60), ("polish", 20)]
    points = np.concatenate([batch.points for batch in batches])
    assert points[80].tolist() == max(points[:80], key=wells).tolist()

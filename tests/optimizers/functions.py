"""Cheap stand-ins for a well problem, and a way to run an optimiser on one with limits."""

import numpy as np

import workbench as wb
from workbench.optimizers.base import EvaluationResult

PLANE = wb.Space([-5, -5], [5, 5])
WELLS = wb.Space(
    [1, 1, 175, 175, 175],
    [50, 60, 350, 350, 350],
    positions=2,
    schedules=[3],
    step_unit=np.ones(5),
    producer_bhp=[False, False, True, True, True],
)
FLOOD = wb.Space(
    [1, 1] + [175] * 12,
    [50, 60] + [350] * 12,
    positions=2,
    schedules=[12],
    step_unit=np.ones(14),
    producer_bhp=[False] * 2 + [True] * 12,
)
FLOOD_BEST = 12.0


def bowl(x):
    return -((x[0] - 1.3) ** 2) - 2 * (x[1] + 2.1) ** 2


def wells(x):
    return -np.abs(np.round(x[:2]) - (12, 47)).sum() - (((x[2:] - (175, 260, 350)) / 20) ** 2).sum()


def flood(x):
    """The best plan has every period at its rate limit. One random plan in a million keeps it."""
    rates = (350 - x[2:]) / np.linspace(40, 70, 12)
    quality = 1 - np.hypot(*(np.round(x[:2]) - (12, 47))) / 100
    return EvaluationResult(quality * rates.sum(), max(0.0, rates.max() - 1))


def maximize_within_limits(optimizer, function):
    """Like `maximize`, for a function that returns a EvaluationResult."""
    history = []
    while (batch := optimizer.ask()) is not None:
        results = [function(point) for point in batch.points]
        scores = np.array([-np.inf if each.excess else each.value for each in results])
        optimizer.tell(scores, results=results)
        history.append((batch, scores))
    return history


def points_of(history):
    return np.concatenate([batch.points for batch, _ in history])

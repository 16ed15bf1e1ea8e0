"""The study's four algorithms must keep their very points: checkpoints resume by retracing them."""

import hashlib
import math

import pytest

import workbench as wb
from tests.optimizers.functions import WELLS, points_of, wells

STARTED = {"start": [40, 10, 300, 210, 220], "budget": 700}


@pytest.mark.parametrize(
    ("algorithm", "options", "count", "digest"),
    [
        ("pso", {}, 4027, "fce48412b8503feb"),
        ("pso", STARTED, 700, "392435fb8b5e1516"),
        ("gps", {}, 411, "80dddc8cd19ab0ad"),
        ("gps", STARTED, 700, "0f2083a1719d03ab"),
        ("hybrid", {}, 4167, "b97e0e60a6685e01"),
        ("hybrid", STARTED, 700, "392435fb8b5e1516"),
        ("decoupled", {}, 2741, "76223d20820c5854"),
        ("decoupled", STARTED, 700, "10862692cb627636"),
    ],
)
def test_the_points_are_those_of_version_0_1(algorithm, options, count, digest):
    optimizer = wb.create_optimizer(algorithm, WELLS, seed=7, **options)
    points = points_of(optimizer.maximize(lambda x: wells(x) if x[2] >= 230 else math.nan))
    assert len(points) == count
    assert hashlib.sha256(points.round(6).astype("<f8").tobytes()).hexdigest()[:16] == digest

"""The cases and plans that are timed, and the clock."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import workbench as wb

ROOT = Path(__file__).parents[1]
OWN_REFERENCES = ROOT / "tests" / "reference"
SHARED_REFERENCES = Path(os.environ.get("WORKBENCH_SHARED", ROOT.parent / "shared")) / "reference"


def distinct_plans(case: wb.Case, count: int) -> list[wb.Case]:
    """Each well moved by up to three cells, and each producer on its own yearly schedule."""
    rng = np.random.default_rng(0)
    plans = []
    for _ in range(count):
        plan = case
        for well in case.wells:
            cell = np.clip(well.cell + rng.integers(-3, 4, 2), 1, case.field.shape[:2])
            plan = plan.move_well(well.name, cell)
            if not well.is_injector:
                raised = well.schedule(case.periods) + rng.uniform(0, 25, case.periods)
                plan = plan.with_schedule(well.name, raised)
        plans.append(plan)
    return plans


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def seconds_per_plan(plans: list[wb.Case], workers: int = 1, repeats: int = 3) -> float:
    """The median over some repeats of the batch, with the field already prepared."""
    wb.evaluate(plans[:1])
    times = [seconds(lambda: wb.evaluate(plans, workers=workers)) for _ in range(repeats)]
    return float(np.median(times)) / len(plans)

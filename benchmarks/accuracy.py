"""Default accuracy against fine, on cases that no tolerance was chosen for."""

from collections.abc import Callable
from functools import partial

import numpy as np

import workbench as wb
from tests.simulator.random_cases import differences, random_case
from tests.simulator.test_properties import plan_on_1d

KINDS: dict[str, tuple[Callable[[int], wb.Case], int]] = {
    "layouts and schedules on 1D": (plan_on_1d, 300),
    "small fields, rate controls": (partial(random_case, gravity=False, rates=True), 200),
    "small fields, gravity": (partial(random_case, gravity=True, rates=False), 100),
    "small fields, both": (partial(random_case, gravity=True, rates=True), 100),
    "larger fields, both": (partial(random_case, gravity=True, rates=True, scale=4), 40),
}
FIRST_SEED = 2000


def report() -> None:
    print("Median and worst difference in: NPV, field oil, a well's totals, a peak rate")
    for name, (make, count) in KINDS.items():
        errors = np.array([_errors(make(FIRST_SEED + n)) for n in range(count)])
        columns = [f"{np.median(each):.2%}, {each.max():.2%}" for each in errors.T]
        print(f"{count} {name}:", *columns, f"above 2%: {(errors > 0.02).sum(axis=0)}", sep=" | ")


def _errors(case: wb.Case) -> tuple[float, ...]:
    return differences(case, wb.simulate(case), wb.simulate(case, "fine"))

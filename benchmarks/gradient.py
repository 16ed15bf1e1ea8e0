"""python -m benchmarks.gradient: the adjoint against central differences, and what it costs."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import workbench as wb
from tests.simulator.adjoint.differences import by_adjoint, by_differences, errors, random_flood
from tests.simulator.test_properties import plan_on_1d
from workbench.evaluation.scoring import npv_values
from workbench.simulator.adjoint.tape import record_tape
from workbench.simulator.derivatives import differentiate
from workbench.simulator.result import run_simulation
from workbench.simulator.step_control import ACCURACIES

SEEDS = range(1000, 1010)
CASES: dict[str, Callable[[int], wb.Case]] = {
    "2D": lambda seed: random_flood(seed, (20, 20, 1)),
    "2D, rate control, tabulated curves": lambda seed: random_flood(
        seed, (20, 20, 1), rates=True, table=True
    ),
    "3D, unequal cells, rate control": lambda seed: random_flood(
        seed, (10, 10, 4), uneven=True, rates=True
    ),
    "3D, gravity": lambda seed: random_flood(seed, (10, 10, 4), gravity=True),
    "3D, slow, led by gravity": lambda seed: random_flood(
        seed, (10, 6, 6), gravity=True, thick=True
    ),
}
PAIRS = ("default", "default"), ("default", "fine"), ("fine", "fine")
SAMPLED = 8  # controls of a large case
ROWS = 39


def report_errors() -> None:
    for name, make in CASES.items():
        _compare(name, [make(seed) for seed in SEEDS])
    _compare("random plans on 1D", [_shut_firmly(plan_on_1d(seed)) for seed in SEEDS], SAMPLED)
    norne = _with_random_schedules(wb.load_case("2B").replace(gravity=True))
    _compare("2B with gravity", [norne], SAMPLED)


def report_cost(name: str) -> None:
    case = _with_random_schedules(wb.load_case(name))
    tape = record_tape(case)
    values = npv_values(case, tape.result)
    rows = np.random.default_rng(0).integers(tape.rates.shape, size=(ROWS, 2))
    jobs: list[Callable[[], object]] = [
        lambda: run_simulation(case),
        lambda: record_tape(case),
        lambda: differentiate(tape, values),
        lambda: differentiate(tape, values, rows),
    ]
    simulation, *others = np.min([[_seconds(job) for job in jobs] for _ in range(5)], axis=0)
    tracemalloc.start()
    differentiate(record_tape(case), values, rows)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    taped, alone, with_rows = np.divide(others, simulation)
    print(
        f"{name}: a simulation {simulation * 1e3:.0f} ms; taped {taped:.1f}x, sweep {alone:.1f}x, "
        f"sweep with {ROWS} rates {with_rows:.1f}x; {megabytes:.0f} MB"
    )


def _with_random_schedules(case: wb.Case) -> wb.Case:
    rng = np.random.default_rng(SEEDS[0])
    for well in case.wells:
        if well.control_range is not None:
            low, high = well.control_range
            schedule = low + (high - low) * rng.uniform(0.05, 0.6, case.periods)
            case = case.with_schedule(well.name, schedule)
    return case


def _shut_firmly(case: wb.Case) -> wb.Case:
    """A producer just at the injectors' pressure is on a kink, where no gradient exists."""
    for well in case.wells:
        if not well.is_injector:
            bhp = np.array(well.schedule(case.periods))
            case = case.with_well(well.name, bhp_range_bar=None, bhp_bar=bhp + 5 * (bhp > 347))
    return case


def _compare(name: str, cases: list[wb.Case], sampled: int | None = None) -> None:
    found = []
    for case in cases:
        controls = np.random.default_rng(0).permutation(len(case.wells) * case.periods)[:sampled]
        ours = {accuracy: by_adjoint(case, accuracy) for accuracy in ACCURACIES}
        theirs = {accuracy: by_differences(case, accuracy, controls) for accuracy in ACCURACIES}
        found.append([errors(ours[one], theirs[other], controls) for one, other in PAIRS])
    print(name)
    for pair, median, worst in zip(PAIRS, np.median(found, 0), np.max(found, 0), strict=True):
        print(
            f"  adjoint at {pair[0]}, differences at {pair[1]}: "
            f"NPV median {median[0]:.2%}, worst {worst[0]:.2%}; "
            f"rates median {median[1]:.2%}, worst {worst[1]:.2%}",
            flush=True,
        )


def _seconds(job: Callable[[], object]) -> float:
    start = time.thread_time()
    job()
    return time.thread_time() - start


if __name__ == "__main__":
    report_errors()
    for each in ("1D", "3D", "2B"):
        report_cost(each)

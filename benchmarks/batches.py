"""What a second worker gains, and what an optimiser costs beside its simulations."""

import time
from unittest import mock

import numpy as np

import workbench as wb
from benchmarks.workloads import distinct_plans, seconds, seconds_per_plan
from workbench.evaluation import scoring


def report() -> None:
    plans = distinct_plans(wb.load_case("1D"), 100)
    one, two = np.median([[seconds_per_plan(plans, n, 1) for n in (1, 2)] for _ in range(5)], 0)
    print(f"1D, one worker: {one * 1e3:.1f} ms a plan; two workers: {one / two:.2f} times as fast")
    one, two = (seconds(lambda n=n: _optimize(n)) for n in (1, 2))
    print(f"1D, a whole run: {one:.1f} s; with two workers: {one / two:.2f} times as fast")
    print(f"1D, optimiser and bookkeeping: {_overhead():.1%} of the time in the simulator")


def _optimize(workers: int) -> None:
    wb.optimize("1D", "hybrid", max_simulations=1000, workers=workers)


def _overhead() -> float:
    simulating, run_simulation = [], scoring.run_simulation

    def timed(*arguments, **options):
        start = time.perf_counter()
        flood = run_simulation(*arguments, **options)
        simulating.append(time.perf_counter() - start)
        return flood

    with mock.patch.object(scoring, "run_flood", timed):
        return seconds(lambda: _optimize(1)) / sum(simulating) - 1

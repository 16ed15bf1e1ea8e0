"""What a second worker gains, and what an optimiser costs beside its simulations."""

import time

import numpy as np

import workbench as wb
from benchmarks.workloads import distinct_plans, seconds, seconds_per_plan
from workbench.backends.fast import FastBackend


def report() -> None:
    plans = distinct_plans(wb.load_case("1D"), 100)
    one, two = np.median([[seconds_per_plan(plans, n, 1) for n in (1, 2)] for _ in range(5)], 0)
    print(f"1D, one worker: {one * 1e3:.1f} ms a plan; two workers: {one / two:.2f} times as fast")
    one, two = (seconds(lambda n=n: _optimize(n)) for n in (1, 2))
    print(f"1D, a whole run: {one:.1f} s; with two workers: {one / two:.2f} times as fast")
    print(f"1D, optimiser and bookkeeping: {_overhead():.1%} of the time in the simulator")


def _optimize(workers: int, simulator: object = "fast") -> None:
    wb.optimize("1D", "hybrid", max_simulations=1000, workers=workers, simulator=simulator)


def _overhead() -> float:
    simulating = []

    class TimedBackend(FastBackend):
        def simulate(self, *arguments, **options):
            start = time.perf_counter()
            result = super().simulate(*arguments, **options)
            simulating.append(time.perf_counter() - start)
            return result

    return seconds(lambda: _optimize(1, TimedBackend())) / sum(simulating) - 1

"""`auto` and `gradient` against SciPy's L-BFGS-B on the same adjoint, in CPU time on one core.

python -m benchmarks.gradient_search [CASE...] [--evaluations N] [--algorithms NAME...]

L-BFGS-B goes first, from the case's own plan, for N evaluations. Each of our algorithms then runs
until it has that NPV, or has used three times as long. The cases must have fixed wells and no rate
limits, which L-BFGS-B cannot keep. The default is the Egg model, from the shared reference cases.
"""

import argparse
import threading
import time

import numpy as np
from scipy.optimize import minimize

import workbench as wb
from benchmarks.workloads import SHARED_REFERENCES
from workbench.optimization.run.jobs import gradient_outcome

_SAME_NPV = 1e-4  # two searches that end this close have found the same optimum
_PATIENCE = 3  # times the seconds of L-BFGS-B


def lbfgsb(case: wb.Case, evaluations: int) -> tuple[float, float]:
    """Its best NPV, and the seconds until it had that. One simulation gives value and gradient."""
    problem, began = wb.Problem(case), time.process_time()
    low, high = problem.bounds.T
    history: list[tuple[float, float]] = []
    steepest: list[float] = []

    def loss(shares: np.ndarray) -> tuple[float, np.ndarray]:
        outcome = gradient_outcome(problem.case(low + shares * (high - low)), None)
        gradient = np.array(outcome.linearization)[0, 1:] * (high - low)
        history.append((outcome.value, time.process_time() - began))
        steepest.append(abs(gradient).max() or 1.0)
        return -outcome.value / steepest[0], -gradient / steepest[0]

    start, options = (problem.x0 - low) / (high - low), {"maxfun": evaluations - 1}
    minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * low.size, options=options)
    best = max(npv for npv, _ in history)
    return next(each for each in history if each[0] >= best - _SAME_NPV * abs(best))


def race(case: wb.Case, algorithm: str, npv: float, seconds: float) -> tuple[float, float]:
    """The algorithm's best NPV and its seconds, once it has this NPV, ends or runs out of time."""
    stop, began, last = threading.Event(), time.process_time(), (-np.inf, 0.0)

    def watch(progress: wb.Progress) -> None:
        nonlocal last
        if not stop.is_set() and progress.phase not in ("confirm", "done"):
            last = (progress.best_npv_usd, time.process_time() - began)
            if last[0] >= npv or last[1] > _PATIENCE * seconds:
                stop.set()

    wb.optimize(case, algorithm, workers=1, callback=watch, stop=stop)
    return last


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gradient_search")
    parser.add_argument("cases", nargs="*", default=[SHARED_REFERENCES / "egg-rates.toml"])
    parser.add_argument("--evaluations", type=int, default=22)
    parser.add_argument("--algorithms", nargs="+", default=["auto", "gradient"])
    options = parser.parse_args()
    for case in map(wb.load_case, options.cases):
        wb.optimize(case, "auto", max_simulations=3)  # compiles what is not yet cached
        npv, seconds = lbfgsb(case, options.evaluations)
        print(f"{case.name}: L-BFGS-B has ${npv:,.0f} after {seconds:.1f} s", flush=True)
        for algorithm in options.algorithms:
            ours, taken = race(case, algorithm, npv, seconds)
            print(
                f"{case.name}: {algorithm} has ${ours:,.0f} after {taken:.1f} s, "
                f"{taken / seconds:.2f} times as long{', and falls short' * (ours < npv)}",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""The table of docs/evidence/algorithms.md: every algorithm, with the same seeds and budget.

python -m benchmarks.algorithms [CASE...] [--seeds N] [--simulations N] [--algorithms NAME...]

Every run starts at random, on one worker, with default settings. Seconds are the processor's.
"""

import argparse
import time

import numpy as np

import workbench as wb
from workbench.optimizers.registry import ALGORITHMS


def placement_case() -> wb.Case:
    """Two injectors and two producers to place and control, without rate limits."""
    field = wb.generate_field("channels", shape=(16, 16, 1), cell_size_m=(80, 80, 20), seed=11)
    injector = {"kind": "injector", "bhp_bar": 350}
    producer = {"kind": "producer", "bhp_bar": 260, "bhp_range_bar": (175, 350)}
    wells = [
        wb.Well(name="I1", cell=(4, 4), **injector),
        wb.Well(name="I2", cell=(13, 13), **injector),
        wb.Well(name="P1", cell=(13, 4), **producer),
        wb.Well(name="P2", cell=(4, 13), **producer),
    ]
    return wb.Case(name="placement", years=10, control_periods=5, field=field, wells=wells)


def rates_case() -> wb.Case:
    """The rates of four fixed injectors around one producer, in six periods."""
    field = wb.generate_field(
        "lognormal", shape=(13, 13, 1), cell_size_m=(40, 40, 15), mean_md=600, seed=12
    )
    rates = {"rate_m3_day": 75, "rate_range_m3_day": (0, 150), "bhp_limit_bar": 500}
    wells = [
        wb.Well(name=f"I{n}", kind="injector", cell=cell, movable=False, **rates)
        for n, cell in enumerate([(1, 1), (13, 1), (1, 13), (13, 13)], 1)
    ]
    wells.append(wb.Well(name="P1", kind="producer", cell=(6, 8), bhp_bar=200, movable=False))
    fluid = wb.Fluid(oil_viscosity_cp=5)
    return wb.Case(name="rates", years=12, control_periods=6, field=field, fluid=fluid, wells=wells)


# Each case, and its budget in simulations.
CASES = {
    "1D": (lambda: wb.load_case("1D"), 150),
    "placement": (placement_case, 100),
    "rates": (rates_case, 60),
}


def row(case: wb.Case, algorithm: str, budget: int, seeds: int) -> str:
    began, options = time.process_time(), {"max_simulations": budget, "workers": 1}
    runs = [wb.optimize(case, algorithm, seed=n, start="random", **options) for n in range(seeds)]
    seconds = (time.process_time() - began) / seeds
    npvs = np.array([run["npv_usd"] for run in runs]) / 1e6
    error = npvs.std(ddof=1) / np.sqrt(seeds)
    simulations = np.mean([run.sizes["simulation"] for run in runs])
    figures = f"{npvs.mean():.1f} ± {error:.1f} | {npvs.min():.1f} | {simulations:.0f}"
    return f"| `{algorithm}` | {figures} | {seconds:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.algorithms")
    parser.add_argument("cases", nargs="*", default=list(CASES), help=" ".join(CASES))
    parser.add_argument("--seeds", type=int, default=10, help="at least 2")
    parser.add_argument("--simulations", type=int, help="default: a budget for each case")
    parser.add_argument("--algorithms", nargs="+", default=list(ALGORITHMS))
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    for name in options.cases:
        make, budget = CASES[name]
        budget = options.simulations or budget
        wb.optimize(case := make(), "gradient", max_simulations=3)  # compiles what is not cached
        print(f"\n{name}, {budget} simulations, NPV in $ million\n")
        print("| Algorithm | Mean NPV | Worst NPV | Simulations | Seconds |\n|---|---|---|---|---|")
        for algorithm in options.algorithms:
            print(row(case, algorithm, budget, options.seeds), flush=True)


if __name__ == "__main__":
    main()

"""Time, memory and the longest wait for a stop of each algorithm, on many wells and periods.

python -m benchmarks.large_cases --wells 200 --periods 120 --simulations 6
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import workbench as wb
from workbench.optimizers.registry import ALGORITHMS


def large_case(wells: int, periods: int) -> wb.Case:
    side, rng = max(20, int(np.sqrt(18 * wells))), np.random.default_rng(0)
    rock = np.exp(rng.normal(4, 1, (side, side)))
    cells = np.transpose(np.divmod(rng.choice(side**2, wells, replace=False), side)) + 1
    kinds = (
        {"kind": "producer", "bhp_bar": 250, "bhp_range_bar": (175, 350)},
        {"kind": "injector", "bhp_bar": 350},
    )
    return wb.Case(
        field=wb.load_field(rock, cell_size_m=(25, 25, 10), porosity=0.2),
        years=2,
        control_periods=periods,
        wells=[wb.Well(name=f"W{n}", cell=cell, **kinds[n % 2]) for n, cell in enumerate(cells)],
    )


def measure(algorithm: str, wells: int, periods: int, simulations: int) -> str:
    case = large_case(wells, periods)
    wb.evaluate([case])  # so that loading the compiled code is not counted
    began, reports = time.process_time(), [time.thread_time()]
    run = wb.optimize(
        case,
        algorithm,
        max_simulations=simulations,
        workers=1,
        callback=lambda _: reports.append(time.thread_time()),  # a run looks for a stop as often
    )
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{algorithm:10} {run.sizes['simulation']:5} simulations, "
        f"{time.process_time() - began:5.1f} CPU s, {megabytes:5.0f} MB, "
        f"longest wait {np.diff(reports).max():.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wells", type=int, default=200)
    parser.add_argument("--periods", type=int, default=120)
    parser.add_argument("--simulations", type=int, default=6)
    parser.add_argument("--algorithms", nargs="+", default=list(ALGORITHMS))
    options = parser.parse_args()
    for name in options.algorithms:
        with ProcessPoolExecutor(1) as process:  # a new one, since peak memory never falls
            size = options.wells, options.periods, options.simulations
            print(process.submit(measure, name, *size).result())

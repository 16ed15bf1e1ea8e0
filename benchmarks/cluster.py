"""What a cluster buys `auto`: the figures of docs/guides/studies.md.

python -m benchmarks.cluster [--seeds N]

The overhead is measured on a Dask cluster of two processes, which listens on loopback only. A run
is the same whoever simulates it, so the runs use a thread, and their time on a cluster with one
core for each layout of a batch is worked out from their batches.
"""

import argparse
import tempfile
import threading
import time

import numpy as np
from distributed import Client, LocalCluster

import workbench as wb
from benchmarks.workloads import distinct_plans

CASE, GOAL_USD = "1C", 15.3e8  # about the best run of the published study's algorithms
BATCH_SIZES = (8, 32, 128)
SIMULATION_S = (0.02, 1.0, 60.0)
MOST_SIMULATIONS = 6000


def overhead() -> tuple[float, float]:
    """The CPU seconds that Dask adds to a simulation: in the client and scheduler, and a worker."""
    plans = distinct_plans(wb.load_case(CASE), 384)
    batches = [plans[n : n + 128] for n in range(0, len(plans), 128)]
    wb.evaluate(plans[:1])
    began = time.process_time()
    wb.evaluate(plans, workers=1)
    alone = time.process_time() - began
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **addresses) as at,
        Client(at, set_as_default=False) as client,
    ):

        def clocks() -> np.ndarray:
            return np.array([time.process_time(), sum(client.run(time.process_time).values())])

        wb.evaluate(plans[:8], executor=client)  # the workers load the simulator
        before = clocks()
        for batch in batches:
            wb.evaluate(batch, executor=client)
        central, workers = clocks() - before
    return central / len(plans), (workers - alone) / len(plans)


def to_goal(batch_size: int, seed: int) -> tuple[float, float, float]:
    """Simulations, rounds of simultaneous ones, and the algorithm's own seconds."""
    began, stop, own_s = time.thread_time(), threading.Event(), []

    def note(now: wb.Progress) -> None:
        if now.best_npv_usd > GOAL_USD and not stop.is_set():
            own_s.append(time.thread_time() - began)
            stop.set()

    options = {"seed": seed, "start": "random", "workers": 1, "max_simulations": MOST_SIMULATIONS}
    settings = {"batch_size": batch_size}
    run = wb.optimize(CASE, "auto", settings=settings, callback=note, stop=stop, **options)
    if not own_s:
        return np.inf, np.inf, np.inf
    needed = int((run["best_npv_usd"] > GOAL_USD).values.argmax()) + 1
    sizes = np.bincount(run["trial_iteration"].values[:needed])
    return needed, np.ceil(sizes / batch_size).sum(), own_s[0]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cluster")
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    central_s, worker_s = overhead()
    print(
        f"Dask adds to each simulation {central_s * 1e3:.1f} ms in the client and the scheduler, "
        f"and {worker_s * 1e3:.1f} ms in the worker."
    )
    print(f"To pass ${GOAL_USD:,.0f} on {CASE}, as means; speed-up and efficiency over one core:")
    alone = None
    for size in BATCH_SIZES:
        runs = np.array([to_goal(size, seed) for seed in seeds])
        simulations, rounds, own_s = runs.mean(axis=0)
        alone = alone or [simulations * each + own_s for each in SIMULATION_S]
        print(
            f"batch_size = {size}: {simulations:.0f} simulations in {rounds:.1f} rounds "
            f"{runs[:, 1].tolist()}, {own_s:.1f} s in the algorithm"
        )
        for each, alone_s in zip(SIMULATION_S, alone, strict=True):
            seconds = rounds * (each + worker_s) + own_s + simulations * central_s
            print(
                f"  if a simulation takes {each:g} s: {seconds:.1f} s, "
                f"{alone_s / seconds:.1f} times as fast, efficiency {alone_s / seconds / size:.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()

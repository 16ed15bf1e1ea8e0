"""The figures of docs/evidence/auto.md on large fields: what the coarse model of `auto` saves.

python -m benchmarks.coarse_model [norne generated] [--seeds N] [--first-seed N] [--without]

Every run starts at random, on one worker. Seconds are those of the processor, and count all that
`optimize` does.
"""

import argparse
import multiprocessing
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import workbench as wb
from benchmarks.peers import FLOW_STEPS_PER_YEAR
from workbench.backends.flow import FlowBackend

GOAL_USD = 9.9e9  # on 2B
MARKS_S = (10, 20, 40)


def search(
    case: wb.Case, seed: int, coarse: bool, seconds: float, goal_usd: float = np.inf
) -> tuple[np.ndarray, float]:
    """Rows of (seconds, best NPV, trials, coarse simulations), and the models' agreement."""
    began, stop, rows = time.process_time(), threading.Event(), []

    def note(now: wb.Progress) -> None:
        if not stop.is_set():
            spent = time.process_time() - began
            rows.append((spent, now.best_npv_usd, now.simulations, now.coarse_simulations))
            if spent > seconds or now.best_npv_usd > goal_usd:
                stop.set()

    options = {"seed": seed, "start": "random", "workers": 1, "settings": {"coarse_model": coarse}}
    run = wb.optimize(case, "auto", callback=note, stop=stop, **options)
    return np.array(rows), float(run.get("coarse_agreement", np.nan))


def norne(seeds: range, without: bool, most_s: float) -> None:
    """Each run has a new process, so that it also pays for preparing the field."""
    case = wb.load_case("2B")
    wb.evaluate([case])  # compiles what is not yet cached
    flow_s, ratios = _flow_seconds(case), []
    print(f"2B in OPM Flow: {flow_s:.1f} s")
    print("seed  seconds  runs of Flow  NPV in $1e8  trials  coarse simulations")
    for seed in seeds:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows, _ = pool.submit(search, case, seed, not without, most_s, GOAL_USD).result()
        seconds, npv, trials, coarse = rows[-1]
        ratios.append(seconds / flow_s if npv > GOAL_USD else np.inf)
        figures = f"{seconds:9.1f}{ratios[-1]:14.2f}{npv / 1e8:13.1f}{trials:8.0f}{coarse:20.0f}"
        print(f"{seed:4}{figures}", flush=True)
    print(f"median {np.median(ratios):.2f} runs of Flow")
    print(f"2B in OPM Flow again: {_flow_seconds(case):.1f} s")


def _flow_seconds(case: wb.Case) -> float:
    before = os.times()
    FlowBackend().run(case, steps_per_year=FLOW_STEPS_PER_YEAR)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def generated(seeds: range, *_: object) -> None:
    """The best NPV after equal times, with the coarse model and without."""
    print(f"NPV in $1e6 after {MARKS_S} s")
    for case in _generated_cases():
        wb.evaluate([case])
        for seed in seeds:
            for coarse in (True, False):
                rows, agreement = search(case, seed, coarse, MARKS_S[-1])
                best = rows[np.searchsorted(rows[:, 0], MARKS_S) - 1, 1] / 1e6
                print(
                    f"{case.name:<24}seed {seed}, coarse_model = {coarse!s:<6}{best.round(1)}, "
                    f"{rows[-1, 2]:.0f} trials, {rows[-1, 3]:.0f} coarse simulations, "
                    f"agreement {agreement:.2f}",
                    flush=True,
                )


def _generated_cases() -> Iterator[wb.Case]:
    """They had no part in the design. The channels are as narrow as a coarse model's blocks."""
    for name, shape, width_m, gravity, injectors, producers, limit in (
        ("lognormal", (40, 40, 6), 240, False, 2, 3, 1500),
        ("lognormal with gravity", (36, 36, 6), 240, True, 2, 2, None),
        ("channels", (48, 48, 5), 80, False, 2, 3, 1000),
    ):
        field = wb.generate_field(
            name.split()[0],
            shape=shape,
            cell_size_m=(40, 40, 5),
            correlation_length_m=width_m,
            seed=202,
        )
        controls = [{"kind": "injector", "bhp_bar": 400}] * injectors
        controls += [{"kind": "producer", "bhp_bar": 300, "bhp_range_bar": (150, 400)}] * producers
        wells = [
            wb.Well(name=f"W{n}", cell=(5 * n, 5 * n), max_rate_m3_day=limit, **each)
            for n, each in enumerate(controls, 1)
        ]
        fluid = wb.Fluid(oil_viscosity_cp=4)
        yield wb.Case(name=name, years=12, field=field, fluid=fluid, wells=wells, gravity=gravity)


def main() -> None:
    parts = {each.__name__: each for each in (norne, generated)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coarse_model")
    parser.add_argument("parts", nargs="*", default=list(parts), help=" ".join(parts))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--without", action="store_true", help="norne without the coarse model")
    parser.add_argument("--seconds", type=float, default=400, help="the most for a run on norne")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for part in options.parts:
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        parts[part](seeds, options.without, options.seconds)


if __name__ == "__main__":
    main()

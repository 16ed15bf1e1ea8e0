"""The figures of docs/evidence/auto.md: `auto` beside the study's algorithms.

python -m benchmarks.beyond_study [study norne unseen] [--seeds N]

Every run starts at random, on one worker. Seconds are those of the processor, so that other work on
the machine hardly shows. The study's own runs come from data/reproduction.nc.
"""

import argparse
import contextlib
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import workbench as wb
from workbench.evaluation.outcomes import NoFeasiblePlanError

# The simulations of pso at its iteration limit.
FULL_BUDGETS = {"1A": 4000, "1B": 4000, "1C": 6000, "1D": 6000}

Rows = Iterator[dict[str, Any]]


def timed(case: wb.Case, algorithm: str, budget: int | None, seed: int, **more: Any) -> dict:
    began = time.process_time()
    options = {"max_simulations": budget, "seed": seed, "start": "random", "workers": 1}
    npv, simulations = np.nan, np.nan
    with contextlib.suppress(NoFeasiblePlanError):
        run = wb.optimize(case, algorithm, **options, **more)
        npv, simulations = run["npv_usd"].item() / 1e8, run.sizes["simulation"]
    row = {
        "problem": case.name,
        "algorithm": algorithm,
        "budget": budget or "its limit",
        "npv": npv,
        "simulations": simulations,
        "seconds": time.process_time() - began,
    }
    print(
        f"seed {seed}:",
        *(f"{v:.3f}" if isinstance(v, float) else v for v in row.values()),
        flush=True,
    )
    return row


def study(seeds: int) -> Rows:
    """The stored runs of the study's algorithms. The best of them runs once more, to be timed."""
    stored = wb.load_reproduction()["unpolished_npv_usd"]
    for name, budget in FULL_BUDGETS.items():
        case, npvs = wb.load_case(name), stored.sel(problem=name).dropna("algorithm", how="all")
        for seed in range(seeds):
            with tempfile.TemporaryDirectory() as folder:  # the full run goes on from the tenth
                checkpoint = Path(folder, "auto.checkpoint")
                yield (tenth := timed(case, "auto", budget // 10, seed, checkpoint=checkpoint))
                rest = timed(case, "auto", budget, seed, checkpoint=checkpoint)
                yield rest | {"seconds": tenth["seconds"] + rest["seconds"]}
        yield timed(case, npvs.mean("run").idxmax().item(), None, 0)
        yield from _stored(name)


def norne(seeds: int) -> Rows:
    case = wb.load_case("2B")
    for seed in range(min(seeds, 3)):
        yield timed(case, "auto", 500, seed, settings={"coarse_model": False})
        yield timed(case, "decoupled", 2000, seed)


def _stored(problem: str) -> Rows:
    npvs = wb.load_reproduction()["unpolished_npv_usd"].sel(problem=problem) / 1e8
    for (algorithm, _), npv in npvs.to_series().dropna().items():
        yield {"problem": problem, "algorithm": algorithm, "budget": "stored", "npv": npv}


def unseen(seeds: int) -> Rows:
    """Fields, fluids and numbers of wells that had no part in the design of `auto`."""
    for case in _unseen_cases():
        for seed in range(min(seeds, 3)):
            yield timed(case, "auto", 300, seed)
            for algorithm in ("hybrid", "decoupled"):
                yield timed(case, algorithm, 3000, seed)


def _unseen_cases() -> Iterator[wb.Case]:
    rng = np.random.default_rng(0)
    for kind, shape, oil_cp, injectors, producers, limit in (
        ("channels", (30, 40, 1), 10, 1, 3, 500),
        ("lognormal", (32, 32, 1), 1, 3, 3, None),
        ("layers", (16, 16, 4), 4, 2, 3, 400),
    ):
        field = wb.generate_field(kind, shape=shape, cell_size_m=(40, 40, 20), seed=101)
        columns = rng.choice(shape[0] * shape[1], injectors + producers, replace=False)
        controls = [{"kind": "injector", "bhp_bar": 400}] * injectors
        controls += [{"kind": "producer", "bhp_bar": 300, "bhp_range_bar": (150, 400)}] * producers
        wells = [
            wb.Well(
                name=f"W{n}",
                cell=(at % shape[0] + 1, at // shape[0] + 1),
                max_rate_m3_day=limit,
                **each,
            )
            for n, (at, each) in enumerate(zip(columns, controls, strict=True), 1)
        ]
        fluid = wb.Fluid(oil_viscosity_cp=oil_cp)
        yield wb.Case(name=kind, years=10, field=field, fluid=fluid, wells=wells)


def main() -> None:
    parts = {each.__name__: each for each in (study, norne, unseen)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.beyond_study")
    parser.add_argument("parts", nargs="*", default=list(parts), help=" ".join(parts))
    parser.add_argument("--seeds", type=int, default=10, help="at most 3 but for `study`")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    wb.gradient("1A")  # compiles what is not yet cached
    for part in options.parts:
        runs = pd.DataFrame(parts[part](options.seeds)).groupby(
            ["problem", "algorithm", "budget"], sort=False
        )
        table = runs["npv"].agg(["count", "mean", "max", "min"]).round(3)
        costs = runs[["simulations", "seconds"]].mean().round(1)
        print(f"\n{part}: NPV in $1e8\n{table.join(costs).to_string(na_rep='')}\n", flush=True)


if __name__ == "__main__":
    main()

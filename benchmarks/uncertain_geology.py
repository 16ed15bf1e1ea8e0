"""Optimise on some realisations, and score the plans on others that the optimiser never saw.

The Egg model is by J.D. Jansen (2013), The Egg Model - data files, 4TU.ResearchData,
doi:10.4121/uuid:916c86cd-3558-4672-829a-105c62985ab2. It is for non-commercial use.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import workbench as wb
from workbench.model.valuation import tail_mean

TAIL_SHARE = 0.2
_ROUNDING = 1e-6
_SPREAD = ["npv_usd", "npv_p90_usd", "npv_p50_usd", "npv_p10_usd"]


def generated_case(count: int = 60) -> wb.Case:
    """Problem 1B, with its permeability known to a factor of about two."""
    case = wb.load_case("1B")
    errors = (wb.generate_field(mean_md=1, ln_std=0.7, seed=seed) for seed in range(count))
    rock = [case.field.permx_md * error.permx_md for error in errors]
    return case.replace(field=wb.load_field(case.field, realizations=rock))


def egg_case(case_file: Path, folder: Path) -> wb.Case:
    """The wells stay put, each injector's rate is optimised, and each producer has a limit."""
    case = wb.load_case(case_file)
    wells = [
        well.replace(movable=False, rate_range_m3_day=(0, well.rate_m3_day))
        if well.is_injector
        else well.replace(movable=False, max_rate_m3_day=200)
        for well in case.wells
    ]
    field = wb.load_field(case.field, realizations=folder / "PERM*_ECL.INC")
    return case.replace(field=field, wells=wells, control_periods=5)


def on(case: wb.Case, realizations: Sequence[wb.Field]) -> wb.Case:
    return case.replace(field=case.field.replace(realizations=realizations))


def scores(case: wb.Case, seen_count: int, **options: Any) -> pd.DataFrame:
    """A row for each plan, in millions of US dollars. "promised" is its mean on what it saw."""
    seen, unseen = case.field.realizations[:seen_count], case.field.realizations[seen_count:]
    problems = {
        "one realisation": on(case, seen[:1]),
        "mean": on(case, seen),
        f"worst {TAIL_SHARE:.0%}": on(case, seen).replace(tail_share=TAIL_SHARE),
    }
    rows = {"as given": _row(on(case, seen), unseen)}
    for name, problem in problems.items():
        began = time.perf_counter()
        run = wb.optimize(problem, **options)
        cost = {"plans": run.sizes["simulation"], "seconds": time.perf_counter() - began}
        rows[name] = _row(plan := wb.best_case(run), unseen) | cost
        if not case.throttle:
            rows[f"{name}, then choked"] = _row(plan.replace(throttle=True), unseen)
    return pd.DataFrame.from_dict(rows, orient="index")


def _row(plan: wb.Case, unseen: Sequence[wb.Field]) -> dict[str, float]:
    count = len(unseen)
    if plan.throttle:  # the others are plain floods, which do not fail
        npvs = wb.evaluate(on(plan, unseen).realizations())
        unseen = [field for field, npv in zip(unseen, npvs, strict=True) if np.isfinite(npv)]
    result = wb.simulate(on(plan, unseen))
    spread = wb.compare_layouts({"unseen": result}).loc["unseen"]
    # From the rates themselves: a choked plan is feasible by definition.
    limits = [well.max_rate_m3_day or np.inf for well in plan.wells]
    excess = (result["realization_peak_rate"].values / limits).max(axis=1) - 1
    return {
        "promised": wb.evaluate(plan)[0] / 1e6,
        **dict(zip(("mean", "P90", "P50", "P10"), spread[_SPREAD] / 1e6, strict=True)),
        f"worst {TAIL_SHARE:.0%}": tail_mean(result["realization_npv_usd"], TAIL_SHARE) / 1e6,
        "limits hold (%)": 100 * (excess <= _ROUNDING).mean(),
        "worst excess (%)": 100 * max(0, excess.max()),
        "failed": count - len(unseen),
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.uncertain_geology")
    add = parser.add_argument
    add("--egg", nargs=2, type=Path, metavar=("CASE", "FOLDER"), help="its case file and its data")
    add("--algorithm", default="auto")
    add("--max-simulations", type=int, default=400, help="plans for each run")
    add("--seen", type=int, help="realisations to optimise on: by default 10, or half of them all")
    add("--seeds", type=int, default=1, help="the table is the mean over seeds 0 to SEEDS - 1")
    add("--throttle", action="store_true", help="optimise with the wells choked to their limits")
    add("--workers", type=int)
    options = parser.parse_args()

    case = generated_case() if options.egg is None else egg_case(*options.egg)
    case, count = case.replace(throttle=options.throttle), len(case.field.realizations)
    seen = options.seen or min(10, count // 2)
    if not 0 < seen < count:
        parser.error(f"--seen must be from 1 to {count - 1}")
    common = {key: getattr(options, key) for key in ("algorithm", "max_simulations", "workers")}
    tables = [scores(case, seen, seed=seed, **common) for seed in range(options.seeds)]
    print(f"{case.name}: {options.algorithm}, {seen} realisations seen and {count - seen} unseen")
    print(pd.concat(tables).groupby(level=0, sort=False).mean().round(1).to_string(na_rep=""))
    if options.egg is not None:
        print(f"\n{__doc__.partition('saw.')[2].strip()}")


if __name__ == "__main__":
    main()

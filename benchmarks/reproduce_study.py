"""Run the published comparison, and add the runs to data/reproduction.nc.

python -m benchmarks.reproduce_study 1A 1B 1C 1D --runs 20

Seeds that the summary already has are not run again, unless its budget differs or --afresh is
given. The summary is saved after each seed, and a checkpoint keeps the seed in hand.
"""

import argparse
from pathlib import Path

import numpy as np
import platformdirs
import xarray as xr

import workbench as wb
from workbench.comparison.reproduction import SUMMARY

ALGORITHMS = ["pso", "hybrid", "decoupled"]
# The study tries the decoupled approach only where rates are limited.
PROBLEMS = {
    name: ALGORITHMS if name[1] in "BD" else ALGORITHMS[:2]
    for name in ("1A", "1B", "1C", "1D", "2A", "2B")
}
_EACH_RUN = ["npv_usd", "unpolished_npv_usd", "fine_npv_usd", "simulations", "ended_by", "case"]
_ABSENT = {"simulations": 0, "ended_by": "", "case": "", "max_simulations": 0}


def summarise(study: xr.Dataset) -> xr.Dataset:
    """Each run's figures, best plan and curve before the polish. A run is labelled by its seed."""
    summary = study[_EACH_RUN]
    summary["best_npv_usd"] = study["best_npv_usd"].clip(max=study["unpolished_npv_usd"])
    budget = np.full(study.sizes["problem"], study.attrs.get("max_simulations", 0))
    about = {"units": "1", "long_name": "budget of a run; 0 for the study's iteration limits"}
    summary["max_simulations"] = ("problem", budget, about)
    return summary.assign_coords(run=study["run"].copy(data=study["seed"].values))


def merged(old: xr.Dataset | None, new: xr.Dataset) -> xr.Dataset:
    """The new runs in their places among the old ones."""
    if old is not None:
        summary, new = xr.align(old, new, join="outer", fill_value=_ABSENT, copy=True)
        is_new = new["ended_by"] != ""
        for name in [*_EACH_RUN, "best_npv_usd"]:
            summary[name] = summary[name].where(~is_new, new[name])
        budget = summary["max_simulations"].where(
            ~is_new.any(["algorithm", "run"]), new["max_simulations"]
        )
        new = summary.assign(max_simulations=budget)
    curves = new["best_npv_usd"]
    new["best_npv_usd"] = curves.copy(data=np.fmax.accumulate(curves.values, axis=-1))
    order = [name for name in ALGORITHMS if name in new["algorithm"]]
    kept = {
        key: new.attrs[key] for key in ("format_version", "workbench_version", "start", "polish")
    }
    return new.sel(algorithm=order).drop_attrs(deep=False).assign_attrs(kept)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduce_study")
    parser.add_argument("problems", nargs="+", choices=list(PROBLEMS))
    parser.add_argument("--runs", type=int, required=True, help="seeds 0 to RUNS - 1")
    parser.add_argument("--max-simulations", type=int, help="by default the study's limits")
    parser.add_argument("--afresh", action="store_true", help="replace these problems' runs")
    parser.add_argument("--summary", type=Path, default=SUMMARY)
    options = parser.parse_args()

    summary = wb.load_result(options.summary) if options.summary.exists() else None
    if summary is not None:
        differs = summary["max_simulations"] != (options.max_simulations or 0)
        replaced = summary["problem"].isin(options.problems) & (differs | options.afresh)
        summary = summary.isel(problem=~replaced.values) if not replaced.all() else None
    checkpoints = platformdirs.user_cache_path("well-workbench") / "reproduction"
    checkpoints.mkdir(parents=True, exist_ok=True)
    for seed in range(options.runs):
        for problem in options.problems:
            if summary is not None and _has(summary, problem, seed):
                continue
            checkpoint = checkpoints / f"{problem}-{seed}-{options.max_simulations}.checkpoint"
            study = wb.compare(
                [problem],
                PROBLEMS[problem],
                runs=1,
                seed=seed,
                start="random",
                polish=True,
                max_simulations=options.max_simulations,
                checkpoint=checkpoint,
            )
            summary = merged(summary, summarise(study))
            wb.save_result(summary, options.summary)
            checkpoint.unlink()
            print(
                f"{problem}, seed {seed}: {study['npv_usd'].values.ravel().round(-4)}", flush=True
            )


def _has(summary: xr.Dataset, problem: str, seed: int) -> bool:
    ended_by = summary["ended_by"].reindex(problem=[problem], run=[seed], fill_value="")
    return bool((ended_by != "").any())


if __name__ == "__main__":
    main()

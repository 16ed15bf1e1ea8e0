"""Run the published comparison, and add the runs to data/reproduction.nc.

python -m benchmarks.reproduce_study 1A 1B 1C 1D --runs 20

Seeds that the summary already has are not run again, unless its budgets differ or --afresh is
given. The summary is saved after each seed, and a checkpoint keeps the seed in hand.

python -m benchmarks.reproduce_study 1D --check 3

runs one stored seed again, with the stored budgets, and says whether it comes out the same.
"""

import argparse
import itertools
import json
import sys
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
_ABSENT |= {"polish_evaluations": 0}
_BUDGETS = {
    "max_simulations": "budget of a run; 0 for the study's iteration limits",
    "polish_evaluations": "most plans that the polish tries; 0 if it runs until it converges",
}
_SAME_WITHIN = 1e-6  # processors round differently


def summarise(study: xr.Dataset) -> xr.Dataset:
    """Each run's figures, best plan and curve before the polish. A run is labelled by its seed."""
    summary = study[_EACH_RUN]
    summary["best_npv_usd"] = study["best_npv_usd"].clip(max=study["unpolished_npv_usd"])
    polish = json.loads(study.attrs["polish"]) or {}
    budgets = study.attrs.get("max_simulations"), polish.get("evaluations")
    for (name, long_name), budget in zip(_BUDGETS.items(), budgets, strict=True):
        values = np.full(study.sizes["problem"], budget or 0)
        summary[name] = ("problem", values, {"units": "1", "long_name": long_name})
    return summary.assign_coords(run=study["run"].copy(data=study["seed"].values))


def merged(old: xr.Dataset | None, new: xr.Dataset) -> xr.Dataset:
    """The new runs in their places among the old ones."""
    if old is not None:
        summary, new = xr.align(old, new, join="outer", fill_value=_ABSENT, copy=True)
        is_new = new["ended_by"] != ""
        for name in [*_EACH_RUN, "best_npv_usd"]:
            summary[name] = summary[name].where(~is_new, new[name])
        for name in _BUDGETS:
            summary[name] = summary[name].where(~is_new.any(["algorithm", "run"]), new[name])
        new = summary
    curves = new["best_npv_usd"]
    new["best_npv_usd"] = curves.copy(data=np.fmax.accumulate(curves.values, axis=-1))
    order = [name for name in ALGORITHMS if name in new["algorithm"]]
    kept = {
        key: new.attrs[key] for key in ("format_version", "workbench_version", "start", "polish")
    }
    return new.sel(algorithm=order).drop_attrs(deep=False).assign_attrs(kept)


def run_seed(
    problem: str,
    algorithms: list[str],
    seed: int,
    budgets: dict[str, int],
    checkpoint: Path | None = None,
) -> xr.Dataset:
    """The summary of each algorithm's run. None of them learns from an infeasible plan."""
    study = wb.compare(
        [problem],
        algorithms,
        runs=1,
        seed=seed,
        start="random",
        polish={"evaluations": budgets["polish_evaluations"] or None},
        max_simulations=budgets["max_simulations"] or None,
        stop_at_limit=True,
        checkpoint=checkpoint,
    )
    return summarise(study)


def add_runs(
    path: Path, problems: list[str], runs: int, budgets: dict[str, int], afresh: bool
) -> None:
    summary = wb.load_result(path) if path.exists() else None
    if summary is not None:
        differs = np.any([summary[name] != budgets[name] for name in _BUDGETS], axis=0)
        replaced = summary["problem"].isin(problems) & (differs | afresh)
        summary = summary.isel(problem=~replaced.values) if not replaced.all() else None
    checkpoints = platformdirs.user_cache_path("well-workbench") / "reproduction"
    checkpoints.mkdir(parents=True, exist_ok=True)
    for seed, problem in itertools.product(range(runs), problems):
        if summary is None or not _has(summary, problem, seed):
            name = "-".join(map(str, (problem, seed, *budgets.values())))
            checkpoint = checkpoints / f"{name}.checkpoint"
            new = run_seed(problem, PROBLEMS[problem], seed, budgets, checkpoint)
            summary = merged(summary, new)
            wb.save_result(summary, path)
            checkpoint.unlink()
            print(f"{problem}, seed {seed}: {new['npv_usd'].values.ravel().round(-4)}", flush=True)


def is_remade(path: Path, problem: str, algorithms: list[str], seed: int) -> bool:
    """Whether each algorithm needs as many simulations as stored, for the same NPVs."""
    stored = wb.load_result(path).sel(problem=problem, run=seed, algorithm=algorithms)
    new = run_seed(problem, algorithms, seed, {name: int(stored[name]) for name in _BUDGETS})
    names = ["simulations", "unpolished_npv_usd", "npv_usd"]
    figures = [
        each[names].to_dataarray().transpose("algorithm", ...).values
        for each in (stored, new.sel(problem=problem, run=seed))
    ]
    print(f"{problem}, seed {seed}: simulations, and the NPV before and after the polish")
    for algorithm, *rows in zip(algorithms, *figures, strict=True):
        for source, row in zip(("stored", "remade"), rows, strict=True):
            print(f"{algorithm:<10}{source}", *(f"{each:>15,.0f}" for each in row))
    return bool(np.allclose(*figures, rtol=_SAME_WITHIN, atol=0))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reproduce_study")
    parser.add_argument("problems", nargs="+", choices=list(PROBLEMS))
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument("--runs", type=int, help="seeds 0 to RUNS - 1")
    action.add_argument("--check", type=int, metavar="SEED", help="remake this stored seed")
    parser.add_argument("--algorithm", choices=ALGORITHMS, help="with --check: only this one")
    for name, meaning in _BUDGETS.items():
        parser.add_argument("--" + name.replace("_", "-"), type=int, default=0, help=meaning)
    parser.add_argument("--afresh", action="store_true", help="replace these problems' runs")
    parser.add_argument("--summary", type=Path, default=SUMMARY)
    options = parser.parse_args()

    if options.check is None:
        budgets = {name: getattr(options, name) for name in _BUDGETS}
        add_runs(options.summary, options.problems, options.runs, budgets, options.afresh)
        return
    remade = []
    for problem in options.problems:
        algorithms = [each for each in PROBLEMS[problem] if options.algorithm in (None, each)]
        if not (algorithms and _has(wb.load_result(options.summary), problem, options.check)):
            parser.error(f"no such run of {problem} is stored")
        remade.append(is_remade(options.summary, problem, algorithms, options.check))
    if not all(remade):
        sys.exit("The runs differ from the stored ones.")


def _has(summary: xr.Dataset, problem: str, seed: int) -> bool:
    ended_by = summary["ended_by"].reindex(problem=[problem], run=[seed], fill_value="")
    return bool((ended_by != "").any())


if __name__ == "__main__":
    main()

"""The figures of docs/evidence/reproduction.md, from data/reproduction.nc.

python -m benchmarks.study_findings
"""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

import workbench as wb
from workbench.comparison.reproduction import stored_case

NEAR_BOUND_BAR = 5
SHUT_BELOW_M3_DAY = 1


def simulations_to_converge(runs: xr.Dataset) -> dict[str, int]:
    """When the mean curve of pso, and of hybrid, comes within 1% of the lower one's end."""
    means = runs["best_npv_usd"].sel(algorithm=["pso", "hybrid"]).fillna(0).mean("run")
    reached = (means >= 0.99 * means.isel(simulation=-1).min()).idxmax("simulation")
    return reached.to_series().astype(int).to_dict()


def plan_traits(case: wb.Case) -> dict[str, float]:
    result = wb.simulate(case)
    producers = [well for well in case.wells if not well.is_injector]
    names = [well.name for well in producers]
    oil, water = (
        result[name].sel(well=names).values.reshape(case.periods, -1, len(names)).mean(axis=1)
        for name in ("oil_rate", "water_rate")
    )
    bhp = np.array([well.schedule(case.periods) for well in producers]).T
    is_lowest = bhp <= np.array([well.bhp_range_bar[0] for well in producers]) + NEAR_BOUND_BAR
    is_shut = oil + water < SHUT_BELOW_M3_DAY
    is_losing = water > case.economics.break_even_water_cut * (oil + water)
    centres = [case.field.column_centres_m[j - 1, i - 1] for i, j in case.columns]
    apart = [
        math.dist(centres[a], centres[b])
        for a, b in combinations(range(len(centres)), 2)
        if case.wells[a].kind != case.wells[b].kind
    ]
    third = case.periods // 3
    return {
        "periods at lowest BHP, %": 100 * is_lowest.mean(),
        "shut, %": 100 * is_shut.mean(),
        "flowing past break-even, %": 100 * (is_losing & ~is_shut).mean(),
        "injector to producer, m": float(np.mean(apart)),
        "BHP in first third": bhp[:third].mean(),
        "BHP in last third": bhp[-third:].mean(),
    }


def main() -> None:
    summary = wb.load_reproduction()
    table = wb.results_table(summary).query("runs > 0")
    money = [column for column in table if column.endswith("usd")]
    table[money] /= 1e8
    print(table.rename(columns=lambda name: name.replace("npv_usd", "1e8")).round(2).to_string())
    print(wb.rank_test(summary).round(4).to_string())
    convergence, traits = {}, {}
    for problem in summary["problem"].values.tolist():
        runs = summary.sel(problem=problem)
        runs = runs.isel(run=(runs["ended_by"] != "").any("algorithm").values)
        convergence[problem] = simulations_to_converge(runs)
        plans = [stored_case(problem, text) for text in runs["case"].values.flat if text]
        traits[problem] = pd.DataFrame(map(plan_traits, plans)).mean()
    print(pd.DataFrame(convergence).to_string())
    print(pd.DataFrame(traits).round(0).to_string())


if __name__ == "__main__":
    main()

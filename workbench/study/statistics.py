"""What a study says: its results table, and which differences are more than noise."""

import math
from collections.abc import Iterator
from itertools import combinations, groupby

import numpy as np
import pandas as pd
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.validation import Range
from workbench.study.study_dataset import as_grid

_TABLE_COLUMNS = ("runs", "mean_npv_usd", "best_npv_usd", "worst_npv_usd", "mean_simulations")
_POLISH_COLUMNS = ("polished_mean_npv_usd", "polished_best_npv_usd", "polish_gain_percent")
_TEST_COLUMNS = ("median_difference_usd", "win_probability", "p_value", "better")
_MOST_SPLITS = 20_000  # eight runs against eight


def results_table(study: xr.Dataset) -> pd.DataFrame:
    """Mean, best and worst NPV of each problem and algorithm, before any polish.

    A study with the polish also gets the mean and best after it, and the mean gain. Runs that were
    stopped or found no feasible plan are left out, and `runs` counts the others.
    """
    rows = {}
    for name, runs in _complete_runs(study):
        before, after = runs["unpolished_npv_usd"].to_series(), runs["npv_usd"].to_series()
        gain = ((after - before) / before.abs()).mean()
        cost = runs["simulations"].to_series().mean()
        rows[name] = (
            *(len(before), before.mean(), before.max(), before.min(), cost),
            *(after.mean(), after.max(), 100 * gain),
        )
    index = pd.MultiIndex.from_tuples(list(rows), names=("problem", "algorithm"))
    table = pd.DataFrame(list(rows.values()), index, [*_TABLE_COLUMNS, *_POLISH_COLUMNS])
    return table if study.attrs.get("polish") != "false" else table[list(_TABLE_COLUMNS)]


def rank_test(
    study: xr.Dataset, *, polished: bool = False, significance: float = 0.05
) -> pd.DataFrame:
    """A two-sided Mann-Whitney test on the NPVs of each pair of algorithms, for each problem.

    `win_probability` is the chance that a run of `first` beats one of `second`. `p_value` has
    Holm's correction for the pairs of its problem. `better` names the winner where that is below
    `significance`, and is empty where the difference may be noise.
    """
    Range(0, 1, above=True).check("significance", significance)
    variable = "npv_usd" if polished else "unpolished_npv_usd"
    rows = []
    for problem, group in groupby(_complete_runs(study), lambda item: item[0][0]):
        samples = {name[1]: runs[variable].dropna("run").values for name, runs in group}
        pairs = list(combinations([name for name in samples if samples[name].size], 2))
        tests = [_mann_whitney(samples[first], samples[second]) for first, second in pairs]
        p_values = _holm(np.nan_to_num([p_value for _, p_value in tests], nan=1.0))
        for (first, second), (wins, _), p_value in zip(pairs, tests, p_values, strict=True):
            difference = np.median(samples[first]) - np.median(samples[second])
            better = (first if wins > 0.5 else second) if p_value < significance else ""
            rows.append((problem, first, second, difference, wins, p_value, better))
    names = ["problem", "first", "second"]
    return pd.DataFrame(rows, columns=[*names, *_TEST_COLUMNS]).set_index(names)


def _complete_runs(study: xr.Dataset) -> Iterator[tuple[tuple[str, str], xr.Dataset]]:
    grid = as_grid(study, ["npv_usd", "unpolished_npv_usd", "simulations", "ended_by"])
    for problem in grid["problem"].values.tolist():
        for algorithm in grid["algorithm"].values.tolist():
            runs = grid.sel(problem=problem, algorithm=algorithm)
            yield (problem, algorithm), runs.isel(run=~runs["ended_by"].isin(["", "stop"]).values)


def _mann_whitney(first: Floats, second: Floats) -> tuple[float, float]:
    """The chance that a value of the first beats one of the second, and the two-sided p."""
    from scipy.stats import mannwhitneyu, rankdata  # slow to import

    test = mannwhitneyu(first, second)
    wins = float(test.statistic) / (first.size * second.size)
    if math.comb(first.size + second.size, first.size) > _MOST_SPLITS:
        return wins, float(test.pvalue)
    # With ties, as when runs find the same optimum, SciPy's p is too low for a few runs.
    ranks = rankdata(np.concatenate((first, second)))
    sums = np.abs([sum(split) for split in combinations(ranks - ranks.mean(), first.size)])
    return wins, float((sums >= sums[0]).mean())  # the first split is the one observed


def _holm(p_values: Floats) -> Floats:
    """The k-th smallest of m values is multiplied by m - k + 1, and their order is kept."""
    order = p_values.argsort()
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return corrected.clip(max=1)

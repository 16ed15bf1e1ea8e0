"""The statistics of a study: its results table, and which differences are more than noise.

The test is the Mann-Whitney U test (Mann and Whitney, 1947), as an exact permutation test for few
runs. Multiple comparisons are corrected by the step-down method of Holm (1979).
"""

import math
from itertools import combinations, groupby

import numpy as np
import pandas as pd
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.datasets.objectives import objective_variable
from workbench.model.datasets.study_runs import Group, complete_runs
from workbench.model.validation import Range

_FIGURES = ("npv_usd", "unpolished_npv_usd", "simulations")
_TEST_COLUMNS = ("win_probability", "p_value", "better")
_MOST_SPLITS = 20_000  # eight runs against eight


def results_table(study: xr.Dataset) -> pd.DataFrame:
    """The mean, best and worst NPV of each algorithm on each problem of a study.

    Runs that were stopped or found no feasible plan are left out.

    Parameters
    ----------
    study : xarray.Dataset
        What `compare` or `load_reproduction` returned, or a selection from it.

    Returns
    -------
    pandas.DataFrame
        One row for each (problem, algorithm). `runs` counts the runs. `mean_npv_usd`,
        `best_npv_usd` and `worst_npv_usd` are in US dollars, before any polish. `mean_simulations`
        is the mean number of trials, and `mean_cpu_seconds` their processor time, if the study
        recorded it.

        A study with the polish also has `polished_mean_npv_usd`, `polished_best_npv_usd` and
        `polish_gain_percent`. Under another objective the table names it, and has the same columns
        for it, as `mean_objective` and so on. The gain is then that of the objective.

    See Also
    --------
    rank_test : Which differences are more than noise.

    Examples
    --------
    >>> import workbench as wb
    >>> table = wb.results_table(wb.load_reproduction())
    >>> int(table.loc[("1A", "pso"), "runs"])
    20
    """
    is_timed = isinstance(study, xr.Dataset) and "cpu_seconds" in study
    groups = list(complete_runs(study, (*_FIGURES, *["cpu_seconds"] * is_timed)))
    is_polished = any(_is_polished(study, group.runs) for group in groups)
    labels = [(group.problem, group.algorithm) for group in groups]
    index = pd.MultiIndex.from_tuples(labels, names=("problem", "algorithm"))
    return pd.DataFrame([_table_row(group, is_polished) for group in groups], index)


def _is_polished(study: xr.Dataset, runs: xr.Dataset) -> bool:
    if "polish" in runs:
        return bool((runs["polish"] != "false").any())
    # Format 1 has only the attribute, which is that of the first of concatenated studies.
    has_gained = not np.allclose(runs["npv_usd"], runs["unpolished_npv_usd"])
    return bool(study.attrs.get("polish") != "false" or has_gained)


def _table_row(group: Group, is_polished: bool) -> dict[str, object]:
    runs = group.runs
    row: dict[str, object] = {"runs": runs.sizes["run"]}
    if "objective" in runs:
        row["objective"], row["objective_units"] = group.measure
    maximized = objective_variable(runs)
    names = list(dict.fromkeys((maximized, "npv_usd")))
    for name in names:
        before = runs[f"unpolished_{name}"].to_series()
        row |= {f"mean_{name}": before.mean(), f"best_{name}": before.max()}
        row[f"worst_{name}"] = before.min()
    row["mean_simulations"] = runs["simulations"].to_series().mean()
    if is_polished:
        for name in names:
            after = runs[name].to_series()
            row |= {f"polished_mean_{name}": after.mean(), f"polished_best_{name}": after.max()}
        before, after = runs[f"unpolished_{maximized}"].to_series(), runs[maximized].to_series()
        row["polish_gain_percent"] = 100 * ((after - before) / before.abs()).mean()
    if "cpu_seconds" in runs:
        row["mean_cpu_seconds"] = runs["cpu_seconds"].to_series().mean()
    return row


def rank_test(
    study: xr.Dataset, *, polished: bool = False, significance: float = 0.05
) -> pd.DataFrame:
    """Test each pair of algorithms for a difference in NPV, on each problem of a study.

    The test is the two-sided Mann-Whitney U test. Runs that were stopped or found no feasible plan
    are left out. Under another objective than NPV, the test is on that objective.

    Parameters
    ----------
    study : xarray.Dataset
        What `compare` or `load_reproduction` returned, or a selection from it.
    polished : bool, default False
        Compare the values after the polish, in place of those before it.
    significance : float, default 0.05
        The p-value below which one algorithm is named as the better.

    Returns
    -------
    pandas.DataFrame
        One row for each (problem, first, second). `median_difference_usd` is the median of `first`
        less that of `second`; under another objective it is named `median_difference`.
        `win_probability` is the chance that a run of `first` beats one of `second`. `p_value` has
        Holm's correction for the number of pairs in its problem. `better` names the winner, and is
        empty where the difference may be noise.

    Raises
    ------
    InputError
        If `significance` is not above 0 and at most 1.

    See Also
    --------
    results_table : The means and extremes.

    Examples
    --------
    >>> import workbench as wb
    >>> tests = wb.rank_test(wb.load_reproduction().sel(problem=["1A"]))
    >>> list(tests.columns)
    ['median_difference_usd', 'win_probability', 'p_value', 'better']
    """
    Range(0, 1, above=True).check("significance", significance)
    groups, rows = list(complete_runs(study, _FIGURES)), []
    variable = "npv_usd" if polished else "unpolished_npv_usd"
    variable = objective_variable(groups[0].runs, variable) if groups else variable
    for problem, group in groupby(groups, lambda each: each.problem):
        samples = {each.algorithm: each.runs[variable].dropna("run").values for each in group}
        pairs = list(combinations([name for name in samples if samples[name].size], 2))
        tests = [_mann_whitney(samples[first], samples[second]) for first, second in pairs]
        p_values = _holm(np.nan_to_num([p_value for _, p_value in tests], nan=1.0))
        for (first, second), (wins, _), p_value in zip(pairs, tests, p_values, strict=True):
            difference = np.median(samples[first]) - np.median(samples[second])
            better = (first if wins > 0.5 else second) if p_value < significance else ""
            rows.append((problem, first, second, difference, wins, p_value, better))
    names = ["problem", "first", "second"]
    gap = "median_difference" + ("_usd" if variable.endswith("_usd") else "")
    return pd.DataFrame(rows, columns=[*names, gap, *_TEST_COLUMNS]).set_index(names)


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

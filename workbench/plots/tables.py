"""Tables worded for a reader, for panels and reports. Cells are plain text, not escaped."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from workbench.model.datasets.objectives import NPV, Measure
from workbench.model.datasets.results import simulation_in, step_volumes_m3
from workbench.model.valuation import EXCEEDANCE_PERCENT
from workbench.plots.units import (
    Unit,
    format_money,
    money_unit,
    objective_unit,
    scaled,
    unit_system,
)


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str]]


class Column(NamedTuple):
    key: str  # of the data frame's column that it shows
    title: str
    cells: list[str]


def wells_table(result: xr.Dataset, units: str = "metric") -> Table:
    (result, case), system = simulation_in(result), unit_system(units)
    oil, water = (volumes.sum(axis=0) for volumes in step_volumes_m3(result))
    volume = scaled(system.volume, oil + water)
    limits = [well.max_rate_m3_day or math.nan for well in case.wells]
    return table_of(
        {
            "Well": [well.name for well in case.wells],
            "Kind": [well.kind if well.drilled else "not drilled" for well in case.wells],
            "Column (i, j)": [f"{i}, {j}" for i, j in case.columns],
            volume.title("Oil"): numbers(volume, oil),
            volume.title("Water"): numbers(volume, water),
            system.rate.title("Peak rate"): numbers(system.rate, result["peak_rate"].values),
            system.rate.title("Choked at" if case.throttle else "Limit"): numbers(
                system.rate, limits
            ),
            "Own cost": [
                "" if w.cost_usd is None else format_money(w.cost_usd) for w in case.wells
            ],
        }
    )


def best_layout(layouts: pd.DataFrame) -> str | None:
    """The feasible one with the highest NPV, if there is more than one layout to choose from."""
    feasible = layouts[layouts["feasible"]]
    return str(feasible["npv_usd"].idxmax()) if len(feasible) and len(layouts) > 1 else None


def ranked_layouts(layouts: pd.DataFrame) -> pd.DataFrame:
    """By falling NPV, with those that break a limit last."""
    return layouts.sort_values(["feasible", "npv_usd"], ascending=False, kind="stable")


def layouts_table(layouts: pd.DataFrame, units: str = "metric") -> Table:
    """From `compare_layouts`: ranked, and measured against its first row."""
    columns = layout_columns(ranked_layouts(layouts), units, layouts.index[0])
    return table_of({column.title: column.cells for column in columns})


def layout_columns(layouts: pd.DataFrame, units: str, base: str) -> list[Column]:
    """Without those that are blank throughout."""
    npvs, best = layouts["npv_usd"], best_layout(layouts)
    money, gains = money_unit(npvs), npvs - npvs[base]
    volume = scaled(unit_system(units).volume, layouts["water_injected_m3"])
    marked = [
        "★ " * (name == best) + npv
        for name, npv in zip(npvs.index, numbers(money, npvs), strict=True)
    ]
    against = [
        "base" if name == base else "+" * (usd > 0) + words.replace("-", "\N{MINUS SIGN}")
        for (name, usd), words in zip(gains.items(), numbers(money, gains, like=npvs), strict=True)
    ]
    verdicts = ["yes" if feasible else "no" for feasible in layouts["feasible"]]
    spread = []
    if "feasible_share" in layouts:
        keys = {f"npv_p{p}_usd": f"P{p}" for p in EXCEEDANCE_PERCENT}
        spread = [Column(key, title, numbers(money, layouts[key])) for key, title in keys.items()]
        shares = zip(layouts["feasible_share"], verdicts, strict=True)
        verdicts = [f"in {share:.0%}" if 0 < share < 1 else verdict for share, verdict in shares]
    years = worded(layouts["breakthrough_years"], "{:.3g}".format, "none")
    columns = [
        Column("layout", "Layout", list(layouts.index)),
        Column("npv_usd", money.title("Mean NPV" if spread else "NPV"), marked),
        Column("npv_usd", "Against the base", against if len(layouts) > 1 else []),
        *spread,
        *(
            Column(key, volume.title(title), numbers(volume, layouts[key]))
            for key, title in (("oil_m3", "Oil"), ("water_produced_m3", "Produced water"))
        ),
        Column("breakthrough_years", "Breakthrough (years)", years),
        Column("recovery", "Recovery (%)", worded(100 * layouts["recovery"], "{:.1f}".format)),
        Column("feasible", "Feasible", verdicts),
        Column("differs_in", "Differs in", [t.replace("_", " ") for t in layouts["differs_in"]]),
    ]
    return [column for column in columns if any(column.cells)]


def study_table(results: pd.DataFrame, units: str = "metric") -> Table:
    """From `results_table`."""
    name, measures = "npv_usd", [NPV]
    if "objective" in results:
        pairs = zip(results["objective"], results["objective_units"], strict=True)
        name, measures = "objective", [Measure(*pair) for pair in pairs]
    is_mixed = len(set(measures)) > 1
    measure = Measure("", "1") if is_mixed else measures[0]
    unit = objective_unit(measure, results[f"best_{name}"].abs().min(), units)  # of any problem
    columns = {
        "Problem": list(results.index.get_level_values("problem")),
        "Algorithm": list(results.index.get_level_values("algorithm")),
        "Runs": [str(count) for count in results["runs"]],
        "Objective": [f"{each.name} ({each.units})" for each in measures] if is_mixed else [],
        unit.title(f"Mean {measure.name}".strip()): numbers(unit, results[f"mean_{name}"]),
        "Best": numbers(unit, results[f"best_{name}"]),
        "Worst": numbers(unit, results[f"worst_{name}"]),
    }
    if "polish_gain_percent" in results:
        columns["Best polished"] = numbers(unit, results[f"polished_best_{name}"])
        columns["Gain (%)"] = worded(results["polish_gain_percent"], "{:+.2f}".format)
    if name == "objective":
        money = money_unit(results["mean_npv_usd"])
        columns[money.title("Mean NPV")] = numbers(money, results["mean_npv_usd"])
    return _without_lone_problem(columns)


def marks_table(marks: pd.DataFrame) -> Table:
    """From `score_plans`."""
    money = money_unit(marks["npv_usd"])
    objective = marks.get("objective", [])
    return table_of(
        {
            "Rank": ["" if pd.isna(rank) else str(rank) for rank in marks["rank"]],
            "Name": list(marks.index),
            money.title("NPV"): worded(money.of(marks["npv_usd"]), "{:,.2f}".format),
            "Objective": worded(objective, "{:,.0f}".format),
            "Feasible": ["yes" if feasible else "no" for feasible in marks["feasible"]],
            "Breaks": list(marks["breaks"]),
            "Notices": list(marks.get("notices", [])),
        }
    )


def rank_table(tests: pd.DataFrame) -> Table:
    """From `rank_test`."""
    pairs = tests.reset_index()
    return _without_lone_problem(
        {
            "Problem": list(pairs["problem"]),
            "Pair": list(pairs["first"] + " against " + pairs["second"]),
            "First wins (%)": worded(100 * pairs["win_probability"], "{:.0f}".format),
            "p": worded(pairs["p_value"], "{:.2g}".format),
            "Verdict": [
                f"{name} is better" if name else "may be noise" for name in pairs["better"]
            ],
        }
    )


def _without_lone_problem(columns: dict[str, list[str]]) -> Table:
    return table_of(columns | ({} if len(set(columns["Problem"])) > 1 else {"Problem": []}))


def table_of(columns: dict[str, list[str]]) -> Table:
    """Without the columns that are blank throughout."""
    kept = {title: cells for title, cells in columns.items() if any(cells)}
    return Table(list(kept), [list(row) for row in zip(*kept.values(), strict=True)])


def numbers(unit: Unit, metric: Any, like: Any = None) -> list[str]:
    """With the same decimals throughout: enough for four digits of the largest, or of `like`'s."""
    values, sizes = unit.of(metric), unit.of(metric if like is None else like)
    # Only a user's own objective has no unit, and its values may be of any size.
    least = 1 if unit.label else 1e-9
    largest = max([least, *(abs(value) for value in sizes if math.isfinite(value))])
    decimals = max(3 - math.floor(math.log10(largest)), 0)
    return worded(values, f"{{:,.{decimals}f}}".format)


def worded(values: Any, word: Callable[[float], str], missing: str = "") -> list[str]:
    return [word(value) if math.isfinite(value) else missing for value in values]

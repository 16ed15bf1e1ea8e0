"""Tables worded for a reader, for panels and reports. Cells are plain text, not escaped."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from workbench.model.results import simulated_case, step_volumes_m3
from workbench.plots.units import Unit, money_unit, scaled, unit_system


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str]]


def wells_table(result: xr.Dataset, units: str = "metric") -> Table:
    case, system = simulated_case(result), unit_system(units)
    oil, water = (volumes.sum(axis=0) for volumes in step_volumes_m3(result))
    volume = scaled(system.volume, oil + water)
    limits = [well.max_rate_m3_day or math.nan for well in case.wells]
    return _table(
        {
            "Well": [well.name for well in case.wells],
            "Kind": [well.kind for well in case.wells],
            "Column (i, j)": [f"{i}, {j}" for i, j in case.columns],
            volume.title("Oil"): _numbers(volume, oil),
            volume.title("Water"): _numbers(volume, water),
            system.rate.title("Peak rate"): _numbers(system.rate, result["peak_rate"].values),
            system.rate.title("Limit"): _numbers(system.rate, limits),
        }
    )


def layouts_table(layouts: pd.DataFrame, units: str = "metric") -> Table:
    """From `compare_layouts`."""
    money = money_unit(layouts["npv_usd"])
    volume = scaled(unit_system(units).volume, layouts["water_injected_m3"])
    return _table(
        {
            "Layout": list(layouts.index),
            money.title("NPV"): _numbers(money, layouts["npv_usd"]),
            volume.title("Oil"): _numbers(volume, layouts["oil_m3"]),
            volume.title("Produced water"): _numbers(volume, layouts["water_produced_m3"]),
            "Breakthrough (years)": _worded(layouts["breakthrough_years"], "{:.3g}".format, "none"),
            "Recovery (%)": _worded(100 * layouts["recovery"], "{:.1f}".format),
            "Feasible": ["yes" if feasible else "no" for feasible in layouts["feasible"]],
            "Differs in": list(layouts["differs_in"]),
        }
    )


def study_table(results: pd.DataFrame) -> Table:
    """From `results_table`."""
    money = money_unit(results["best_npv_usd"])
    columns = {
        "Problem": list(results.index.get_level_values("problem")),
        "Algorithm": list(results.index.get_level_values("algorithm")),
        "Runs": [str(count) for count in results["runs"]],
        money.title("Mean NPV"): _numbers(money, results["mean_npv_usd"]),
        "Best": _numbers(money, results["best_npv_usd"]),
        "Worst": _numbers(money, results["worst_npv_usd"]),
    }
    if "polish_gain_percent" in results:
        columns["Best polished"] = _numbers(money, results["polished_best_npv_usd"])
        columns["Gain (%)"] = _worded(results["polish_gain_percent"], "{:+.2f}".format)
    return _without_lone_problem(columns)


def rank_table(tests: pd.DataFrame) -> Table:
    """From `rank_test`."""
    pairs = tests.reset_index()
    return _without_lone_problem(
        {
            "Problem": list(pairs["problem"]),
            "Pair": list(pairs["first"] + " against " + pairs["second"]),
            "First wins (%)": _worded(100 * pairs["win_probability"], "{:.0f}".format),
            "p": _worded(pairs["p_value"], "{:.2g}".format),
            "Verdict": [
                f"{name} is better" if name else "may be noise" for name in pairs["better"]
            ],
        }
    )


def _without_lone_problem(columns: dict[str, list[str]]) -> Table:
    return _table(columns | ({} if len(set(columns["Problem"])) > 1 else {"Problem": []}))


def _table(columns: dict[str, list[str]]) -> Table:
    """Without the columns that are blank throughout."""
    kept = {title: cells for title, cells in columns.items() if any(cells)}
    return Table(list(kept), [list(row) for row in zip(*kept.values(), strict=True)])


def _numbers(unit: Unit, metric: Any) -> list[str]:
    """With the same decimals throughout: enough for four digits of the largest."""
    values = unit.of(metric)
    largest = max([1, *(abs(value) for value in values if math.isfinite(value))])
    decimals = max(3 - math.floor(math.log10(largest)), 0)
    return _worded(values, f"{{:,.{decimals}f}}".format)


def _worded(values: Any, word: Callable[[float], str], missing: str = "") -> list[str]:
    return [word(value) if math.isfinite(value) else missing for value in values]

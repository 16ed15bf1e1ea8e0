"""A plan's gains and its wells' values, worded for a reader."""

from collections.abc import Mapping

import pandas as pd

from workbench.plots.tables import Table, numbers, table_of, worded
from workbench.plots.units import money_unit, scaled, unit_system

_BREAK_EVEN = "Break-even (USD/bbl)"


def gains_table(gains: pd.DataFrame, units: str = "metric") -> Table:
    """From `plan_gains`."""
    money = money_unit(gains[["npv_usd", "gain_usd"]])
    volume = scaled(unit_system(units).volume, gains["oil_m3"])
    columns = {
        "Strategy": [name.capitalize() for name in gains.index],
        money.title("NPV"): numbers(money, gains["npv_usd"]),
        volume.title("Oil"): numbers(volume, gains["oil_m3"]),
        "Limits hold": ["yes" if each else "no" for each in gains["feasible"]],
        money.title("Plan's gain"): numbers(money, gains["gain_usd"]),
        "Payback (years)": ["", *worded(gains["payback_years"].iloc[1:], "{:.1f}".format, "never")],
        _BREAK_EVEN: ["", *_prices(gains["break_even_price_usd_bbl"].iloc[1:])],
    }
    if "gaining_share" in gains:
        columns |= {f"Gain P{p}": numbers(money, gains[f"gain_p{p}_usd"]) for p in (90, 10)}
        columns["Ahead in"] = worded(gains["gaining_share"], "{:.0%}".format)
    return table_of(columns)


def well_values_table(
    values: pd.DataFrame, units: str = "metric", about: Mapping[str, list[str]] | None = None
) -> Table:
    """From `well_values`. The columns in `about` come after the wells' names."""
    money = money_unit(values[["incremental_npv_usd", "cost_usd"]])
    volume = scaled(unit_system(units).volume, values[["oil_m3", "incremental_oil_m3"]])
    columns = {
        "Well": list(values.index),
        **(about or {}),
        money.title("Cost"): numbers(money, values["cost_usd"]),
        money.title("Adds NPV"): numbers(money, values["incremental_npv_usd"]),
        volume.title("Produces"): numbers(volume, values["oil_m3"]),
        volume.title("Adds oil"): numbers(volume, values["incremental_oil_m3"]),
        _BREAK_EVEN: _prices(values["break_even_price_usd_bbl"]),
    }
    if "paying_share" in values:
        columns["Pays in"] = worded(values["paying_share"], "{:.0%}".format)
    return table_of(columns)


def sweep_table(sweep: pd.DataFrame) -> Table:
    """From `price_sweep`."""
    money, titles = money_unit(sweep), ("Plan", "Do nothing", "Reactive")
    npvs = {money.title(t): numbers(money, sweep[c]) for t, c in zip(titles, sweep, strict=True)}
    return table_of({"Oil price (USD/bbl)": [f"{price:g}" for price in sweep.index], **npvs})


def _prices(usd_bbl: pd.Series) -> list[str]:
    return worded(usd_bbl, lambda price: f"{price:,.1f}" if price > 0 else "any", "none")

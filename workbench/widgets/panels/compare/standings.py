"""The kept layouts in order, each measured against the base."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from workbench.analysis.layouts import compare_layouts
from workbench.model.case import Case
from workbench.model.datasets.results import simulated_case
from workbench.model.terms import differences
from workbench.plots.assumptions import difference_in_words
from workbench.plots.style import run_colour
from workbench.plots.tables import best_layout, layout_columns, ranked_layouts
from workbench.plots.units import format_money, money_magnitude
from workbench.widgets.components import controls as ui
from workbench.widgets.components.map_wall import Card

Order = tuple[str, bool]  # a column of `compare_layouts`, and whether the lowest comes first
BEST_FIRST: Order = ("npv_usd", False)


class Standings:
    def __init__(self, kept: Mapping[str, xr.Dataset], base: str) -> None:
        self.kept, self.base = kept, base
        self.cases: dict[str, Case] = {name: simulated_case(each) for name, each in kept.items()}
        self._layouts = compare_layouts(kept, base=base)
        self._best = best_layout(self._layouts)

    def names(self, order: Order) -> list[str]:
        key, is_rising = order
        if order == BEST_FIRST or key not in ("layout", *self._layouts):
            return list(ranked_layouts(self._layouts).index)
        return list(self._layouts.sort_values(key, ascending=is_rising, kind="stable").index)

    def card(self, name: str, units: str) -> Card:
        row, base_usd = self._layouts.loc[name], self._layouts.loc[self.base, "npv_usd"]
        gain_usd = row["npv_usd"] - base_usd
        states = {
            "best": name == self._best,
            "base": name == self.base,
            "infeasible": not row["feasible"],
            "unlike": bool(row["differs_in"]),
            "gain": gain_usd > 0,
            "loss": gain_usd < 0,
        }
        lines = [f"{name}: {format_money(row['npv_usd'])}"]
        lines += ["The best of those that keep every limit"] * states["best"]
        lines += ["It breaks a limit"] * states["infeasible"]
        lines += [f"{format_money(gain_usd)} against {self.base}"] * (name != self.base)
        lines += self.unlike(name, units)
        change = percentage(gain_usd, base_usd) if name != self.base else "base"
        active = tuple(state for state, is_on in states.items() if is_on)
        figure, about = short_money(row["npv_usd"]), "\n".join(lines)
        return Card(name, self.cases[name], self._colour(name), figure, change, active, about)

    def unlike(self, name: str, units: str) -> list[str]:
        """How a layout's terms differ from the base's."""
        found = differences(self.cases[name], self.cases[self.base])
        return [difference_in_words(each, units) for each in found]

    def table(
        self, order: Order, units: str, picked: str, pick: ui.Action, sort: ui.Action
    ) -> ui.Control:
        """`pick` is called with a layout's name, and `sort` with a new order."""
        names = self.names(order)
        columns = layout_columns(self._layouts.loc[names], units, self.base)
        rows = [
            [self._cell(name, column.key, column.cells[at], units) for column in columns]
            for at, name in enumerate(names)
        ]
        keys = [column.key for column in columns]

        def sort_by(at: int) -> None:
            key = keys[at]
            sort((key, not order[1] if key == order[0] else key == "layout"))

        return ui.table(
            [column.title for column in columns],
            rows,
            pick=lambda at: pick(names[at]),
            sort=sort_by,
            sorted=[keys.index(order[0]), order[1]] if order[0] in keys else None,
            selected=names.index(picked),
            table_css="wb-comparison",
        )

    def _cell(self, name: str, key: str, text: str, units: str) -> dict[str, Any]:
        if key == "layout":
            return {"text": text, "colour": self._colour(name)}
        if key == "differs_in" and text:
            return {"text": text, "level": "warning", "help": "\n".join(self.unlike(name, units))}
        if key == "feasible" and not self._layouts.loc[name, "feasible"]:
            return {"text": text, "level": "error"}
        return {"text": text, "level": "success"} if text.startswith("★") else {"text": text}

    def _colour(self, name: str) -> str:
        return run_colour(list(self.kept).index(name)) or "currentColor"


def short_money(usd: float) -> str:
    """Such as $1,326M, for a heading that may be narrow."""
    size, word = money_magnitude(usd)
    count = abs(usd) / size
    number = f"{count:,.0f}" if count >= 1000 or not word else f"{count:#.4g}".rstrip(".")
    return f"{_sign(usd).strip('+')}${number}{word[:1].upper()}"


def percentage(gain: float, base: float) -> str:
    """Nothing, where a share of the base would mislead."""
    if not base > 0 or not math.isfinite(gain):
        return ""
    percent = abs(100 * gain / base)
    return f"{_sign(gain)}{percent:,.{int(percent < 9.95)}f}%"


def _sign(value: float) -> str:
    return {1: "+", -1: "\N{MINUS SIGN}"}.get(int(np.sign(value)), "")

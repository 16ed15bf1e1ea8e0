"""The assumptions that decide an NPV, in words.

A key is worded from its name and the unit that ends it, so that no new key goes unsaid.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from workbench.model.area import Area
from workbench.model.case import Case
from workbench.model.economics import Economics, Price, price_text
from workbench.model.field import Field
from workbench.model.terms import Difference
from workbench.model.validation import Validated
from workbench.plots.units import Unit, format_money, unit_system

_LABELS = {
    "years": "horizon",
    "max_rate_m3_day": "rate limit",
    "min_spacing_m": "minimum spacing",
    "no_drill_areas": "no-drill areas",
    "tail_share": "share of realisations",
    "initial": "initial state",
}
_PERCENTAGES = ("discount_rate", "tail_share", "max_water_cut")
# Stated even at their defaults. Any other key is stated once it has another value.
_ALWAYS = {
    *("years", "gravity", "face_mobility", "oil_viscosity_cp", "water_viscosity_cp"),
    *("oil_price_usd_bbl", "water_disposal_usd_bbl", "water_injection_usd_bbl"),
    *("discount_rate", "well_cost_usd"),
}
_NOT_ASSUMED = {"name", "field", "wells", "deck", "control_periods", "objective", "tail_share"}
_PLANNING = {"min_spacing_m", "no_drill_areas", "control_years"}  # they leave an NPV as it is
_MOST_LISTED = 4
_MOST_OTHERS_IN_VIEW = 2


def assumptions(case: Case, units: str) -> dict[str, str]:
    """Every assumption of a case, by its label."""
    fluid, field = case.fluid, case.field
    size = " \N{MULTIPLICATION SIGN} ".join(map(str, field.shape))
    stated = price_assumptions(case) | {
        _label(key): _amount(key, value, units)
        for key, value in _stated(case)
        if key not in Economics.model_fields
    }
    stated["initial water"] = stated.get(
        "initial water", "" if case.initial else f"{fluid.starting_water:g}"
    )
    if fluid.relperm_table is None:
        exponents = f"{fluid.oil_exponent:g} for oil and {fluid.water_exponent:g} for water"
        stated["relative permeability"] = f"Corey, with exponents {exponents}"
        stated = {k: v for k, v in stated.items() if not k.endswith(" exponent")}
    stated["field"] = f"{field.name}, {size} cells, {field.active.sum():,} active"
    stated["control periods"] = str(case.periods)
    stated["existing wells"] = ", ".join(well.name for well in case.wells if not well.movable)
    return {label[0].upper() + label[1:]: words for label, words in stated.items() if words}


def main_assumptions(case: Case, units: str) -> list[str]:
    """Short phrases, for a line that stays in view. It counts those that it has no room for."""
    amounts = {key: _amount(key, value, units) for key, value in _stated(case)}
    water = (
        amounts[f"water_{way}_usd_bbl"].replace("/bbl", "") for way in ("injection", "disposal")
    )
    has_own_costs = any(well.cost_usd is not None for well in case.wells)
    cost = f"wells {format_money(case.drilling_cost_usd)} in all"
    others = [
        f"{_label(key)} {words}" for key, words in amounts.items() if key not in _ALWAYS | _PLANNING
    ]
    unsaid = others[_MOST_OTHERS_IN_VIEW:]
    return [
        amounts["years"],
        f"oil {amounts['oil_price_usd_bbl']}",
        "water {} in, {} out".format(*water),
        f"{amounts['discount_rate']} discount",
        cost if has_own_costs or case.drilling_cost_usd else "no well costs",
        f"oil {amounts['oil_viscosity_cp']}, water {amounts['water_viscosity_cp']}",
        "gravity" if case.gravity else "no gravity",
        f"{case.face_mobility} mobility",
        *others[:_MOST_OTHERS_IN_VIEW],
        *[f"{len(unsaid)} more"] * bool(unsaid),
    ]


def price_assumptions(case: Case) -> dict[str, str]:
    """Every price in full, by its name. Costs that few cases have are left out when zero."""
    prices = case.economics
    usual = {
        "Oil price": _in_full(prices.oil_price_usd_bbl, "${:g}/bbl".format),
        "Water disposal": _in_full(prices.water_disposal_usd_bbl, "${:g}/bbl".format),
        "Water injection": _in_full(prices.water_injection_usd_bbl, "${:g}/bbl".format),
        "Each well": _in_full(prices.well_cost_usd, format_money),
    }
    further: dict[str, tuple[Price, Callable[[float], str]]] = {
        "Each completed metre": (prices.drilling_cost_usd_m, "${:,.0f}".format),
        "Operating cost a year": (prices.operating_cost_usd_year, format_money),
        "Gas price": (prices.gas_price_usd_m3, "${:g}/m3".format),
    }
    given = {name: _in_full(price, word) for name, (price, word) in further.items() if price}
    return usual | given | {"Discount rate": f"{100 * prices.discount_rate:g}% a year"}


def difference_in_words(difference: Difference, units: str) -> str:
    """Such as "oil price $40/bbl, not $80/bbl"."""
    _, key, value, base_value, kind = difference
    ours, theirs = (
        " and ".join(_amount(key, each, units) for each in (values if kind else [values]))
        for values in (value, base_value)
    )
    label = f"{kind}s' {_label(key)}" if kind else _label(key)
    return f"other {label}" if ours == theirs else f"{label} {ours}, not {theirs}"


def _in_full(price: Price, word: Callable[[float], str]) -> str:
    return f"{', '.join(map(word, price))} by year" if isinstance(price, tuple) else word(price)


def _stated(part: Validated) -> Iterator[tuple[str, Any]]:
    """The keys to state, with those of the fluid, the economics and the facilities among them."""
    for key, about in type(part).model_fields.items():
        value = getattr(part, key)
        if isinstance(about.default, Validated):
            yield from _stated(value)
        elif key in _ALWAYS or (key not in _NOT_ASSUMED and value != about.default):
            yield key, value


@cache
def _units_by_suffix(units: str) -> dict[str, Unit]:
    """A suffix stands before any shorter one with which it ends."""
    system = unit_system(units)
    plain = {"m3_m3": "m³/m³", "kg_m3": "kg/m³", "cp": "cP", "md": "mD", "days": "days"}
    return {
        "usd_bbl": Unit(1.0, "$/bbl", ""),
        "usd_year": Unit(1.0, "$/year", ""),
        "usd_m3": Unit(1.0, "$/m³", ""),
        "usd_m": Unit(1 / system.length.factor, f"$/{system.length.label}", ""),
        "usd": Unit(1.0, "$", ""),
        "per_bar": Unit(1 / system.pressure.factor, f"per {system.pressure.label}", ""),
        "bar": system.pressure,
        "m3_day": system.rate,
        **{suffix: Unit(1.0, label, "") for suffix, label in plain.items()},
        "m3": system.volume,
        "m": system.length,
    }


@cache
def _suffix(key: str) -> str:
    return next((each for each in _units_by_suffix("metric") if key.endswith(f"_{each}")), "")


def _label(key: str) -> str:
    stem = key if _suffix(key) in ("", "days") else key.removesuffix(f"_{_suffix(key)}")
    words = re.sub(r"\b(bhp|pvt)\b", lambda word: word[0].upper(), stem.replace("_", " "))
    return _LABELS.get(key, words)


def _amount(key: str, value: Any, units: str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value is None or value == ():
        return "none"
    if isinstance(value, Field):
        return value.name
    if isinstance(value, Validated):
        inner = (each for each in _stated(value) if each[0] not in _ALWAYS or each[0] == "years")
        return ", ".join(f"{_label(k)} {_amount(k, v, units)}" for k, v in inner)
    values = value if isinstance(value, tuple) else (value,)
    if all(isinstance(each, int | float) for each in values):
        return _numbers(key, values, units)
    if all(isinstance(each, Area) for each in values):
        return ", ".join(area.name for area in values)
    if isinstance(value, tuple):
        return f"({len(value)} {'rows' if key.endswith('_table') else 'given'})"
    return str(value)


def _numbers(key: str, values: tuple[float, ...], units: str) -> str:
    unit = _units_by_suffix(units).get(_suffix(key), Unit(1.0, "years" * (key == "years"), ""))
    if key in _PERCENTAGES:
        unit = Unit(100.0, "%", "")
    is_money = unit.label.startswith("$")

    def number(metric: float) -> str:
        shown = metric * unit.factor
        if is_money and shown >= 1e6:
            return format_money(shown)
        return "$" * is_money + f"{float(f'{shown:.{6 if unit.factor == 1 else 4}g}'):,.12g}"

    if is_money and len(values) > 1 and max(values) < 1e6:
        listed = price_text(tuple(unit.of(values).tolist()))
    elif "range" in key or key == "layers" or len(values) > _MOST_LISTED:
        listed = f"{number(min(values))} to {number(max(values))}"
    else:
        listed = ", ".join(map(number, values))
    space = "" if is_money or unit.label == "%" else " "
    return f"{listed}{space}{unit.label.removeprefix('$')}".rstrip()

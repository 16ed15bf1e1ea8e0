"""The assumptions that decide an NPV, in words."""

from collections.abc import Callable

from workbench.model.case import Case
from workbench.model.economics import Price, price_text
from workbench.plots.units import format_money


def main_assumptions(case: Case, units: str) -> list[str]:
    """Short phrases, for a line that stays in view."""
    prices = case.economics
    return [
        f"{case.years:g} years",
        f"oil {price_text(prices.oil_price_usd_bbl)}/bbl",
        f"water {price_text(prices.water_injection_usd_bbl)} in, "
        f"{price_text(prices.water_disposal_usd_bbl)} out",
        f"{100 * prices.discount_rate:g}% discount",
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


def _in_full(price: Price, word: Callable[[float], str]) -> str:
    return f"{', '.join(map(word, price))} by year" if isinstance(price, tuple) else word(price)

"""The assumptions that decide an NPV, in words."""

from workbench.model.case import Case


def main_assumptions(case: Case, units: str) -> list[str]:
    """Short phrases, for a line that stays in view."""
    prices = case.economics
    return [
        f"{case.years:g} years",
        f"oil ${prices.oil_price_usd_bbl:g}/bbl",
        f"water ${prices.water_injection_usd_bbl:g} in, ${prices.water_disposal_usd_bbl:g} out",
        f"{100 * prices.discount_rate:g}% discount",
    ]

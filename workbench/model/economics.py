"""Prices, and the net present value that follows from them."""

import math
from typing import Annotated

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.model.units import DAYS_PER_YEAR, M3_PER_BARREL
from workbench.model.validation import Range, Validated

_Price = Annotated[float, Range(0, 1e6)]


class Economics(Validated):
    """Prices in US dollars. The discount rate is a fraction a year; wells are paid for at once."""

    oil_price_usd_bbl: _Price = 80.0
    water_disposal_usd_bbl: _Price = 12.0
    water_injection_usd_bbl: _Price = 8.0
    discount_rate: Annotated[float, Range(0, 1)] = 0.10
    well_cost_usd: Annotated[float, Range(0, 1e12)] = 0.0

    @property
    def break_even_water_cut(self) -> float:
        """The water cut past which a producer costs more than it earns, injection included."""
        margin = self.oil_price_usd_bbl - self.water_injection_usd_bbl
        return margin / (self.oil_price_usd_bbl + self.water_disposal_usd_bbl) if margin > 0 else 0


def cash_flow_usd(
    economics: Economics, time: Floats, oil_rate: Floats, water_rate: Floats, is_injector: Bools
) -> Floats:
    """The discounted cash of each (step, well), from step ends in years and rates in m3/day."""
    edges = np.concatenate(([0.0], time))
    decay = math.log1p(economics.discount_rate)
    years = np.diff(edges)
    if decay > 0:  # the integral of (1 + r)^-t over each step
        years = -np.exp(-decay * edges[:-1]) * np.expm1(-decay * years) / decay
    water_cost = np.where(
        is_injector, economics.water_injection_usd_bbl, economics.water_disposal_usd_bbl
    )
    usd_per_day = (economics.oil_price_usd_bbl * oil_rate - water_cost * water_rate) / M3_PER_BARREL
    cash: Floats = usd_per_day * (years * DAYS_PER_YEAR)[:, None]
    return cash

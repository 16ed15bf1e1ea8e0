"""Prices, and the net present value that follows from them."""

import math
from typing import Annotated

import numpy as np

from workbench.model.arrays import Bools, Floats
from workbench.model.units import DAYS_PER_YEAR, M3_PER_BARREL
from workbench.model.validation import Range, Validated

_Price = Annotated[float, Range(0, 1e6)]


class Economics(Validated):
    """The prices and the discount rate from which the net present value (NPV) follows.

    The NPV is the income from oil, less the cost of produced and injected water, discounted by
    (1 + r)^-t at t years; and less the cost of the wells, which is paid at the start.

    Parameters
    ----------
    oil_price_usd_bbl : float, default 80
        The income from a barrel of oil, in US dollars.
    water_disposal_usd_bbl : float, default 12
        The cost of a barrel of produced water, in US dollars.
    water_injection_usd_bbl : float, default 8
        The cost of a barrel of injected water, in US dollars.
    discount_rate : float, default 0.10
        The rate r, as a fraction a year, from 0 to 1.
    well_cost_usd : float, default 0
        The cost of each well that has no `cost_usd` of its own, in US dollars.

    See Also
    --------
    Case : Holds the economics.
    plot_cash_flow : The income and the costs through time.

    Examples
    --------
    >>> import workbench as wb
    >>> economics = wb.Economics(oil_price_usd_bbl=60, discount_rate=0.08)
    >>> round(economics.break_even_water_cut, 3)
    0.722
    >>> case = wb.load_case("1B").replace(economics=economics)
    """

    oil_price_usd_bbl: _Price = 80.0
    water_disposal_usd_bbl: _Price = 12.0
    water_injection_usd_bbl: _Price = 8.0
    discount_rate: Annotated[float, Range(0, 1)] = 0.10
    well_cost_usd: Annotated[float, Range(0, 1e12)] = 0.0

    @property
    def break_even_water_cut(self) -> float:
        """The water cut, a fraction, past which a producer loses money, injection included."""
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

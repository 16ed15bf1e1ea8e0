"""Prices, which may change by year, and discounting."""

import math
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.units import M3_PER_BARREL
from workbench.model.validation import Range, Validated, is_sequence, show

Price = float | tuple[float, ...]  # one number, or one for each year with the last going on

_PER_VOLUME = Range(0, 1e6)
_PER_M3_KEYS = {
    f"{name}_usd_m3": f"{name}_usd_bbl"
    for name in ("oil_price", "water_disposal", "water_injection")
}
_SAME_YEAR = 1e-9


def _parse_price(value: Any, allowed: Range) -> Price:
    if not is_sequence(value) and value in allowed:
        return float(value)
    if not is_sequence(value) or len(value) == 0:
        raise ValueError(f"must be {allowed}, or a list with one for each year")
    for year, each in enumerate(value, 1):
        if each not in allowed:
            raise ValueError(f"{show(each)} in year {year} must be {allowed}")
    return tuple(map(float, value))


_VolumePrice = Annotated[Price, BeforeValidator(lambda value: _parse_price(value, _PER_VOLUME))]
_Cost = Annotated[Price, BeforeValidator(lambda value: _parse_price(value, Range(0, 1e12)))]


class Economics(Validated):
    """The prices and the discount rate from which the net present value (NPV) follows.

    The NPV is the income from oil and gas, less the cost of water, of running the field and of the
    wells. Each amount is discounted by (1 + r)^-t, where t is the year in which it falls. Every
    price and cost is one number, or a list by year of which the last value goes on.

    The first three prices may be given for a cubic metre instead, as `oil_price_usd_m3`,
    `water_disposal_usd_m3` and `water_injection_usd_m3`. They are converted, and kept for a barrel.

    Parameters
    ----------
    oil_price_usd_bbl : float or sequence of float, default 80
        The income from a barrel of oil, in US dollars.
    water_disposal_usd_bbl : float or sequence of float, default 12
        The cost of a barrel of produced water, in US dollars.
    water_injection_usd_bbl : float or sequence of float, default 8
        The cost of a barrel of injected water, in US dollars.
    discount_rate : float, default 0.10
        The rate r, as a fraction a year, from 0 to 1.
    well_cost_usd : float or sequence of float, default 0
        The cost of each well that has no `cost_usd` of its own, in US dollars. It is paid at the
        well's `start_year`.
    drilling_cost_usd_m : float or sequence of float, default 0
        A further cost for each metre of a well's completed length, in US dollars. A well with
        `cost_usd = 0` is paid for, and does not bear it.
    operating_cost_usd_year : float or sequence of float, default 0
        What it costs to keep the field open, in US dollars a year. If it is above zero, the field
        closes at its economic limit: the time from which it cannot pay its way again.
    gas_price_usd_m3 : float or sequence of float, default 0
        The income from a surface m3 of the gas that comes with the oil, in US dollars.

    See Also
    --------
    Case : Holds the economics.
    plot_cash_flow : The income and the costs through time.

    Examples
    --------
    >>> import workbench as wb
    >>> economics = wb.Economics(oil_price_usd_bbl=[60, 65, 70], discount_rate=0.08)
    >>> round(economics.break_even_water_cut, 3)
    0.722
    >>> case = wb.load_case("1B").replace(economics=economics)
    >>> round(wb.Economics(oil_price_usd_m3=500).oil_price_usd_bbl, 2)
    79.49
    """

    oil_price_usd_bbl: _VolumePrice = 80.0
    water_disposal_usd_bbl: _VolumePrice = 12.0
    water_injection_usd_bbl: _VolumePrice = 8.0
    discount_rate: Annotated[float, Range(0, 1)] = 0.10
    well_cost_usd: _Cost = 0.0
    drilling_cost_usd_m: _Cost = 0.0
    operating_cost_usd_year: _Cost = 0.0
    gas_price_usd_m3: _VolumePrice = 0.0

    def __init__(self, /, **values: Any) -> None:
        super().__init__(**_per_barrel(values))

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed, checked as a new one is.

        Parameters
        ----------
        **changes
            New values, under the names and in the units of the parameters of `Economics`.

        Returns
        -------
        Economics
            The copy. The original is unchanged.
        """
        return super().replace(**_per_barrel(changes))

    @property
    def break_even_water_cut(self) -> float:
        """The water cut, a fraction, past which a producer loses money, injection included.

        It is that of the first year's prices, and leaves out the gas.
        """
        return float(break_even_water_cuts(self, 0.0))

    @property
    def has_economic_limit(self) -> bool:
        """Whether there is an operating cost, so that the field may close before the end."""
        return bool(np.any(self.operating_cost_usd_year))


def _per_barrel(values: dict[str, Any]) -> dict[str, Any]:
    values = dict(values)
    for key, barrel_key in _PER_M3_KEYS.items():
        if key not in values:
            continue
        if barrel_key in values:
            raise InputError(f"give either {barrel_key} or {key}")
        typed = values.pop(key)
        try:
            values[barrel_key] = scaled_price(_parse_price(typed, _PER_VOLUME), M3_PER_BARREL)
        except ValueError as error:
            raise InputError(f"{key} = {show(typed)}: {error}") from None
    return values


def scaled_price(price: Price, factor: float) -> Price:
    return tuple(factor * each for each in price) if isinstance(price, tuple) else factor * price


def price_at(price: Price, years: ArrayLike) -> Floats:
    """The price that holds at each of these times."""
    by_year = np.atleast_1d(price)
    return np.asarray(by_year[(np.add(years, _SAME_YEAR)).astype(int).clip(0, by_year.size - 1)])


def discounted_years(discount_rate: float, edges: Floats) -> Floats:
    """The integral of (1 + r)^-t between each two edges, which are in years."""
    decay, years = math.log1p(discount_rate), np.diff(edges)
    if decay > 0:
        years = -np.exp(-decay * edges[:-1]) * np.expm1(-decay * years) / decay
    return years


def mean_price(price: Price, discount_rate: float, edges: Floats) -> Floats:
    """The price between each two edges. Where it changes there, that is its discounted mean."""
    if not isinstance(price, tuple):
        return np.full(edges.size - 1, price)
    cuts = np.union1d(edges, np.arange(len(price)).clip(edges[0], edges[-1]))
    weights, first = discounted_years(discount_rate, cuts), np.searchsorted(cuts, edges[:-1])
    values = weights * price_at(price, (cuts[:-1] + cuts[1:]) / 2)
    return np.add.reduceat(values, first) / np.add.reduceat(weights, first)


def break_even_water_cuts(economics: Economics, years: ArrayLike, gas_m3_m3: float = 0.0) -> Floats:
    """At each time, for oil that brings this much gas. A barrel is injected for each produced."""
    oil = price_at(economics.oil_price_usd_bbl, years)
    oil = oil + gas_m3_m3 * M3_PER_BARREL * price_at(economics.gas_price_usd_m3, years)
    margin = oil - price_at(economics.water_injection_usd_bbl, years)
    whole = oil + price_at(economics.water_disposal_usd_bbl, years)
    return np.asarray(np.divide(margin, whole, out=np.zeros_like(margin), where=margin > 0))


def price_text(price: Price) -> str:
    """As in "$80", or "$80 to $70" for the first and the last of a list, with any peak between."""
    values = np.atleast_1d(price).tolist()
    shown = sorted({0, int(np.argmin(values)), int(np.argmax(values)), len(values) - 1})
    turns = [values[n] for n in shown]
    kept = [each for n, each in enumerate(turns) if n == 0 or each != turns[n - 1]]
    return " to ".join(f"${each:g}" for each in kept)

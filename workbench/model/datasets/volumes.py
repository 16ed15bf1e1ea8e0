"""What follows from a result's rates: step bounds, water cut and cumulative volumes."""

from typing import Any

import numpy as np
import xarray as xr

from workbench.model.arrays import Floats
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.variables import Variables, labelled

_SERIES = ("time", "well")


def volume_variables(years: Floats, oil: Floats, produced: Floats, injected: Floats) -> Variables:
    """Of one result, from its steps' ends and its rates of oil and water as [step, well]."""
    return _volume_variables((), np.append(0.0, years[:-1]), years, oil, produced, injected)


def with_volumes_by_kind(dataset: xr.Dataset) -> xr.Dataset:
    """Adds them to format 1, in which a well keeps its kind and a result's steps are equal.

    The dataset may hold many results, each padded with NaN to the times and wells of all. One that
    lacks the rates, or some of its times, is returned as it is.
    """
    names = ("oil_rate", "water_rate", "well_kind")
    if not all(name in dataset for name in (*names, "time")) or "water_cut" in dataset:
        return dataset
    if not set(_SERIES) <= set(dataset["oil_rate"].dims):
        return dataset
    alike = xr.broadcast(*(dataset[name] for name in names))
    arrays = [each.transpose(..., *_SERIES) for each in alike]
    oil, water, kind = (each.values for each in arrays)
    is_own, ends = ~np.isnan(oil).all(axis=-1), dataset["time"].values
    before = np.maximum.accumulate(np.where(is_own, ends, 0.0), axis=-1)
    starts = np.where(is_own, np.insert(before[..., :-1], 0, 0.0, axis=-1), np.nan)
    usual = before[..., -1:] / np.maximum(is_own.sum(axis=-1, keepdims=True), 1)
    if not np.isclose(ends - starts, usual)[is_own].all():
        return dataset
    injected = water * (kind == "injector")
    stacked = tuple(map(str, arrays[0].dims[:-2]))
    variables = _volume_variables(stacked, starts, ends, oil, water - injected, injected)
    return dataset.assign(labelled(variables))


def _volume_variables(
    stacked: tuple[str, ...],
    starts: Floats,
    ends: Floats,
    oil: Floats,
    produced: Floats,
    injected: Floats,
) -> Variables:
    ends = np.where(np.isnan(starts), np.nan, ends)
    days, liquid = (ends - starts) * DAYS_PER_YEAR, oil + produced
    trickle = 1e-9 * np.nan_to_num(liquid).max(axis=(-2, -1), keepdims=True)  # rounding error
    cut = produced / np.where(liquid > trickle, liquid, np.nan)

    def total(rate: Floats, what: str) -> Any:
        volume = np.where(np.isnan(rate), np.nan, np.nancumsum(rate * days[..., None], axis=-2))
        return series, volume, "m3", f"{what} by the end of the report step"

    steps, series = (*stacked, "time"), (*stacked, *_SERIES)
    bounds = np.stack((starts, ends), axis=-1)
    return {
        "time_bounds": ((*steps, "bound"), bounds, "year", "start and end of the report step"),
        "step_days": (steps, days, "day", "length of the report step"),
        "water_production_rate": (series, produced, "m3/day", "rate of produced water"),
        "water_injection_rate": (series, injected, "m3/day", "rate of injected water"),
        "water_cut": (series, cut, "1", "share of water in the produced liquid"),
        "cumulative_oil_m3": total(oil, "oil produced"),
        "cumulative_water_produced_m3": total(produced, "water produced"),
        "cumulative_water_injected_m3": total(injected, "water injected"),
    }

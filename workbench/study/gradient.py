"""What raising each control is worth."""

from functools import partial
from os import PathLike

import numpy as np
import xarray as xr

from workbench.io.case_file import load_case
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case, rate_limits
from workbench.model.economics import cash_flow_usd
from workbench.model.metadata import with_metadata
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.variables import Variables, labelled
from workbench.simulator.adjoint.sweep import differentiate
from workbench.simulator.adjoint.tape import Tape, record_tape
from workbench.simulator.flood import Flood
from workbench.simulator.stop import StopSignal, interruptibly
from workbench.study.scoring import flood_npv_usd


def gradient(case: Case | str | PathLike[str], *, accuracy: str = "default") -> xr.Dataset:
    """The slopes of the NPV and of each well's peak rate in every well's control of every period.

    The `_per_bar` variables are for wells held at a BHP and the `_per_rate` ones for wells held at
    a rate; each is NaN for the other kind. A well that does not flow has no slope. With
    realisations, the NPV is their mean and a peak is the highest in any of them.
    """
    return interruptibly(partial(_gradient, load_case(case), accuracy))


def _gradient(case: Case, accuracy: str, stop: StopSignal) -> xr.Dataset:
    count = len(case.wells)
    npvs, slopes = [], []
    peak, peak_slopes = np.zeros(count), np.zeros((count, count, case.periods))
    for each in case.realizations():
        tape = record_tape(each, accuracy, stop)
        higher = np.flatnonzero(tape.flood.peak_rate > peak)
        rows = np.column_stack((tape.rates.argmax(axis=0)[higher], higher))
        found = differentiate(tape, *npv_values(each, tape.flood), rows, stop)
        peak[higher], peak_slopes[higher] = tape.flood.peak_rate[higher], found.rates
        npvs.append(flood_npv_usd(each, tape.flood))
        slopes.append(found.objective)
    dataset = _to_dataset(case, float(np.mean(npvs)), np.mean(slopes, axis=0), peak, peak_slopes)
    return with_metadata(dataset, accuracy=accuracy)


def npv_slopes(case: Case, accuracy: str = "default", stop: StopSignal | None = None) -> Floats:
    """The mean NPV's slope [well, period], in USD per bar, or per m3/day of a well's set rate."""
    tapes = (record_tape(each, accuracy, stop) for each in case.realizations())
    slopes = [
        differentiate(tape, *npv_values(case, tape.flood), stop=stop).objective for tape in tapes
    ]
    mean: Floats = np.mean(slopes, axis=0)
    return mean


def npv_values(case: Case, flood: Flood) -> tuple[Floats, Floats]:
    """What a m3 of oil, and of water, adds to the NPV in each [report step, well], in USD."""
    is_injector = np.array([well.is_injector for well in case.wells])
    days = np.diff(flood.years, prepend=0.0)[:, None] * DAYS_PER_YEAR
    one_m3, none = np.ones_like(flood.oil_rate) / days, np.zeros_like(flood.oil_rate)
    return (
        cash_flow_usd(case.economics, flood.years, one_m3, none, is_injector),
        cash_flow_usd(case.economics, flood.years, none, one_m3, is_injector),
    )


def instants_near_limits(case: Case, tape: Tape, share: float = 0.9) -> Ints:
    """Each (instant, well) where a rate crests within its period, above a share of its limit."""
    rates, is_new_period = tape.rates, np.diff(tape.periods)[:, None] > 0
    is_crest = rates > share * rate_limits(case)
    is_crest[1:] &= is_new_period | (rates[1:] > rates[:-1])
    is_crest[:-1] &= is_new_period | (rates[:-1] >= rates[1:])
    return np.argwhere(is_crest)


def _to_dataset(
    case: Case, npv_usd: float, slopes: Floats, peak_rate: Floats, peak_slopes: Floats
) -> xr.Dataset:
    names = np.array([well.name for well in case.wells], dtype=object)
    by_rate = np.array([[well.is_rate_controlled] for well in case.wells])
    bar, rate = np.where(by_rate, np.nan, 1.0), np.where(by_rate, 1.0, np.nan)
    controls, peaks = ("well", "period"), ("peak_well", "well", "period")
    coordinates: Variables = {
        "well": (("well",), names, "1", "well name"),
        "period": (("period",), np.arange(1, case.periods + 1), "1", "control period"),
        "peak_well": (("peak_well",), names, "1", "well whose peak rate changes"),
    }
    variables: Variables = {
        "npv_usd": ((), npv_usd, "USD", "net present value"),
        "npv_per_bar": (controls, slopes * bar, "USD/bar", "slope of the NPV in the BHP"),
        "npv_per_rate": (controls, slopes * rate, "USD/(m3/day)", "slope of the NPV in the rate"),
        "peak_rate": (("peak_well",), peak_rate, "m3/day", "highest liquid rate"),
        "peak_rate_per_bar": (peaks, peak_slopes * bar, "m3/day/bar", "slope of a peak in the BHP"),
        "peak_rate_per_rate": (peaks, peak_slopes * rate, "1", "slope of a peak in the rate"),
    }
    return xr.Dataset(labelled(variables), labelled(coordinates))

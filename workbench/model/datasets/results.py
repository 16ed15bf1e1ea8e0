"""Reading a result of `simulate` or `optimize`, for the figures and analyses that take one."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.datasets.case import case_from_dataset
from workbench.model.datasets.selection import case_values_in, one_result
from workbench.model.simulation_result import ReportTimes
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import Range, show
from workbench.model.valuation import Production


def require(dataset: object, variable: str, maker: str) -> xr.Dataset:
    """The dataset, if it has the variable that marks a result of the function `maker`."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"expected a result of {maker}, but got {type(dataset).__name__}")
    if variable not in dataset.variables:
        raise InputError(f"expected a result of {maker}, but this dataset has no {show(variable)}")
    return dataset


def single_result(result: object, variable: str, maker: str) -> xr.Dataset:
    """One result of the function `maker`, without the padding that a concatenation has given it."""
    return require(one_result(require(result, variable, maker)), variable, maker)


def simulation_in(result: object) -> tuple[xr.Dataset, Case]:
    """One whole result of `simulate` or `optimize`, without any padding, and its case."""
    dataset = single_result(result, "oil_rate", "simulate or optimize")
    return dataset, simulated_case(dataset)


def simulated_case(result: object) -> Case:
    """The case of a result whose variables can be read as they are; see `simulation_in`."""
    dataset = require(result, "oil_rate", "simulate or optimize")
    case = case_from_dataset(dataset)
    for name in ("oil_rate", "water_rate", "bhp", "peak_rate", "npv_usd", "feasible", "time"):
        require(dataset, name, "simulate or optimize")
    # Rates are matched to wells by place, and a step's length is taken from the time before it.
    wells, times = dataset["well"].values.tolist(), np.atleast_1d(dataset["time"].values)
    expected = ReportTimes(case).years
    has_every_step = times.size == expected.size and np.allclose(times, expected)
    is_in_order = dataset["oil_rate"].dims == ("time", "well")
    if wells != [well.name for well in case.wells] or not has_every_step or not is_in_order:
        raise InputError("expected a whole result, but this is a selection of its wells or times")
    return case


def named_results(results: object) -> dict[str, xr.Dataset]:
    if isinstance(results, xr.Dataset) or not isinstance(results, Mapping) or not results:
        raise InputError('expected a dictionary of one or more results, such as {"mine": result}')
    return {
        str(name): one_result(each) if isinstance(each, xr.Dataset) else each
        for name, each in results.items()
    }


def snapshot_years(result: xr.Dataset) -> Floats:
    if "water_saturation" not in result:
        raise InputError(
            "this result was kept without its saturations and pressures, as those of a study of "
            "several problems are; simulate its best_case to have them"
        )
    return np.asarray(result["snapshot"], dtype=float)


def snapshot_near(result: xr.Dataset, year: object) -> int:
    years = snapshot_years(result)
    last = max(years[-1], case_values_in(result)["years"])  # they may differ by rounding
    return int(abs(years - Range(0, last).check("year", year)).argmin())


def step_volumes_m3(result: xr.Dataset) -> tuple[Floats, Floats]:
    """The oil and the water of each [report step, well]."""
    days = np.diff(result["time"].values, prepend=0)[:, None] * DAYS_PER_YEAR
    return result["oil_rate"].values * days, result["water_rate"].values * days


def production_in(result: xr.Dataset, case: Case) -> Production:
    """A result's rates. One of format 1 has only `oil_rate` and `water_rate`."""
    oil, water = result["oil_rate"].values, result["water_rate"].values
    injected = water * [well.is_injector for well in case.wells]
    if "water_injection_rate" in result:
        injected = result["water_injection_rate"].values
    gas = result["gas_rate"].values if "gas_rate" in result else 0 * oil
    return Production(result["time"].values, oil, water - injected, injected, gas)


def closing_years(result: xr.Dataset) -> Floats:
    """When the field closes in each realisation; without an economic limit, that is the end."""
    if "economic_limit_year" in result:
        return realization_values(result, "economic_limit_year")
    return np.asarray(result["time"].values[-1:])


def economic_limit_text(result: xr.Dataset) -> str:
    """A sentence on when the field closes, or nothing if it stays open to the end."""
    years = closing_years(result)
    early = years[years < result["time"].values[-1]]
    if not early.size:
        return ""
    when = " to ".join(dict.fromkeys(f"{year:.4g}" for year in (early.min(), early.max())))
    where = f" in {early.size} of the {years.size} realisations" if years.size > 1 else ""
    return f"The field closes at its economic limit after {when} years{where}."


def held_back_text(run: xr.Dataset, money: Callable[[float], str]) -> str:
    """A sentence on the realisations that a run held back, or nothing if there were none."""
    if not (count := int(run.get("held_back_count", 0))):
        return ""
    holding = round(count * float(run["held_back_feasible_share"]))
    mean, low, high = (
        money(float(run.get(f"held_back_npv{part}_usd", np.nan))) for part in ("", "_p90", "_p10")
    )
    return (
        f"On {count} held-back realisation{'s' * (count > 1)} the mean NPV is {mean} (P90 {low}, "
        f"P10 {high}), and every limit holds in {holding}."
    )


def realization_values(result: xr.Dataset, name: str) -> NDArray[Any]:
    """A variable such as "npv_usd" in each realisation; a field without any counts as one."""
    return np.atleast_1d(result.get(f"realization_{name}", result[name]).values)

"""A plan on every realisation: the mean result, and the variables that tell them apart."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from workbench.evaluation.economic_limit import until_economic_limit
from workbench.evaluation.scoring import result_npv_usd
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.constraints import plan_constraints, violated
from workbench.model.simulation_result import SimulationResult, Snapshots
from workbench.model.valuation import closing_year, oil_m3, production_of
from workbench.model.variables import Variables


def mean_result(
    case: Case, each_result: Iterable[SimulationResult]
) -> tuple[SimulationResult, list[SimulationResult]]:
    """The mean result, with snapshots and the highest peaks, and the result of each realisation."""
    each_result = (until_economic_limit(case, result) for result in each_result)
    if not case.field.realizations:
        [result] = each_result
        return result, [result]
    results, sums = [], np.zeros(())
    for result in each_result:  # summed as they come: all the snapshots may not fit in memory
        snapshots = result.snapshots
        assert snapshots is not None
        sums = sums + np.array([snapshots.water_saturation, snapshots.pressure_bar], dtype=float)
        results.append(replace(result, snapshots=None))
    assert snapshots is not None
    peaks = np.array([(result.peak_rate, result.peak_years) for result in results])
    highest = np.take_along_axis(peaks, peaks[:, :1].argmax(axis=0, keepdims=True), axis=0)[0]
    productions = [production_of(case, result) for result in results]
    mean = replace(
        results[0],
        oil_rate=np.mean([result.oil_rate for result in results], axis=0),
        water_rate=np.mean([result.water_rate for result in results], axis=0),
        injection_rate=np.mean([each.injected_water for each in productions], axis=0),
        gas_rate=np.mean([each.gas for each in productions], axis=0),
        bhp_bar=_mean_where_open(np.array([result.bhp_bar for result in results])),
        peak_rate=highest[0],
        peak_years=highest[1],
        snapshots=Snapshots(snapshots.years, *(sums / len(results)).astype(np.float32)),
    )
    return mean, results


def _mean_where_open(bhp_bar: Floats) -> Floats:
    """Over the realisations in which each is not NaN. A set BHP stays exactly as it was given."""
    highest, count = np.fmax.reduce(bhp_bar), np.isfinite(bhp_bar).sum(axis=0)
    mean: Floats = highest + np.nansum(bhp_bar - highest, axis=0) / count.clip(1)
    return mean


def oil_in_place_m3(case: Case, results: Sequence[SimulationResult]) -> list[float]:
    """At the start, in each realisation. A plain flood's simulator leaves it to the case."""
    oil_share = (1 - case.fluid.starting_water) / case.fluid.oil_volume_factor
    return [
        float(each.field.pore_volume_m3.sum() * oil_share)
        if result.oil_in_place_m3 is None
        else result.oil_in_place_m3
        for each, result in zip(case.realizations(), results, strict=True)
    ]


def closing_years(case: Case, results: Sequence[SimulationResult]) -> list[float]:
    return [closing_year(case.economics, production_of(case, result)) for result in results]


def realization_variables(case: Case, results: Sequence[SimulationResult]) -> Variables:
    peak_rate = np.array([result.peak_rate for result in results])
    feasible = [not violated(plan_constraints(case, [result])) for result in results]
    series = ("time", "well")
    variables: Variables = {
        "npv_usd": (
            (),
            [result_npv_usd(case, each) for each in results],
            "USD",
            "net present value",
        ),
        "oil_m3": ((), [oil_m3(f.years, f.oil_rate) for f in results], "m3", "cumulative oil"),
        "feasible": ((), feasible, "1", "the plan keeps every limit"),
        "peak_rate": (("well",), peak_rate, "m3/day", "highest liquid rate"),
        "oil_rate": (series, [each.oil_rate for each in results], "m3/day", "oil rate"),
        "water_rate": (series, [each.water_rate for each in results], "m3/day", "water rate"),
        "oil_in_place_m3": ((), oil_in_place_m3(case, results), "m3", "oil in place at the start"),
    }
    if case.economics.has_economic_limit:
        years = closing_years(case, results)
        variables["economic_limit_year"] = ((), years, "year", "time at which the field closes")
    return {
        f"realization_{name}": (("realization", *dims), values, units, f"{text} in the realisation")
        for name, (dims, values, units, text) in variables.items()
    }

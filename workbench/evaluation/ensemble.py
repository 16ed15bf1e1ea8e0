"""A plan on every realisation: the mean flood, and the variables that tell them apart."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from workbench.evaluation.scoring import flood_npv_usd
from workbench.model.case import Case
from workbench.model.constraints import breaks_rate_limit, layout_violations
from workbench.model.valuation import oil_m3
from workbench.model.variables import Variables
from workbench.simulator.result import SimulationResult, Snapshots


def mean_flood(
    case: Case, each_flood: Iterable[SimulationResult]
) -> tuple[SimulationResult, list[SimulationResult]]:
    """The mean flood, with snapshots and the highest peaks, and the flood of each realisation."""
    if not case.field.realizations:
        [flood] = each_flood
        return flood, [flood]
    floods, sums = [], np.zeros(())
    for flood in each_flood:  # summed as they come: all the snapshots may not fit in memory
        snapshots = flood.snapshots
        assert snapshots is not None
        sums = sums + np.array([snapshots.water_saturation, snapshots.pressure_bar], dtype=float)
        floods.append(replace(flood, snapshots=None))
    assert snapshots is not None
    peaks = np.array([(flood.peak_rate, flood.peak_years) for flood in floods])
    highest = np.take_along_axis(peaks, peaks[:, :1].argmax(axis=0, keepdims=True), axis=0)[0]
    bhp_bar = np.array([flood.bhp_bar for flood in floods])
    mean = replace(
        floods[0],
        oil_rate=np.mean([flood.oil_rate for flood in floods], axis=0),
        water_rate=np.mean([flood.water_rate for flood in floods], axis=0),
        bhp_bar=bhp_bar[0] + (bhp_bar - bhp_bar[0]).mean(axis=0),  # a set BHP stays as it was given
        peak_rate=highest[0],
        peak_years=highest[1],
        snapshots=Snapshots(snapshots.years, *(sums / len(floods)).astype(np.float32)),
    )
    return mean, floods


def realization_variables(case: Case, floods: Sequence[SimulationResult]) -> Variables:
    peak_rate = np.array([flood.peak_rate for flood in floods])
    feasible = ~breaks_rate_limit(case, peak_rate).any(axis=1) & (not layout_violations(case))
    series = ("time", "well")
    variables: Variables = {
        "npv_usd": ((), [flood_npv_usd(case, each) for each in floods], "USD", "net present value"),
        "oil_m3": ((), [oil_m3(f.years, f.oil_rate) for f in floods], "m3", "cumulative oil"),
        "feasible": ((), feasible, "1", "the plan keeps every limit"),
        "peak_rate": (("well",), peak_rate, "m3/day", "highest liquid rate"),
        "oil_rate": (series, [each.oil_rate for each in floods], "m3/day", "oil rate"),
        "water_rate": (series, [each.water_rate for each in floods], "m3/day", "water rate"),
    }
    return {
        f"realization_{name}": (("realization", *dims), values, units, f"{text} in the realisation")
        for name, (dims, values, units, text) in variables.items()
    }

"""The rates that the wells had in a case's history, as variables of its result."""

from collections.abc import Sequence

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.case import Case, past_of
from workbench.model.simulation_result import PastVolumes, ReportTimes, SimulationResult
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.variables import Variables

_RATES = {
    "history_oil_rate": "oil rate",
    "history_water_production_rate": "rate of produced water",
    "history_water_injection_rate": "rate of injected water",
}


def history_variables(
    case: Case, results: Sequence[SimulationResult]
) -> tuple[Variables, Variables]:
    """Means over the realisations, and their coordinates; none unless a history was simulated."""
    pasts = [result.past for result in results if result.past is not None]
    if not pasts or case.history is None or not case.history.wells:
        return {}, {}
    edges = np.append(0.0, ReportTimes(past_of(case)).years)
    names = np.array([well.name for well in case.history.wells], dtype=object)
    order = names.argsort()  # as a concatenation would leave them
    rates = np.mean([_mean_rates(past, edges) for past in pasts], axis=0)[..., order]
    time, well = dims = "history_time", "history_well"
    coordinates: Variables = {
        time: ((time,), edges[1:] - edges[-1], "year", "end of the report step in the history"),
        well: ((well,), names[order], "1", "name of a well in the history"),
    }
    variables: Variables = {
        name: (dims, values, "m3/day", f"simulated {text} in the history")
        for (name, text), values in zip(_RATES.items(), rates, strict=True)
    }
    return variables, coordinates


def _mean_rates(past: PastVolumes, edges: Floats) -> Floats:
    """As [kind of volume, report step, well]."""
    years = np.append(0.0, past.years)
    totals = np.apply_along_axis(
        lambda volumes: np.interp(edges, years, np.append(0.0, volumes)), 1, past.volumes_m3
    )
    rates: Floats = np.diff(totals, axis=1) / (np.diff(edges)[:, None] * DAYS_PER_YEAR)
    return rates.clip(min=0)

"""What `simulate` and `optimize` print about a plan beyond its NPV."""

import xarray as xr

from workbench.model.datasets.objectives import Measure, result_measure
from workbench.model.datasets.results import economic_limit_text, held_back_text
from workbench.model.valuation import EXCEEDANCE_PERCENT, percentiles


def amount(measure: Measure, value: float) -> str:
    if measure.units == "USD":
        return f"${value:,.0f}"
    return f"{value:,.0f} m3" if measure.units == "m3" else f"{value:.6g}"


def objective_lines(result: xr.Dataset) -> list[str]:
    lines = []
    if "realization_npv_usd" in result:
        npv_usd = result["realization_npv_usd"].values
        pairs = zip(EXCEEDANCE_PERCENT, percentiles(npv_usd), strict=True)
        spread = ", ".join(f"P{percent} ${usd:,.0f}" for percent, usd in pairs)
        lines.append(f"That is the mean of {npv_usd.size} realisations: {spread}")
    if "objective" in result:
        measure = result_measure(result)
        lines.append(f"Objective, {measure.name}: {amount(measure, float(result['objective']))}")
    lines += [economic_limit_text(result), held_back_text(result, "${:,.0f}".format)]
    return list(filter(None, lines))

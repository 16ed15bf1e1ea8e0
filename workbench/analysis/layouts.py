"""Plans side by side, in numbers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from workbench.model.case import Case
from workbench.model.datasets.results import (
    named_results,
    production_in,
    realization_values,
    simulated_case,
)
from workbench.model.terms import differing_terms
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import check_choice
from workbench.model.valuation import EXCEEDANCE_PERCENT, percentiles

BREAKTHROUGH_WATER_CUT = 0.01  # above that of the fluid in place


def compare_layouts(results: Mapping[str, xr.Dataset], *, base: str | None = None) -> pd.DataFrame:
    """Tabulate the NPV, the volumes and the recovery of several plans.

    Parameters
    ----------
    results : dict of str to xarray.Dataset
        Results of `simulate` or `optimize`, under the names to show.
    base : str, optional
        The name of the result to whose terms the others are held. By default it is the first.

    Returns
    -------
    pandas.DataFrame
        A row for each result, with these columns:

        - `npv_usd`, `oil_m3`, `water_produced_m3`, `water_injected_m3` and `feasible`.
        - `breakthrough_years`: the end of the first report step in which a producer's water cut is
          0.01 above that of the fluid in place, or NaN if there is none.
        - `recovery`: the fraction of the oil in place that is produced.
        - `differs_in`: what keeps the row from being compared with the base. It lists the keys of
          `Case` that differ, such as field and economics, and then "number of wells", "limits",
          "ranges" and "well settings". The wells' names, places and schedules may differ freely.

        With realisations the figures are those of the mean rates, and `npv_p90_usd`, `npv_p50_usd`,
        `npv_p10_usd` and `feasible_share` join them. P90 is the low figure: nine in ten exceed it.

    See Also
    --------
    plot_layouts, plot_layout_rates : The same plans in figures.

    Examples
    --------
    >>> import workbench as wb
    >>> case = wb.load_case("1A")
    >>> near = case.move_well("P1", (15, 18))
    >>> table = wb.compare_layouts({"far": wb.simulate(case), "near": wb.simulate(near)})
    >>> table["breakthrough_years"].idxmin()
    'near'
    """
    results = named_results(results)
    cases = {name: simulated_case(result) for name, result in results.items()}
    base = next(iter(cases)) if base is None else base
    check_choice("base", base, cases)
    rows = [
        _measures(result, case)
        | _spread(result)
        | {"differs_in": ", ".join(differing_terms(case, cases[base]))}
        for result, case in zip(results.values(), cases.values(), strict=True)
    ]
    fullest = max(rows, key=len)
    return pd.DataFrame(rows, pd.Index(list(results), name="layout"), list(fullest))


def _spread(result: xr.Dataset) -> dict[str, object]:
    if "realization_npv_usd" not in result:
        return {}
    pairs = zip(EXCEEDANCE_PERCENT, percentiles(result["realization_npv_usd"]), strict=True)
    share = realization_values(result, "feasible").mean()
    return {**{f"npv_p{percent}_usd": usd for percent, usd in pairs}, "feasible_share": share}


def _measures(result: xr.Dataset, case: Case) -> dict[str, object]:
    years, *rates, _ = production_in(result, case)
    oil, water, injected = rates * np.diff(years, prepend=0)[:, None] * DAYS_PER_YEAR
    fluid = case.fluid
    pore_volume = np.mean([each.field.pore_volume_m3.sum() for each in case.realizations()])
    oil_in_place = float(result.get("oil_in_place_m3", pore_volume * (1 - fluid.starting_water)))
    krw, kro = fluid.relative_permeability(np.array(fluid.starting_water))
    first_cut = krw / (krw + kro * fluid.water_viscosity_cp / fluid.oil_viscosity_cp)
    is_wet = (water > (first_cut + BREAKTHROUGH_WATER_CUT) * (oil + water)).any(axis=1)
    return {
        "npv_usd": float(result["npv_usd"]),
        "oil_m3": oil.sum(),
        "water_produced_m3": water.sum(),
        "water_injected_m3": injected.sum(),
        "breakthrough_years": result["time"].values[is_wet.argmax()] if is_wet.any() else np.nan,
        "recovery": oil.sum() / oil_in_place if oil_in_place > 0 else np.nan,
        "feasible": bool(result["feasible"]),
    }

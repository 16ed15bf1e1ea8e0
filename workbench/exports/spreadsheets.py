"""Results as rows and columns. A column's name carries its unit."""

import numpy as np
import pandas as pd
import xarray as xr

from workbench.analysis.layouts import compare_layouts
from workbench.comparison.statistics import rank_test, results_table
from workbench.model.datasets.results import named_results, simulation_in
from workbench.model.datasets.study_runs import has_runs
from workbench.model.simulation_result import ReportTimes
from workbench.plots.units import Unit, Units, unit_system

Results = xr.Dataset | dict[str, xr.Dataset]

_WATER_RATES = ("water_production_rate", "water_injection_rate")
_VOLUMES = ("oil", "water_produced", "water_injected")


def well_table(results: Results, *, units: str = "metric") -> pd.DataFrame:
    """Each well's rates, pressure and volumes as a tidy table, with a row for each report step.

    Parameters
    ----------
    results : xarray.Dataset or dict of str to xarray.Dataset
        A result of `simulate`, or of `optimize` for its best plan. Several results, under their
        names, give one table whose first column is `layout`.
    units : {"metric", "field"}, default "metric"
        Whether to use bar and m3, or psi and bbl. The name of each column ends in its unit.

    Returns
    -------
    pandas.DataFrame
        `well`, `kind`, `i` and `j` say which well; `period`, `start_years`, `end_years` and `days`
        say which step. The step's means are `bhp_bar`, `oil_rate_m3_day`, `water_rate_m3_day`,
        `water_production_rate_m3_day`, `water_injection_rate_m3_day` and `water_cut`.
        `cumulative_oil_m3`, `cumulative_water_produced_m3` and `cumulative_water_injected_m3` are
        the totals at its end. If any well is held at a rate, there is `target_rate_m3_day` too.
        With realisations, the figures are those of the mean rates.

    Raises
    ------
    InputError
        If this is not a whole result of one plan.

    See Also
    --------
    export : Writes this table as a CSV file, or in a workbook.
    compare_layouts : The totals of several plans.

    Examples
    --------
    >>> import workbench as wb
    >>> table = wb.well_table(wb.simulate("1B"))
    >>> table.groupby("well")["days"].sum().round().to_dict()
    {'I1': 4380.0, 'P1': 4380.0}
    """
    system = unit_system(units)
    if isinstance(results, xr.Dataset):
        return _rates_table(results, system)
    return _stacked({name: _rates_table(r, system) for name, r in named_results(results).items()})


def main_table(results: Results, units: str) -> pd.DataFrame:
    """What a CSV file holds."""
    system = unit_system(units)
    if isinstance(results, dict):
        return _with_volumes_in(system.volume, compare_layouts(results).reset_index())
    if has_runs(results):
        return results_table(results).reset_index()
    return _with_realizations(_rates_table(results, system), results, system)


def sheets(results: Results, units: str) -> dict[str, pd.DataFrame]:
    """What a workbook holds, by the name of each sheet."""
    system = unit_system(units)
    if isinstance(results, dict):
        wells = _stacked({name: _totals_table(each, system) for name, each in results.items()})
        rates = well_table(results, units=units)
        return {"Summary": main_table(results, units), "Wells": wells, "Rates": rates}
    if has_runs(results):
        return {
            "Results": main_table(results, units),
            "Rank test": rank_test(results).reset_index(),
        }
    summary = main_table({simulation_in(results)[1].name: results}, units)
    return {
        "Summary": summary.drop(columns="differs_in"),
        "Wells": _totals_table(results, system),
        "Rates": main_table(results, units),
    }


def _rates_table(result: xr.Dataset, system: Units) -> pd.DataFrame:
    result, case = simulation_in(result)
    starts, ends = result["time_bounds"].values.T
    period = ReportTimes(case).period_of_step
    pressure, rate, volume = system.pressure, system.rate, system.volume

    def by_well(name: str) -> np.ndarray:
        return result[name].values.T.ravel()

    columns = {name: each.repeat(len(ends)) for name, each in _identities(result).items()}
    steps = {"period": period + 1, "start_years": starts, "end_years": ends}
    columns |= {name: np.tile(each, len(case.wells)) for name, each in steps.items()}
    columns[f"bhp_{pressure.suffix}"] = pressure.of(by_well("bhp"))
    columns |= {
        f"{name}_{rate.suffix}": rate.of(by_well(name)) for name in ("oil_rate", "water_rate")
    }
    if any(well.is_rate_controlled for well in case.wells):
        targets = [
            well.schedule(case.periods) if well.is_rate_controlled else [np.nan] * case.periods
            for well in case.wells
        ]
        columns[f"target_rate_{rate.suffix}"] = rate.of(targets)[:, period].ravel()
    columns |= {f"{name}_{rate.suffix}": rate.of(by_well(name)) for name in _WATER_RATES}
    columns["water_cut"] = by_well("water_cut")
    for name in _VOLUMES:
        columns[f"cumulative_{name}_{volume.suffix}"] = volume.of(by_well(f"cumulative_{name}_m3"))
    return pd.DataFrame(columns | {"days": np.tile(result["step_days"].values, len(case.wells))})


def _totals_table(result: xr.Dataset, system: Units) -> pd.DataFrame:
    """A row for each well."""
    result, _ = simulation_in(result)
    columns, volume, rate = _identities(result), system.volume, system.rate
    for name in _VOLUMES:
        columns[f"{name}_{volume.suffix}"] = volume.of(result[f"cumulative_{name}_m3"][-1])
    columns[f"peak_rate_{rate.suffix}"] = rate.of(result["peak_rate"])
    return pd.DataFrame(columns | {"peak_years": result["peak_time"].values})


def _identities(result: xr.Dataset) -> dict[str, np.ndarray]:
    names = {"well": "well", "kind": "well_kind", "i": "well_i", "j": "well_j"}
    return {column: result[variable].values for column, variable in names.items()}


def _with_realizations(table: pd.DataFrame, result: xr.Dataset, system: Units) -> pd.DataFrame:
    """The mean rates, then two more columns for each realisation, so that sums stay right."""
    if "realization_oil_rate" not in result:
        return table
    columns = {}
    for number in result["realization"].values:
        for fluid in ("oil", "water"):
            rates = result[f"realization_{fluid}_rate"].sel(realization=number).values.T.ravel()
            name = f"realization_{number}_{fluid}_rate_{system.rate.suffix}"
            columns[name] = system.rate.of(rates)
    return pd.concat((table, pd.DataFrame(columns)), axis=1)


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["layout"]).reset_index("layout").reset_index(drop=True)


def _with_volumes_in(unit: Unit, table: pd.DataFrame) -> pd.DataFrame:
    volumes = [name for name in table.columns if name.endswith("_m3")]
    table[volumes] *= unit.factor
    return table.rename(columns={name: name.removesuffix("m3") + unit.suffix for name in volumes})

"""Results as rows and columns. A column's name carries its unit."""

import numpy as np
import pandas as pd
import xarray as xr

from workbench.analysis.layouts import compare_layouts
from workbench.comparison.dataset import is_study
from workbench.comparison.statistics import results_table
from workbench.exports.csv_file import write_csv
from workbench.io.storage.atomic import FilePath
from workbench.model.datasets.results import simulated_case
from workbench.model.simulation_result import ReportTimes
from workbench.plots.units import Unit, Units, unit_system


def write_spreadsheet(
    results: xr.Dataset | dict[str, xr.Dataset], path: FilePath, units: str
) -> None:
    system = unit_system(units)
    if isinstance(results, dict):
        table = _with_volumes_in(system.volume, compare_layouts(results).reset_index())
    elif is_study(results):
        table = results_table(results).reset_index()
    elif "realization_oil_rate" in results:
        table = realization_rates_table(results, system)
    else:
        table = rates_table(results, system)
    write_csv(path, list(table.columns), table.itertuples(index=False))


def rates_table(result: xr.Dataset, system: Units) -> pd.DataFrame:
    """A row for each well and report step."""
    case, ends = simulated_case(result), result["time"].values
    starts = np.append(0.0, ends[:-1])
    period = ReportTimes(case).period_of_step
    pressure, rate, tables = system.pressure, system.rate, []
    for number, (well, (i, j)) in enumerate(zip(case.wells, case.columns, strict=True)):
        series = result[["bhp", "oil_rate", "water_rate"]].isel(well=number)
        columns = {
            "well": well.name,
            "kind": well.kind,
            "i": i,
            "j": j,
            "period": period + 1,
            "start_years": starts,
            "end_years": ends,
            f"bhp_{pressure.suffix}": pressure.of(series["bhp"]),
            f"oil_rate_{rate.suffix}": rate.of(series["oil_rate"]),
            f"water_rate_{rate.suffix}": rate.of(series["water_rate"]),
        }
        if any(
            event.kind for each in case.scheduled_wells for event in each.events
        ):  # a conversion
            injected = result["water_injection_rate"].isel(well=number)
            columns[f"water_injection_rate_{rate.suffix}"] = rate.of(injected)
        if well.is_rate_controlled:
            columns[f"target_rate_{rate.suffix}"] = rate.of(well.schedule(case.periods))[period]
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def realization_rates_table(result: xr.Dataset, system: Units) -> pd.DataFrame:
    """The mean rates, then two more columns for each realisation, so that sums stay right."""
    table, columns = rates_table(result, system), {}
    for number in result["realization"].values:
        for fluid in ("oil", "water"):
            rates = result[f"realization_{fluid}_rate"].sel(realization=number).values.T.ravel()
            name = f"realization_{number}_{fluid}_rate_{system.rate.suffix}"
            columns[name] = system.rate.of(rates)
    return pd.concat((table.reset_index(drop=True), pd.DataFrame(columns)), axis=1)


def _with_volumes_in(unit: Unit, table: pd.DataFrame) -> pd.DataFrame:
    volumes = [name for name in table.columns if name.endswith("_m3")]
    table[volumes] *= unit.factor
    return table.rename(columns={name: name.removesuffix("m3") + unit.suffix for name in volumes})

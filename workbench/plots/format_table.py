"""Any of the package's tables, worded for a notebook."""

import pandas as pd

from workbench.errors import InputError
from workbench.plots.tables import Table, layouts_table, rank_table, study_table
from workbench.plots.units import unit_system
from workbench.plots.value_tables import gains_table, sweep_table, well_values_table

_LABELS = ("Layout", "Problem", "Algorithm", "Pair", "Well", "Strategy", "Oil price (USD/bbl)")


def format_table(table: pd.DataFrame, *, units: str = "metric") -> pd.DataFrame:
    """Word a table for a reader, as the app and the reports do.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare_layouts`, `results_table`, `rank_test`, `well_values` or `price_sweep`, or
        some of its rows; or the whole table of `plan_gains`.
    units : {"metric", "field"}, default "metric"
        Whether to show volumes in m3 or in bbl.

    Returns
    -------
    pandas.DataFrame
        Text, under plain headings with their units. A figure that is missing is left blank.
        Layouts are ranked by NPV, and measured against the first.

    Raises
    ------
    InputError
        If the table is of another kind, or has lost a column.

    See Also
    --------
    export : The same tables in a report.

    Examples
    --------
    >>> import workbench as wb
    >>> table = wb.compare_layouts({"start": wb.simulate("1A")})
    >>> wb.format_table(table).columns[0]
    'NPV (million USD)'
    """
    unit_system(units)
    refusal = InputError(
        "expected a whole table of compare_layouts, results_table, rank_test, well_values, "
        "plan_gains or price_sweep"
    )
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise refusal
    try:
        columns, rows = _worded(table, units)
    except KeyError:
        raise refusal from None
    labels = [each for each in columns if each in _LABELS]
    return pd.DataFrame(rows, columns=columns).set_index(labels)


def _worded(table: pd.DataFrame, units: str) -> Table:
    if "p_value" in table:
        return rank_table(table)
    if "do_nothing_npv_usd" in table:
        return sweep_table(table[["npv_usd", "do_nothing_npv_usd", "reactive_npv_usd"]])
    if "incremental_npv_usd" in table:
        return well_values_table(table, units)
    if "gain_usd" in table and table.index[0] == "plan":
        return gains_table(table, units)
    return (layouts_table if "differs_in" in table else study_table)(table, units)

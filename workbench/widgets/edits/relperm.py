"""Relative permeabilities as a table that can be typed or pasted, and back to Corey curves."""

import numpy as np

from workbench.model.fluid import Fluid
from workbench.widgets.components.numbers import parse_number, split_rows

COREY_KEYS = (
    *("connate_water", "residual_oil", "oil_exponent", "water_exponent"),
    *("oil_endpoint", "water_endpoint"),
)
_ROWS = 11


def set_tabulated(fluid: Fluid, is_tabulated: bool) -> Fluid:
    """A table samples the Corey curves. Corey curves take the table's end points."""
    if is_tabulated == (fluid.relperm_table is not None):
        return fluid
    if table := fluid.relperm_table:
        return fluid.replace(
            relperm_table=None,
            connate_water=table[0][0],
            residual_oil=round(1 - table[-1][0], 12),
            oil_endpoint=table[0][2],
            water_endpoint=table[-1][1],
        )
    saturations = np.linspace(*fluid.saturation_range, _ROWS)
    curves = np.round(fluid.relative_permeability(saturations), 6)
    rows = np.column_stack((saturations.round(12), *curves)).tolist()
    unused = {key: Fluid.model_fields[key].default for key in COREY_KEYS}
    return fluid.replace(relperm_table=rows, **unused)


def table_text(fluid: Fluid) -> str:
    rows = fluid.relperm_table or ()
    return "\n".join("\t".join(f"{value:.15g}" for value in row) for row in rows)


def type_table(fluid: Fluid, text: str) -> Fluid:
    return fluid.replace(relperm_table=[list(map(parse_number, row)) for row in split_rows(text)])

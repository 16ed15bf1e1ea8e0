"""Relative permeabilities as a table that can be typed or pasted, and back to Corey curves."""

import re

import numpy as np

from workbench.model.fluid import Fluid
from workbench.widgets.components.numbers import looks_numeric, parse_number, split_numbers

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
    """One row a line. A first line of words alone is taken for a spreadsheet's header."""
    lines = [line for line in text.splitlines() if line.strip()]
    has_header = bool(lines) and not any(map(looks_numeric, re.findall(r"[^\s,;]+", lines[0])))
    rows = [split_numbers(line) for line in lines[has_header:]]
    return fluid.replace(
        relperm_table=[[parse_number(word) for word in row] for row in rows if row]
    )

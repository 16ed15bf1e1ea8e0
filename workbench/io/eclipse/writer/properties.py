"""The PROPS and REGIONS sections of a deck: the fluids, and the rock's saturation functions."""

from collections.abc import Iterator

import numpy as np

from workbench.io.eclipse.writer.text import array_lines, comment, keyword, record, table_lines
from workbench.model.arrays import Floats
from workbench.model.case import Case
from workbench.model.reservoir.cell_data import CELL_DATA, END_POINTS
from workbench.model.reservoir.saturation_functions import saturation_tables

# 100 bar changes a volume by 0.1%. With stiffer fluids Flow fails to converge, and shuts wells.
_COMPRESSIBILITY_PER_BAR = 1e-5
_COREY_ROWS = 101


def props_section(case: Case, initial_bar: float) -> Iterator[str]:
    """`initial_bar` is the reference pressure of a fluid that states none."""
    fluid = case.fluid
    reference_bar = fluid.reference_pressure_bar or initial_bar
    yield from ("", "PROPS")
    if case.gravity:
        yield from keyword("DENSITY", record(fluid.oil_density_kg_m3, fluid.water_density_kg_m3, 1))
    else:
        yield from ("", *comment("Weightless fluids, since OPM Flow 2022.10 ignores NOGRAV."))
        yield from ("DENSITY", record(1, 1, 1))
    for name, phase in (("PVCDO", "oil"), ("PVTW", "water")):
        if phase == "oil" and fluid.oil_pvt_table is not None:
            yield from keyword("PVDO", *table_lines(fluid.oil_pvt_table))
            continue
        keys = "volume_factor", "compressibility_per_bar", "viscosity_cp", "viscosibility_per_bar"
        factor, compressibility, *viscosity = (getattr(fluid, f"{phase}_{key}") for key in keys)
        compressibility = compressibility if fluid.depends_on_pressure else _COMPRESSIBILITY_PER_BAR
        yield from keyword(name, record(reference_bar, factor, compressibility, *viscosity))
    rock_bar = fluid.rock_reference_pressure_bar or reference_bar
    yield from keyword("ROCK", record(rock_bar, fluid.rock_compressibility_per_bar))
    yield from keyword("SWOF", *(line for each in swof_tables(case) for line in table_lines(each)))
    if has_end_points(case) and fluid.three_point_scaling:
        yield from keyword("SCALECRS", record("YES"))
    for key in END_POINTS:
        if key in case.field.cell_data:
            yield from array_lines(CELL_DATA[key].keyword, case.field.cell_data[key])


def regions_section(case: Case) -> Iterator[str]:
    data = case.field.cell_data
    keys = [key for key in ("saturation_region", "equilibrium_region") if key in data]
    yield from ("", "REGIONS") if keys else ()
    for key in keys:
        yield from array_lines(CELL_DATA[key].keyword, np.nan_to_num(data[key], nan=1))


def has_end_points(case: Case) -> bool:
    return bool(case.field.cell_data.keys() & {*END_POINTS, "matched_water"})


def swof_tables(case: Case) -> tuple[Floats, ...]:
    """Each region's rows of [sw, krw, kro, pc in bar]."""
    fluid = case.fluid
    if fluid.relperm_table or fluid.capillary_table or case.initial or case.field.cell_data:
        return saturation_tables(fluid)
    sw = np.linspace(*fluid.saturation_range, _COREY_ROWS)
    return (np.column_stack((sw, *fluid.relative_permeability(sw), 0 * sw)),)

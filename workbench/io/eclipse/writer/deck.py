"""A case as one Eclipse-format deck, in metric units, that OPM Flow runs."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from workbench.io.eclipse.writer.grid import grid_sections
from workbench.io.eclipse.writer.schedule import schedule_section, starting_pressure_bar
from workbench.io.eclipse.writer.text import array_lines, comment, keyword, record
from workbench.io.storage.atomic import FilePath, replacing
from workbench.model.case import Case
from workbench.model.fluid import Fluid
from workbench.model.units import GRAVITY_M_S2, PA_PER_BAR
from workbench.model.validation import Range
from workbench.version import __version__

STEPS_PER_YEAR = 12
# 100 bar changes a volume by 0.1%. With stiffer fluids Flow fails to converge, and shuts wells.
_COMPRESSIBILITY_PER_BAR = 1e-5
_COREY_ROWS = 101
_NOT_A_REALIZATION = "This is the rock on the map. Each realisation has a deck of its own."
_SUMMARY = ("WOPR", "WWPR", "WWIR", "WOPT", "WWPT", "WWIT", "WBHP")


def write_deck(
    case: Case, path: FilePath, *, steps_per_year: float = STEPS_PER_YEAR, restart_every: int = 0
) -> None:
    """Write the field, fluids, wells and schedule. Each control period gets whole report steps.

    With `restart_every`, the deck asks for the cells' state at the start and after every so many
    report steps.
    """
    steps_per_year = Range(0, 10_000, above=True).check("steps_per_year", steps_per_year)
    lines = chain(
        comment(f"{case.name}, written by well-workbench {__version__}"),
        comment(_NOT_A_REALIZATION) if case.field.realizations else (),
        _runspec_section(case),
        grid_sections(case.field),
        _props_section(case),
        _solution_section(case),
        keyword("RPTRST", record("BASIC=3", f"FREQ={restart_every}")) if restart_every else (),
        _summary_section(),
        schedule_section(case, steps_per_year),
        ["", "END"],
    )
    with replacing(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def _runspec_section(case: Case) -> Iterator[str]:
    wells = len(case.wells)
    yield from ("", "RUNSPEC", "", "OIL", "WATER", "METRIC", "UNIFOUT")
    if not case.gravity:
        yield "NOGRAV"
    yield from keyword("DIMENS", record(*case.field.shape))
    yield from keyword("TABDIMS", record(1, 1, max(20, len(_saturation_table(case.fluid)))))
    yield from keyword("WELLDIMS", record(wells, case.field.shape[2], 1, wells))
    yield from keyword("START", record(1, "JAN", 2000))


def _props_section(case: Case) -> Iterator[str]:
    fluid, pressure_bar = case.fluid, starting_pressure_bar(case)
    yield from ("", "PROPS")
    if case.gravity:
        yield from keyword("DENSITY", record(fluid.oil_density_kg_m3, fluid.water_density_kg_m3, 1))
    else:
        yield from ("", *comment("Weightless fluids, since OPM Flow 2022.10 ignores NOGRAV."))
        yield from ("DENSITY", record(1, 1, 1))
    for name, viscosity in (("PVCDO", fluid.oil_viscosity_cp), ("PVTW", fluid.water_viscosity_cp)):
        yield from keyword(name, record(pressure_bar, 1, _COMPRESSIBILITY_PER_BAR, viscosity, 0))
    yield from keyword("ROCK", record(pressure_bar, 0))
    rows = [f"  {sw:.15g} {krw:.15g} {kro:.15g} 0" for sw, krw, kro in _saturation_table(fluid)]
    yield from keyword("SWOF", *rows, "/")


def _saturation_table(fluid: Fluid) -> list[tuple[float, ...]]:
    if fluid.relperm_table is not None:
        return list(fluid.relperm_table)
    saturations = np.linspace(*fluid.saturation_range, _COREY_ROWS)
    return list(zip(saturations, *fluid.relative_permeability(saturations), strict=True))


def _solution_section(case: Case) -> Iterator[str]:
    field = case.field
    pressure_bar = np.full(field.active.shape, starting_pressure_bar(case))
    if case.gravity:
        depth_m = field.grid.centres_m()[..., 2]
        below_top_m = np.where(field.active, depth_m - depth_m[field.active].min(), 0)
        pressure_bar += case.fluid.oil_density_kg_m3 * GRAVITY_M_S2 * below_top_m / PA_PER_BAR
    yield from ("", "SOLUTION")
    yield from array_lines("PRESSURE", pressure_bar.round(3))
    yield from array_lines("SWAT", np.full(field.active.shape, case.fluid.starting_water))


def _summary_section() -> Iterator[str]:
    yield from ("", "SUMMARY", "", "FOPR", "FWPR", "FWIR", "FOPT", "FWPT", "FWIT")
    for name in _SUMMARY:
        yield from (name, "/")

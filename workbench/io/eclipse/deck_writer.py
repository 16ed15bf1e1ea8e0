"""A case as one Eclipse-format deck, in metric units, that OPM Flow runs."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from workbench.io.atomic import FilePath, replacing
from workbench.io.eclipse.deck_text import array_lines, comment, keyword, record
from workbench.io.eclipse.deck_wells import schedule_section, starting_pressure_bar
from workbench.model.arrays import Bools, Floats
from workbench.model.case import Case
from workbench.model.corner_point import COLLAPSED_M, CornerPointGrid
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.grid import BoxGrid
from workbench.model.units import GRAVITY_M_S2, PA_PER_BAR
from workbench.model.validation import Range
from workbench.version import __version__

STEPS_PER_YEAR = 12
# 100 bar changes a volume by 0.1%. With stiffer fluids Flow fails to converge, and shuts wells.
_COMPRESSIBILITY_PER_BAR = 1e-5
_COREY_ROWS = 101
_NOT_A_REALIZATION = "This is the rock on the map. Each realisation has a deck of its own."
_SUMMARY = ("WOPR", "WWPR", "WWIR", "WOPT", "WWPT", "WWIT", "WBHP")


def write_deck(case: Case, path: FilePath, *, steps_per_year: float = STEPS_PER_YEAR) -> None:
    """Write the field, fluids, wells and schedule. Each control period gets whole report steps."""
    steps_per_year = Range(0, 10_000, above=True).check("steps_per_year", steps_per_year)
    lines = chain(
        comment(f"{case.name}, written by well-workbench {__version__}"),
        comment(_NOT_A_REALIZATION) if case.field.realizations else (),
        _runspec_section(case),
        _grid_section(case.field),
        _props_section(case),
        _solution_section(case),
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


def _grid_section(field: Field) -> Iterator[str]:
    grid = field.grid
    yield from ("", "GRID", "", "INIT")
    arrays: dict[str, ArrayLike] = {}
    is_on = field.active
    if isinstance(grid, CornerPointGrid):
        yield from keyword("PINCH", record(COLLAPSED_M, "GAP", None, "TOPBOT", "ALL"))
        if grid.map_axes_m is not None:
            arrays["MAPAXES"] = grid.map_axes_m
        pore_fraction = field.porosity * field.net_to_gross
        zcorn_m, is_filler = _fill_gaps(grid, pore_fraction > 0)
        arrays |= {"COORD": grid.coord_m, "ZCORN": zcorn_m}
        if is_filler.any():
            # No higher than it must be: Flow 2022.10 holds the cells below to a cell's limit too.
            filled_m3 = replace(grid, zcorn_m=zcorn_m).volumes_m3() * pore_fraction
            arrays["MINPVV"] = is_filler * filled_m3[is_filler].max() * (1 + 1e-6)
            is_on = is_on | is_filler
    else:
        assert isinstance(grid, BoxGrid)
        arrays |= {f"D{name}": grid.sizes_m()[..., axis] for axis, name in enumerate("XYZ")}
        arrays["TOPS"] = np.full(grid.shape[:2], grid.top_m)
    arrays |= {"PERMX": field.permx_md, "PERMY": field.permy_md, "PERMZ": field.permz_md}
    arrays["PORO"] = field.porosity
    ones_by_default: dict[str, ArrayLike] = {
        "ACTNUM": is_on,
        "NTG": field.net_to_gross,
        "MULTX": field.multx,
        "MULTY": field.multy,
        "MULTZ": field.multz,
    }
    arrays |= {name: each for name, each in ones_by_default.items() if np.not_equal(each, 1).any()}
    for name, values in arrays.items():
        yield from array_lines(name, values)


def _fill_gaps(grid: CornerPointGrid, has_pores: Bools) -> tuple[Floats, Bools]:
    """Undo PINCH: stretch each collapsed cell over the gap below it, for MINPVV to remove.

    Flow connects across a gap only where it has removed a cell itself.
    """
    ni, nj, nk = grid.shape
    zcorn = grid.zcorn_m.reshape(nk, 2, nj, 2, ni, 2).copy()
    top, bottom, next_top = zcorn[:-1, 0], zcorn[:-1, 1], zcorn[1:, 0]
    is_filler = np.zeros_like(has_pores)
    is_filler[:-1] = has_pores[:-1] & ((top == bottom) & (next_top >= top)).all(axis=(2, 4))
    is_filler[:-1] &= (next_top - top).mean(axis=(2, 4)) > 2 * COLLAPSED_M
    np.copyto(bottom, next_top, where=is_filler[:-1, :, None, :, None])
    return zcorn, is_filler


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

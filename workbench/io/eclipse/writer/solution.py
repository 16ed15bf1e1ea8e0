"""The SOLUTION section of a deck: the initial state and the aquifers."""

from collections.abc import Iterator, Sequence

import numpy as np

from workbench.io.eclipse.writer.grid import face_items
from workbench.io.eclipse.writer.stages import Stage
from workbench.io.eclipse.writer.text import array_lines, keyword, record, table_lines
from workbench.model.case import Case
from workbench.model.reservoir.aquifer import aquifer_contact
from workbench.model.reservoir.equilibrium import equilibrium, initial_state
from workbench.model.reservoir.saturation_functions import CAPILLARY
from workbench.model.schedule.timeline import BHP, LOOSEST_BHP_BAR


def starting_pressure_bar(case: Case, stages: Sequence[Stage]) -> float:
    """The case's own. Incompressible fluids need none, and start between the producers' and the
    injectors' first pressures, so that all can start to flow.
    """
    wells = next((stage.wells for stage in stages if stage.wells), {})
    controls = [state.control for state in wells.values()]
    controls = [each for each in controls if each.limits[BHP] not in LOOSEST_BHP_BAR.values()]
    if case.initial or "initial_pressure_bar" in case.field.cell_data or not controls:
        return initial_state(case).pressure_bar
    producers, injectors = (
        [each.limits[BHP] for each in controls if each.is_injector == side] for side in (0, 1)
    )
    return (max(producers or injectors) + min(injectors or producers)) / 2


def solution_section(case: Case, starting_bar: float) -> Iterator[str]:
    yield from ("", "SOLUTION")
    if _is_equilibrated(case):
        assert case.initial is not None
        top_m = case.field.grid.centres_m()[..., 2][case.field.active].min()
        yield from keyword("EQUIL")
        for each in (case.initial, *case.initial.regions):
            datum_m = top_m if each.datum_m is None else each.datum_m
            contact = each.oil_water_contact_m, each.contact_capillary_bar
            # The last item counts the slices in each half of a cell; with 0 its centre decides.
            yield record(datum_m, each.pressure_bar, *contact, *[None] * 4, -(each.slices // 2))
    else:
        pressure_bar, water, _ = _cells_at_rest(case, starting_bar)
        yield from array_lines("PRESSURE", pressure_bar.round(5))
        yield from array_lines("SWAT", water)
    yield from _aquifers(case)


def initial_props(case: Case, starting_bar: float) -> Iterator[str]:
    """What the initial state and the aquifers need in the PROPS section."""
    if (matched := case.field.cell_data.get("matched_water")) is not None:
        if _is_equilibrated(case):
            yield from array_lines("SWATINIT", np.nan_to_num(matched))
        else:
            yield from array_lines("PCW", _cells_at_rest(case, starting_bar)[2])
    if tables := [each.influence_table for each in case.aquifers if each.influence_table]:
        yield from keyword("AQUTAB", *(line for each in tables for line in table_lines(each)))


def aquifer_dimensions(case: Case) -> list[str]:
    if not case.aquifers:
        return []
    tables = [each.influence_table for each in case.aquifers if each.influence_table]
    rows = max([100, *map(len, tables)])
    sizes = len(tables) + 1, rows, len(case.aquifers), 6 * case.field.active.size
    return keyword("AQUDIMS", record(None, None, *sizes))


def _is_equilibrated(case: Case) -> bool:
    """Whether EQUIL can state the initial state, so that the simulator checks our equilibrium."""
    states = (case.initial, *case.initial.regions) if case.initial else ()
    is_given = case.field.cell_data.keys() & {"initial_water", "initial_pressure_bar"}
    has_contacts = all(each.oil_water_contact_m is not None for each in states)
    return bool(states) and has_contacts and not is_given


def _cells_at_rest(case: Case, starting_bar: float) -> np.ndarray:
    """The pressure, the water saturation and the highest capillary pressure, each by cell."""
    initial = initial_state(case).replace(pressure_bar=starting_bar)
    cells = np.flatnonzero(case.field.active)
    depth_m = case.field.grid.centres_m()[..., 2].ravel()[cells]
    state = equilibrium(case.model_copy(update={"initial": initial}), cells, depth_m)
    highest_bar = state.functions.value(CAPILLARY, state.functions.lowest)
    values = np.array([state.pressure_bar, state.water_saturation, highest_bar])
    grids = np.repeat(values[:, :1], case.field.active.size, axis=1)
    grids[:, cells] = values
    return grids


def _aquifers(case: Case) -> Iterator[str]:
    field, tables = case.field, 1  # the first influence table is the simulator's own
    records: dict[str, list[str]] = {"AQUCT": [], "AQUFETP": [], "AQUANCON": []}
    for number, each in enumerate(case.aquifers, 1):
        cells, share = aquifer_contact(each, field)
        mean_m = float(share @ field.grid.centres_m()[..., 2].ravel()[cells])
        start = number, mean_m if each.datum_m is None else each.datum_m, each.pressure_bar
        if each.model == "fetkovich":
            tank = each.volume_m3, each.compressibility_per_bar, each.productivity_m3_day_bar
            records["AQUFETP"].append(record(*start, *tank, 1))
        else:
            tables += bool(each.influence_table)
            rock = each.permeability_md, each.porosity, each.compressibility_per_bar
            size = each.radius_m, each.thickness_m, each.angle_degrees
            table = tables if each.influence_table else 1
            records["AQUCT"].append(record(*start, *rock, *size, 1, table))
        for faces in each.faces:
            weight = faces.area_m2, faces.multiplier, "YES" if faces.inner else "NO"
            records["AQUANCON"].append(record(number, *face_items(faces, field.shape), *weight))
    for name, lines in records.items():
        yield from keyword(name, *lines, "/") if lines else ()

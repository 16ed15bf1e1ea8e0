"""From a deck's file to the values of a case."""

import datetime
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.io.contents import Contents
from workbench.io.eclipse.archive import packed
from workbench.io.eclipse.deck.aquifers import read_aquifers
from workbench.io.eclipse.deck.cell_arrays import DeckArrays
from workbench.io.eclipse.deck.cross_flow import note_cross_flow
from workbench.io.eclipse.deck.pvt import PvtTables
from workbench.io.eclipse.deck.records import located
from workbench.io.eclipse.deck.saturation_tables import saturation_values
from workbench.io.eclipse.deck.schedule.section import Schedule
from workbench.io.eclipse.deck.sections import Sections
from workbench.io.eclipse.deck.solution import Solution
from workbench.io.eclipse.output.restart import RestartState, read_restart
from workbench.io.text import decode
from workbench.model.arrays import Floats
from workbench.model.deck import Deck
from workbench.model.field import Field
from workbench.model.fluid import Fluid
from workbench.model.reservoir.saturation_functions import saturation_functions
from workbench.model.schedule.facilities import Facilities
from workbench.model.schedule.replanning import facilities_from_events, well_from_events
from workbench.model.well import Well

FieldMaker = Callable[[Contents], tuple[Field, list[str]]]

_RUNSPEC = re.compile(r"^[ \t]*RUNSPEC\b", re.MULTILINE | re.IGNORECASE)
_SNIFFED_BYTES = 1 << 16
_LEAVES_OUT = re.compile("left out|not applied")


class DeckCase(NamedTuple):
    # The keys of a `Case`. There may be no wells, and `years` may be 0.
    values: dict[str, Any]
    notes: list[str]  # warnings for the user, one line each


def is_deck(path: Path) -> bool:
    if path.suffix.lower() in (".data", ".toml"):
        return path.suffix.lower() == ".data"
    with path.open("rb") as file:
        return bool(_RUNSPEC.search(decode(file.read(_SNIFFED_BYTES))))


def read_deck(path: Path, root: Path | None, make_field: FieldMaker) -> DeckCase:
    """`make_field` assembles the grid's contents. No file outside `root` is read."""
    with np.errstate(all="ignore"):  # what overflows or is undefined is refused by name later on
        deck = Sections(path, root)
        if deck.contents.grid is None:
            raise InputError(
                f"{path.name} has no geometry: it needs COORD and ZCORN, or DX to TOPS"
            )
        field, notes = make_field(deck.contents)
        grid_notes = len(deck.grid.files.context.notes)
        restart = _restart(deck, path, field, root)
        values = _reservoir(deck, field, restart)
        start = datetime.datetime.combine(restart.date, datetime.time()) if restart else deck.start
        schedule = Schedule(deck, values["field"], values["fluid"], start)
    note_cross_flow(schedule, values["field"], deck.findings)
    source = Deck(path=str(path.resolve()), needs_flow=deck.findings.needs_flow)
    values |= {
        "name": path.stem,
        "gravity": True,
        "start_date": start.date(),
        "years": schedule.years,
        "wells": _wells(deck, schedule),
        "facilities": facilities_from_events(Facilities(), schedule.capacities),
        "transmissibility_events": schedule.transmissibility_events,
        "deck": packed(source, deck.grid.files),
    }
    later = [*deck.grid.files.context.notes[grid_notes:], *deck.findings.warnings()]
    values["field"] = _with_account(values["field"], deck, later)
    if causes := " and ".join(deck.findings.needs_flow):
        return DeckCase(values, [f'{path.name} has {causes}, so it needs simulator="flow"'])
    return DeckCase(values, list(dict.fromkeys([*notes, *later])))


def _reservoir(deck: Sections, field: Field, restart: RestartState | None) -> dict[str, Any]:
    arrays = DeckArrays(deck, field.active)
    solution = Solution(deck, arrays, field)
    solution.check_phases()
    fluid = Fluid(**saturation_values(deck, int(arrays.region("SATNUM").max())))
    arrays.read_properties(fluid)
    solution.find_free_gas()
    pvt = PvtTables(deck, arrays, field.pore_volume_m3[field.active])
    ratios = restart.gas_ratio if restart else None
    fluid = pvt.fluid(fluid, solution.dissolved_gas(pvt.live_oil, ratios))
    initial, data = solution.initial_state(), arrays.cell_data()
    if restart:
        initial, data = None, _restarted(data, restart)
    with located(deck.name, "its arrays"):
        field = field.replace(cell_data=data)
        if not deck.findings.needs_flow:
            saturation_functions(fluid, field, np.flatnonzero(field.active))
    aquifers = read_aquifers(deck, field)
    if aquifers and restart:
        deck.findings.warn(
            deck.rows["RESTART"][0],
            "what the aquifers gave before the restart is left out, so their support may be off",
        )
    return {"field": field, "fluid": fluid, "initial": initial, "aquifers": aquifers}


def _restart(deck: Sections, path: Path, field: Field, root: Path | None) -> RestartState | None:
    """The state that RESTART names, from a unified file or from that of its step."""
    if (row := deck.row("RESTART")) is None:
        return None
    step, stem = row.whole(2, "report step"), row.text(1)
    endings = (".UNRST", f".X{step:04}", ".FUNRST", f".F{step:04}")
    files = (deck.grid.files.find(path.parent / (stem.replace("\\", "/") + e)) for e in endings)
    if (file := next(filter(None, files), None)) is None:
        raise row.error(f"needs {Path(stem).name}{' or '.join(endings[:2])}, which is not there")
    with located(row.place, row.keyword):
        state = read_restart(file, step, field.active, root)
    deck.grid.files.opened.append(file)
    if state.has_free_gas:
        deck.findings.need_flow(row, "free gas")
    return state


def _restarted(data: dict[str, Floats], state: RestartState) -> dict[str, Floats]:
    kept = {k: v for k, v in data.items() if k not in ("matched_water", "equilibrium_region")}
    if state.maximum_capillary_bar is not None:
        kept["maximum_capillary_bar"] = state.maximum_capillary_bar
    return kept | {
        "initial_water": state.water_saturation,
        "initial_pressure_bar": state.pressure_bar,
    }


def _wells(deck: Sections, schedule: Schedule) -> list[Well]:
    """Their control periods are those that a case has by default."""
    years = schedule.years or 1.0
    periods = max(1, round(years))
    edges, wells = np.arange(periods + 1) * years / periods, []
    for each in schedule.wells.values():
        if not each.completions.present:
            text = f"well {each.name} is left out, since it has no connection in an active cell"
            deck.findings.warn(each.row, text)
            continue
        values = each.completions.well_values(each.events[0].year if each.events else 0.0)
        values |= {"name": each.name, "datum_m": each.datum_m, **each.usual_control()}
        with located(each.row.place, f"well {each.name}"):
            well = Well(**values, movable=False, cost_usd=0.0)
            wells.append(well_from_events(well, each.events, edges))
    return wells


def _with_account(field: Field, deck: Sections, notes: list[str]) -> Field:
    own, findings = field.account, deck.findings
    left_out = [note for note in notes if _LEAVES_OUT.search(note)]
    left_out += [
        f"{cause[0].upper()}{cause[1:]}, except in OPM Flow" for cause in findings.needs_flow
    ]
    assumed = [note for note in notes if not _LEAVES_OUT.search(note)]
    opened = (file.resolve() for file in deck.grid.files.opened)
    account = replace(
        own,
        assumed=(*own.assumed, *assumed, *findings.assumed),
        left_out=(*own.left_out, *left_out),
        files=tuple(dict.fromkeys((*own.files, *opened))),
    )
    return field.replace(account=account, realizations=field.realizations)

"""A case as one Eclipse-format deck, in metric units, that OPM Flow runs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.io.eclipse.units import UnitSystem
from workbench.io.eclipse.writer.caveats import caveats
from workbench.io.eclipse.writer.grid import face_items, grid_sections
from workbench.io.eclipse.writer.properties import (
    has_end_points,
    props_section,
    regions_section,
    swof_tables,
)
from workbench.io.eclipse.writer.schedule import fault_name, flowing_stages, schedule_section
from workbench.io.eclipse.writer.solution import (
    aquifer_dimensions,
    initial_props,
    solution_section,
    starting_pressure_bar,
)
from workbench.io.eclipse.writer.stages import Stage, history_days, most_connections
from workbench.io.eclipse.writer.text import comment, date_record, keyword, record
from workbench.io.eclipse.writer.wells import METRIC, deck_names
from workbench.io.storage.atomic import FilePath, replacing
from workbench.model.case import Case, past_of
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.validation import Range
from workbench.version import __version__

STEPS_PER_YEAR = 12
_NOT_A_REALIZATION = "This is the rock on the map. Each realisation has a deck of its own."
_SUMMARY = ("WOPR", "WWPR", "WWIR", "WOPT", "WWPT", "WWIT", "WBHP")


class Written(NamedTuple):
    """What is needed to understand a simulator's output for a deck."""

    names: dict[str, str]  # each well's name in the deck
    stages: Sequence[Stage]
    units: UnitSystem
    restart_years: Sequence[float]  # from the plan's start
    restart_days: Sequence[float]  # from the deck's start
    notices: Sequence[str]


def write_deck(
    case: Case,
    path: FilePath,
    *,
    steps_per_year: float = STEPS_PER_YEAR,
    report_years: Sequence[float] = (),
    restart_years: Sequence[float] = (),
) -> Written:
    """Write the field, the fluids, the history and the plan. Each stage gets whole report steps.

    A report step also ends at each of `report_years`, and the deck asks for the cells' state at
    each of `restart_years`. Both count from the plan's start.
    """
    steps_per_year = check_steps_per_year(steps_per_year)
    if case.deck is not None and case.deck.needs_flow:
        raise InputError(
            f"the deck has {' and '.join(case.deck.needs_flow)}, which a case cannot hold; "
            "export the plan as a schedule (.SCH) for that deck"
        )
    stages = flowing_stages(case)
    starting_bar = starting_pressure_bar(case, stages)
    report_days, restart_days = (
        [history_days(case) + year * DAYS_PER_YEAR for year in years]
        for years in (report_years, restart_years)
    )
    lines = chain(
        heading(case),
        comment(_NOT_A_REALIZATION) if case.field.realizations else (),
        *map(comment, notices := caveats(case)),
        _runspec_section(case, stages, faults := _faults(case)),
        grid_sections(case.field, keyword("FAULTS", *faults, "/") if faults else ()),
        props_section(case, starting_bar),
        initial_props(case, starting_bar),
        regions_section(case),
        solution_section(case, starting_bar),
        keyword("RPTRST", record("BASIC=2")) if 0 in restart_days else (),
        summary_section(case, stages),
        schedule_section(case, stages, steps_per_year, report_days, restart_days),
        ["", "END"],
    )
    write_lines(path, lines)
    return Written(deck_names(case), stages, METRIC, restart_years, restart_days, notices)


def check_steps_per_year(steps_per_year: object) -> float:
    return float(Range(0, 10_000, above=True).check("steps_per_year", steps_per_year))


def heading(case: Case) -> list[str]:
    return comment(f"{case.name}, written by well-workbench {__version__}")


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def summary_section(case: Case, stages: Sequence[Stage], more: Sequence[str] = ()) -> Iterator[str]:
    """`more` are further curves of each well."""
    yield from ("", "SUMMARY", "", "FOPR", "FWPR", "FWIR", "FOPT", "FWPT", "FWIT", "FOIP", "FPR")
    for name in (*_SUMMARY, *more):
        yield from (name, "/")
    # The pressures at the wells tell one that cannot flow from one that Flow has given up on.
    cells = {c for stage in stages for each in stage.wells.values() for c in each.completion.cells}
    places = np.transpose(np.unravel_index(sorted(cells), case.field.active.shape)) if cells else ()
    yield from keyword("BPR", *(record(*(place[::-1] + 1).tolist()) for place in places), "/")


def _runspec_section(case: Case, stages: Sequence[Stage], faults: Sequence[str]) -> Iterator[str]:
    wells, tables = len(deck_names(case)), swof_tables(case)
    yield from ("", "RUNSPEC", "", "OIL", "WATER", "METRIC", "UNIFOUT")
    if not case.gravity:
        yield "NOGRAV"
    yield from keyword("DIMENS", record(*case.field.shape))
    rows = max(20, *map(len, tables)), max(20, len(case.fluid.oil_pvt_table or ()))
    yield from keyword("TABDIMS", record(len(tables), 1, *rows))
    connections = max(case.field.shape[2], most_connections(stages))
    yield from keyword("WELLDIMS", record(wells, connections, 1, wells))
    if case.initial and case.initial.regions:
        yield from keyword("EQLDIMS", record(len(case.initial.regions) + 1))
    if has_end_points(case):
        yield from keyword("ENDSCALE", "/")
    if faults:
        yield from keyword("GRIDOPTS", record("YES"))  # for the faces towards lower indices
        yield from keyword("FAULTDIM", record(len(faults)))
    yield from aquifer_dimensions(case)
    start = (past_of(case) if case.history else case).start_date
    yield from keyword("START", date_record(start) if start else record(1, "JAN", 2000))


def _faults(case: Case) -> list[str]:
    return [
        record(fault_name(number), *face_items(faces, case.field.shape))
        for number, event in enumerate(case.transmissibility_events)
        for faces in event.faces
    ]

"""What a plan is measured against: doing nothing, and running its wells reactively."""

from collections.abc import Sequence

import numpy as np

from workbench.model.case import Case
from workbench.model.economics import break_even_water_cuts
from workbench.model.schedule.drilling import as_other_kind, controls_of
from workbench.model.schedule.events import WellEvent
from workbench.model.well import Well

_LEAST_WATER_CUT = 1e-9  # where no barrel pays


def exists(case: Case, well: Well) -> bool:
    """Whether a well is there whatever is decided: it is pinned, not optional, and free."""
    economics = case.economics
    is_free = well.cost_usd is None and not (
        np.any(economics.well_cost_usd)
        or np.any(economics.drilling_cost_usd_m)
        or case.facilities.drilling_days
    )
    return not well.is_new or (is_free and not well.movable and not well.optional)


def do_nothing(plan: Case, given_wells: Sequence[Well]) -> Case:
    """No well is drilled or converted, and those that exist are run as they were given."""
    wells = tuple(
        well.model_copy(
            update={"drilled": well.drilled and exists(plan, well), "conversion_year": None}
        )
        for well in given_wells
    )
    return plan.model_copy(update={"wells": wells})


def reactive(plan: Case, given_wells: Sequence[Well]) -> Case:
    """The plan's wells at the controls that they were given, each choked to its rate limit.

    A producer is shut for good when it passes the water cut at which that year's prices break even.
    """
    given = {well.name: well for well in given_wells}
    wells = []
    for well in plan.wells:
        before = given.get(well.name, well)
        if before.kind != well.kind:
            before = as_other_kind(before, given_wells)
        controls = {**dict(controls_of(before)), "other_controls": before.other_controls}
        wells.append(well.model_copy(update=controls))
    case = plan.model_copy(update={"wells": tuple(wells), "throttle": True})
    cuts = break_even_water_cuts(
        plan.economics, np.arange(plan.years), plan.fluid.solution_gas_m3_m3
    ).clip(_LEAST_WATER_CUT)
    return case.model_copy(
        update={"wells": tuple(_shut_at(well, cuts.tolist()) for well in case.scheduled_wells)}
    )


def _shut_at(well: Well, cut_by_year: list[float]) -> Well:
    """An event states all of its limits, so the one in force is repeated when the cut changes."""
    own = (WellEvent(year=0), *well.events)
    changes = np.flatnonzero(np.diff(cut_by_year, prepend=-1.0)).tolist()
    events = []
    for year in sorted({*map(float, changes), *(event.year for event in well.events)}):
        *_, event = (each for each in own if each.year <= year)
        cut = min(cut_by_year[min(int(year), len(cut_by_year) - 1)], event.max_water_cut or 1)
        cost_usd = event.cost_usd if event.year == year else 0.0
        events.append(event.replace(year=year, max_water_cut=cut, cost_usd=cost_usd))
    return well.model_copy(update={"events": tuple(events)})

"""Which of the two models a case needs: the plain incompressible flood, or the general one."""

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case


def is_plain_flood(case: Case) -> bool:
    """Whether the case is incompressible, with one kind of rock and wells that only follow their
    own schedules. The sequential method suffices for those, and is several times faster.
    """
    fluid = case.fluid
    has_more_physics = (
        fluid.depends_on_pressure
        or (fluid.oil_volume_factor, fluid.water_volume_factor) != (1, 1)
        or fluid.capillary_table
        or case.field.cell_data
        or case.initial
        or case.aquifers
    )
    has_more_events = (
        case.history
        or case.control_years
        or case.transmissibility_events
        or case.facilities.has_capacities
        or (case.throttle and any(well.max_rate_m3_day for well in case.wells))
    )
    return not (has_more_physics or has_more_events) and all(
        not (well.events or well.start_year or well.connections)
        and well.max_water_cut is well.min_oil_rate_m3_day is None
        and well.rate_target == "liquid"
        for well in case.scheduled_wells
        if well.drilled
    )


def refuse_what_needs_flow(case: Case) -> None:
    if case.deck is not None and case.deck.needs_flow:
        raise InputError(
            f"the deck has {' and '.join(case.deck.needs_flow)}, which only OPM Flow can "
            'simulate: use simulator="flow"'
        )


def bubble_point_notices(case: Case, least_pressure_bar: float) -> tuple[str, ...]:
    """Given the lowest pressure that any cell with oil has had."""
    bubble_bar = case.fluid.bubble_point_bar
    if bubble_bar is None or least_pressure_bar >= bubble_bar:
        return ()
    return (
        f"The pressure falls to {least_pressure_bar:.4g} bar, below the bubble point of "
        f"{bubble_bar:.4g} bar. Gas would come free there, but the oil is treated as "
        'undersaturated, so the rates may be far off. Check the plan with simulator="flow".',
    )


def transmissibility_multipliers(case: Case, first: Ints, second: Ints, year: float) -> Floats:
    """What the events up to a year make of the connections between these flat [k, j, i] cells."""
    multipliers, shape = np.ones(first.size), case.field.shape
    ends = np.array([first, second])
    offset = np.diff(np.unravel_index(ends, shape[::-1]), axis=1)[::-1, 0]  # [axis, connection]
    for event in case.transmissibility_events:
        if event.year > year:
            continue
        is_crossed = np.zeros(first.size, dtype=bool)
        for faces in event.faces:
            # Across a fault, the neighbour in the next column may be in any layer.
            sideways = np.delete(offset[:2], faces.axis, axis=0) if faces.axis < 2 else offset[:2]
            direction = np.sign(offset[faces.axis]) * ~sideways.any(axis=0) * faces.step
            inside = faces.cells(shape).ravel()
            is_crossed |= (inside[first] & (direction > 0)) | (inside[second] & (direction < 0))
        multipliers[is_crossed] *= event.multiplier
    return multipliers

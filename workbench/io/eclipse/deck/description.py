"""What `workbench inspect` says of a deck beyond its grid."""

import datetime
from collections.abc import Iterator

from workbench.model.case import Case
from workbench.model.reservoir.equilibrium import initial_state
from workbench.model.reservoir.pvt import pvt_of
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.well import Well


def describe_deck(case: Case) -> list[str]:
    facts = dict(_facts(case))
    width = max(len(well.name) for well in case.wells)
    wells = [f"  {well.name:<{width}}  {_well(well, case)}" for well in case.wells]
    return [*(f"{label + ':':<14}{fact}" for label, fact in facts.items()), "", "Wells:", *wells]


def _facts(case: Case) -> Iterator[tuple[str, str]]:
    fluid, state = case.fluid, initial_state(case)
    yield "Dates", f"{_date(case, 0)} to {_date(case, case.years)} ({case.years:.3g} years)"
    if case.deck is not None and case.deck.needs_flow:
        yield "Simulator", f'needs simulator="flow", for {" and ".join(case.deck.needs_flow)}'
        return
    pvt = pvt_of(fluid, case.gravity, state.pressure_bar)
    for label, phase in (("Oil", pvt.oil), ("Water", pvt.water)):
        shrinkage, fluidity = (
            phase.shrinkage(state.pressure_bar),
            phase.fluidity(state.pressure_bar),
        )
        at = f"at {state.pressure_bar:.4g} bar"
        yield label, f"volume factor {1 / shrinkage:.4g} and {shrinkage / fluidity:.3g} cP {at}"
    if fluid.bubble_point_bar is not None:
        gas = f"{fluid.solution_gas_m3_m3:.4g} m3/m3 dissolved"
        yield "Gas", f"{gas}, with the bubble point at {fluid.bubble_point_bar:.4g} bar"
    if case.initial is not None:
        contacts = (each.oil_water_contact_m or 0 for each in (state, *state.regions))
        yield "Contact", f"oil and water meet at {', '.join(f'{each:.6g}' for each in contacts)} m"
    if fluid.regions:
        yield "Rock types", str(1 + len(fluid.regions))
    if case.aquifers:
        yield "Aquifers", ", ".join(each.model.title() for each in case.aquifers)
    if case.facilities.has_capacities:
        yield "Facilities", "the field has capacities"


def _well(well: Well, case: Case) -> str:
    cells = len({each.cell for each in well.connections})
    completion = "layers {} to {}".format(*well.layers) if well.layers else f"{cells} connections"
    start = f"from {_date(case, well.start_year)}"
    if well.events and well.events[0].year <= well.start_year and well.events[0].shut:
        start = "never opened"
    has_history = any(event.observed_water_m3_day is not None for event in well.events)
    return f"{well.kind} at {well.cell}, {completion}, {start}{', with history' * has_history}"


def _date(case: Case, year: float) -> datetime.date:
    assert case.start_date is not None
    return case.start_date + datetime.timedelta(round(year * DAYS_PER_YEAR))

"""How large a search may be. A larger case can still be opened, edited, simulated and saved."""

from workbench.errors import InputError
from workbench.model.case import Case
from workbench.model.validation import show
from workbench.optimizers.settings import Settings

MOST_WELLS = 1000
MOST_VARIABLES = 250_000
MOST_VALUES_AT_ONCE = 20_000_000  # the plans that an algorithm holds, times their variables


def check_search_size(case: Case) -> None:
    """Refuse a case with too many wells or variables to optimise."""
    if len(case.wells) > MOST_WELLS:
        raise InputError(
            f"case {show(case.name)} has {len(case.wells):,} wells: "
            f"at most {MOST_WELLS:,} can be optimised together"
        )
    movable = sum(well.movable for well in case.wells)
    controlled = sum(well.control_range is not None for well in case.wells)
    controlled += sum(well.convertible for well in case.wells)  # a schedule as the other kind
    if (variables := 2 * movable + controlled * case.periods) > MOST_VARIABLES:
        raise InputError(
            f"case {show(case.name)} has {variables:,} variables ({movable} movable wells, and "
            f"{controlled} schedules of {case.periods} periods): at most {MOST_VARIABLES:,} can be "
            "optimised together; lower control_periods"
        )


def check_batch_size(settings: Settings, variables: int) -> None:
    """Refuse settings under which an algorithm would hold too many plans of so many variables."""
    most = MOST_VALUES_AT_ONCE // variables
    for name in ("particles", "population", "batch_size"):
        if (plans := getattr(settings, name, 0)) > most:
            raise InputError(
                f"{name} = {plans}: must be at most {most} for a case of {variables:,} variables"
            )

"""The sections on dates, further prices and the field's limits."""

from collections.abc import Callable
from functools import partial

from workbench.model.case import Case
from workbench.model.schedule.facilities import Capacities, CapacityEvent
from workbench.widgets.components import controls as ui
from workbench.widgets.edits.case import set_horizon
from workbench.widgets.edits.dates import set_start_date
from workbench.widgets.forms.form import Entry, Form, Section, by_year

Edit = Callable[[Callable[[Case], Case]], object]

_BY_YEAR = "One number, or one for each year, such as 80, 75, 70. The last goes on."
_VOLUME_PRICES = (
    ("Oil price", "oil_price_usd_bbl"),
    ("Water disposal", "water_disposal_usd_bbl"),
    ("Water injection", "water_injection_usd_bbl"),
)
_PRICES = (
    Entry("Discount rate", "discount_rate"),
    Entry("Cost of a well", "well_cost_usd", "", _BY_YEAR, "series"),
)
_COSTS = (
    Entry(
        "Operating cost",
        "operating_cost_usd_year",
        help=f"With it, the field closes once it cannot pay its way again. {_BY_YEAR}",
        shape="series",
    ),
    Entry("Drilling cost", "drilling_cost_usd_m", "", "For the completed length", "series"),
    Entry("Gas price", "gas_price_usd_m3", "", "For the gas dissolved in the oil", "series"),
)
_PRICE_UNITS = {"usd_bbl": "A barrel", "usd_m3": "A cubic metre"}
_PERIODS = Entry(
    "Periods begin in years",
    "control_years",
    "equal periods",
    "Such as 0, 1, 3, 6, in place of equal control periods",
    "list",
)
_SPACING = Entry(
    "Minimum spacing", "min_spacing_m", help="A plan with two wells closer than this is infeasible"
)
_THROTTLE = Entry(
    "Throttle to rate limits",
    "throttle",
    help="Choke a well back to its rate limit. Otherwise a plan that exceeds it is infeasible.",
    shape="switch",
)
_RIG = Entry("Rig time for a well", "drilling_days", "no rig", "One rig drills the wells in turn")
_CAPACITIES = (
    *(
        Entry(f"{what.capitalize()} capacity", f"{what}_capacity_m3_day", "none")
        for what in ("oil", "water", "liquid", "reservoir", "injection")
    ),
    Entry("Voidage replacement", "voidage_replacement", "none", "The most injected for each taken"),
)


def prices(form: Form, price_unit: str) -> list[ui.Control]:
    """Those that every case shows."""
    own = [Entry(*each, "", _BY_YEAR, "series", price_unit) for each in _VOLUME_PRICES]
    return form.part("economics").inputs((*own, *_PRICES))


def costs_section(form: Form, price_unit: str, set_price_unit: ui.Action) -> Section:
    economics = form.part("economics")
    unit = ui.choice("Prices are for", price_unit, _PRICE_UNITS, set_price_unit)
    inside, aside = [unit, *economics.inputs(_COSTS)], "operating, drilling, gas"
    return Section("More prices", inside, economics.uses(_COSTS), aside)


def start_date_input(case: Case, edit: Edit, label: str = "Start date") -> ui.Control:
    return ui.text(
        label,
        case.start_date.isoformat() if case.start_date else "",
        lambda typed: edit(partial(set_start_date, typed=typed)),
        placeholder="year-month-day",
        help="A later date turns the time before it into history, which earns nothing",
    )


def dates_section(form: Form, edit: Edit) -> Section:
    case: Case = form.values
    periods = form.input(_PERIODS, lambda years: edit(partial(set_horizon, control_years=years)))
    inside = [start_date_input(case, edit), periods]
    aside = f"from {case.start_date}" if case.start_date else ""
    return Section("Dates and periods", inside, bool(case.start_date or case.control_years), aside)


def limits_section(form: Form, spacing: str) -> Section:
    """`spacing` says in words how far apart the wells must be."""
    case: Case = form.values
    facilities = form.part("facilities")

    def new() -> CapacityEvent:
        last = (case.facilities, *case.facilities.events)[-1]
        held = {key: getattr(last, key) for key in Capacities.model_fields}
        return CapacityEvent(year=getattr(last, "year", 0) + 1, **held)

    inside = [
        *form.inputs((_SPACING, _THROTTLE)),
        *facilities.inputs((_RIG, *_CAPACITIES)),
        *facilities.records(
            "events",
            "later limits",
            by_year,
            new,
            lambda each: each.inputs((Entry("From year", "year"), *_CAPACITIES)),
        ),
    ]
    in_use = {
        spacing: case.min_spacing_m > 0,
        "throttling": case.throttle,
        "capacities": case.facilities.has_capacities,
        "one rig": bool(case.facilities.drilling_days),
    }
    aside = ", ".join(words for words, is_used in in_use.items() if is_used)
    return Section("Field limits", inside, bool(aside), aside or "none")

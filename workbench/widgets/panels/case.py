"""The horizon, prices and fluids."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from workbench.plots.units import Unit, unit_system
from workbench.widgets.case_edits import set_horizon
from workbench.widgets.components import controls as ui
from workbench.widgets.components.quantities import PLAIN, quantity
from workbench.widgets.panel import Panel

_PER_BARREL = Unit(1.0, "$/bbl", "")
_CENTIPOISE = Unit(1.0, "cP", "")
_DENSITIES = {"metric": Unit(1.0, "kg/m³", ""), "field": Unit(0.06242796, "lb/ft³", "")}

_PRICES = (
    ("Oil price", "oil_price_usd_bbl", _PER_BARREL),
    ("Water disposal", "water_disposal_usd_bbl", _PER_BARREL),
    ("Water injection", "water_injection_usd_bbl", _PER_BARREL),
    ("Discount rate", "discount_rate", Unit(100.0, "%/year", "")),
    ("Cost of a well", "well_cost_usd", Unit(1e-6, "$ million", "")),
)
_VISCOSITIES = (
    ("Oil viscosity", "oil_viscosity_cp", _CENTIPOISE),
    ("Water viscosity", "water_viscosity_cp", _CENTIPOISE),
    ("Initial water", "initial_water", PLAIN),
)
_COREY = tuple(
    (key.replace("_", " ").capitalize(), key, PLAIN)
    for key in (
        *("connate_water", "residual_oil", "oil_exponent", "water_exponent"),
        *("oil_endpoint", "water_endpoint"),
    )
)


class CasePanel(Panel):
    """Each value applies at once. A price or fluid value left blank returns to its default."""

    topics = ("case", "search")

    def build(self) -> list[Any]:
        self.form = self.controls("form")
        return [self.form]

    def draw(self, changed: set[str]) -> None:
        case = self.session.case
        has_table = case.fluid.relperm_table is not None
        density = _DENSITIES[self.session.units]
        densities = [
            (f"{n.title()} density", f"{n}_density_kg_m3", density) for n in ("oil", "water")
        ]
        fluids = (*_VISCOSITIES, *(() if has_table else _COREY), *(densities * case.gravity))
        break_even = f"a producer stops paying at {case.economics.break_even_water_cut:.0%} water"
        self.form.show(
            *self._horizon(),
            ui.heading("Prices", key="prices", aside=break_even),
            *self._part("economics", _PRICES),
            ui.heading(
                "Fluids", aside="curves from the case's table" if has_table else "Corey curves"
            ),
            *self._part("fluid", fluids),
            disabled=self.session.search.running,
        )

    def _horizon(self) -> Iterator[ui.Control]:
        case, edit = self.session.case, self.session.edit
        yield ui.text("Case name", case.name, partial(self._set, "name"))
        yield ui.number(
            "Horizon", case.years, lambda n: edit(partial(set_horizon, years=n)), unit="years"
        )
        yield ui.number(
            "Control periods",
            case.control_periods,
            lambda n: edit(partial(set_horizon, control_periods=n)),
            placeholder="one a year",
        )
        yield quantity(
            "Least spacing",
            case.min_spacing_m,
            unit_system(self.session.units).length,
            lambda metres: self._set("min_spacing_m", metres or 0),
            help="A plan with two wells closer than this is infeasible",
        )
        yield ui.toggle("Gravity", case.gravity, partial(self._set, "gravity"))

    def _part(self, part: str, rows: tuple[tuple[str, str, Unit], ...]) -> Iterator[ui.Control]:
        values = getattr(self.session.case, part)
        for label, key, unit in rows:
            change = partial(self._set_in, part, key)
            blank = "connate" if key == "initial_water" else ""
            yield quantity(label, getattr(values, key), unit, change, placeholder=blank)

    def _set(self, key: str, value: Any) -> None:
        self.session.edit(lambda case: case.replace(**{key: value}))

    def _set_in(self, part: str, key: str, value: Any) -> None:
        values = getattr(self.session.case, part)
        default = type(values).model_fields[key].default
        self._set(part, values.replace(**{key: default if value is None else value}))

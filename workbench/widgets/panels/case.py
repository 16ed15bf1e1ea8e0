"""The horizon, objective, prices and fluids."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from workbench.model.fluid import Fluid
from workbench.plots.charts.fluid import relative_permeability_spec
from workbench.plots.units import Unit, unit_system
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.quantities import quantity
from workbench.widgets.edits import relperm
from workbench.widgets.edits.case import set_horizon
from workbench.widgets.forms import planning
from workbench.widgets.forms.form import Entry, Form, uses
from workbench.widgets.forms.reservoir import reservoir_sections
from workbench.widgets.panels.base import Panel, row
from workbench.widgets.session.assignments import are_rules_locked
from workbench.widgets.session.view_settings import ViewSetting

_VISCOSITIES = (
    Entry("Oil viscosity", "oil_viscosity_cp"),
    Entry("Water viscosity", "water_viscosity_cp"),
    Entry("Initial water", "initial_water", "connate"),
)
_DENSITIES = tuple(Entry(f"{n.title()} density", f"{n}_density_kg_m3") for n in ("oil", "water"))
_COREY = tuple(Entry(key.replace("_", " ").capitalize(), key) for key in relperm.COREY_KEYS)
_RELPERM = "Relative permeability"
_RELPERM_MODELS = {False: "Corey", True: "Table"}
_FACE_MOBILITIES = {"upstream": "Upstream", "harmonic": "Harmonic"}
_OBJECTIVES = {"npv": "NPV", "oil": "Total oil"}


class CasePanel(Panel):
    """A form for the case's horizon, well spacing, objective, prices and fluids.

    Each value applies at once. A price or fluid value left blank returns to its default. Folding
    sections hold the dates, the facilities, the initial state, the aquifers and the rest.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    Case : What each value means.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.CasePanel(session)
    <CasePanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "search")

    price_unit = ViewSetting("case.price_unit", "usd_bbl")

    def build(self) -> list[Any]:
        self.form, self.table, self.curves = self.controls("form"), self.controls(), Chart(150)
        self.form.add_class("wb-case-form")
        self._relperm = row(self.table, self.curves, css="wb-tight wb-relperm")
        return [self.form, self._relperm]

    def draw(self, changed: set[str]) -> None:
        case, is_busy = self.session.case, are_rules_locked(self.session)
        break_even = f"a producer stops paying at {case.economics.break_even_water_cut:.0%} water"
        form, price_unit = self._case_form(), self.price_unit
        self.form.show(
            *self._horizon(),
            *self._objective(),
            ui.heading("Prices", key="prices", aside=break_even),
            *planning.prices(form, price_unit),
            ui.heading("Fluids"),
            *self._fluid(_VISCOSITIES[bool(case.fluid.oil_pvt_table) :]),
            *self._sections(
                planning.dates_section(form, self.session.edit),
                planning.costs_section(form, price_unit, self.setter("price_unit")),
                planning.limits_section(form, self._spacing()),
            ),
            *self._physics(),
            *self._sections(*reservoir_sections(form)),
            *self._relative_permeability(),  # last, as its table and chart follow the form
            disabled=is_busy,
        )
        has_table = case.fluid.relperm_table is not None
        self.table.show(self._table(case.fluid) if has_table else None, disabled=is_busy)
        self._relperm.layout.display = None if self._is_open(_RELPERM) else "none"
        if self._is_open(_RELPERM):
            self.curves.show(relative_permeability_spec(case.fluid), self.session.theme)

    def _spacing(self) -> str:
        length = unit_system(self.session.units).length
        return f"wells {length.of(self.session.case.min_spacing_m):,.0f} {length.label} apart"

    def _physics(self) -> list[ui.Control]:
        case = self.session.case
        inside = [
            ui.choice(
                "Face mobility",
                case.face_mobility,
                _FACE_MOBILITIES,
                partial(self._set, "face_mobility"),
                help="Upstream is the rule of OPM Flow and Eclipse, and harmonic that of MRST",
            ),
            self._case_form().input(Entry("Gravity", "gravity", shape="switch")),
            *self._fluid(_DENSITIES * case.gravity),
        ]
        aside = f"{case.face_mobility} mobility, {'with' if case.gravity else 'no'} gravity"
        return self._section("Physics", inside, in_use=case.gravity, aside=aside)

    def _relative_permeability(self) -> list[ui.Control]:
        fluid = self.session.case.fluid
        has_table = fluid.relperm_table is not None
        model = ui.choice(
            "Relperm model",
            has_table,
            _RELPERM_MODELS,
            lambda wanted: self._set("fluid", relperm.set_tabulated(fluid, wanted)),
            help="The relative permeabilities: Corey's formula, or a table",
        )
        in_use = has_table or uses(fluid, _COREY)
        inside = [model, *self._fluid(() if has_table else _COREY)]
        aside = "a table" if has_table else "Corey's curves"
        return self._section(_RELPERM, inside, in_use=in_use, aside=aside)

    def _table(self, fluid: Fluid) -> ui.Control:
        return ui.lines(
            "Rows of Sw, krw, kro",
            relperm.table_text(fluid),
            lambda text: self._set("fluid", relperm.type_table(self.session.case.fluid, text)),
            css="wb-wide",
            help="Type or paste one row a line. It applies when you leave the box.",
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
            whole=True,
            placeholder="unequal" if case.control_years else "one a year",
        )

    def _objective(self) -> Iterator[ui.Control]:
        case = self.session.case
        yield ui.choice(
            "Maximise",
            case.objective,
            _OBJECTIVES,
            partial(self._set, "objective"),
            help="The NPV, or the cumulative oil, undiscounted",
        )
        if len(case.field.realizations) > 1:
            yield quantity(
                "Mean of the worst",
                case.tail_share,
                Unit(100.0, "%", ""),
                lambda share: self._set("tail_share", 1 if share is None else share),
                help="The share of the realisations that counts. 100% is the mean of them all.",
            )
            about = "So many of the last realisations are kept from a run, to score its best plan"
            yield self._case_form().input(Entry("Held back", "held_back", help=about))

    def _fluid(self, entries: Iterable[Entry]) -> list[ui.Control]:
        return self._case_form().part("fluid").inputs(entries)

    def _case_form(self) -> Form:
        edit = self.session.edit
        return self._form(self.session.case, lambda new: edit(lambda case: case.replace(**new)))

    def _set(self, key: str, value: Any) -> None:
        self.session.edit(lambda case: case.replace(**{key: value}))

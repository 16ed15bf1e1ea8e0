"""Add, remove and edit wells, and drag their schedules."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from workbench.model.case import Case
from workbench.model.economics import price_at
from workbench.model.well import Well
from workbench.plots.charts.schedules import schedules_spec
from workbench.plots.figure import Spec, chart, on_panel, time_axis
from workbench.plots.style import well_colours
from workbench.plots.units import Unit, unit_system
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.components.numbers import format_number
from workbench.widgets.components.quantities import COUNT, MILLION_USD, quantities, quantity
from workbench.widgets.components.schedule import ScheduleEditor
from workbench.widgets.edits import case as edits
from workbench.widgets.edits import completion
from workbench.widgets.forms.wells import well_sections
from workbench.widgets.panels.base import Panel, row
from workbench.widgets.panels.homework.locks import is_locked, without_rules
from workbench.widgets.panels.wells.sensitivity import Sensitivity
from workbench.widgets.session.simulating import simulator_remark
from workbench.widgets.wording import errors_in

_KINDS = {"producer": "Producer", "injector": "Injector"}


class WellsPanel(Panel):
    """Add, remove and edit wells, and drag or type their schedules.

    Under the selected well's schedule, bars give the NPV's sensitivity to each period's control.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    Well : What each value means.
    gradient : The same sensitivities from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.WellsPanel(session)
    <WellsPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "result", "selection", "search")

    def build(self) -> list[Any]:
        self.bar, self.form, self.typed = self.controls(), self.controls("form"), self.controls()
        self.form.add_class("wb-well-form")
        self.editor = ScheduleEditor(self.act, self._drag)
        self.sensitivity = Sensitivity(self.session, partial(self.redraw, "sensitivity"))
        self.rates = Chart(self.editor.height)
        self.more = self.controls("form").add_class("wb-well-form")
        charts = row(self.editor, self.rates.add_class("wb-well-rates"), css="wb-tight")
        return [self.bar.add_class("wb-well-bar"), self.form, charts, self.typed, self.more]

    def draw(self, changed: set[str]) -> None:
        case, is_busy = self.session.case, self.session.search.running
        well = self.session.selected_well(case)
        lock = partial(without_rules, self.session, well)
        self.bar.show(*lock(*self._bar(case, well)), disabled=is_busy)
        of_well: dict[str, Any] = {"subject": well.name, "subjects": [w.name for w in case.wells]}
        self.form.show(
            *lock(*self._place(case, well), *self._control(case, well)), disabled=is_busy, **of_well
        )
        form = self._form(well, self._editor(well, lambda c, name, new: c.with_well(name, **new)))
        sections = self._sections(*well_sections(case, form, partial(self._editor, well)))
        self.more.show(*lock(*self._bore(case, well)), *sections, disabled=is_busy, **of_well)
        unit, schedule = self._unit(well), well.schedule(case.periods)
        low, high = unit.of(_draggable_range(case, well)).tolist()
        self.editor.schedule = {
            "values": unit.of(schedule).tolist(),
            "low": low,
            "high": high,
            "years": case.years,
            "edges": (case.period_edges / case.years).tolist(),
            "title": unit.title(_quantity_held(well)),
            "colour": well_colours(case.wells)[well.name],
            "disabled": is_busy or is_locked(self.session, well, "Schedule"),
            "sensitivity": self.sensitivity.view(case, well, unit),
        }
        typed = quantities(
            "Schedule",
            schedule[:1] if len(set(schedule)) == 1 else schedule,
            unit,
            self._editor(well, _type_schedule),
            well.control_range or (),
            css="wb-wide wb-inline",
            help=f"Drag the steps, or type one value, or one for each of {case.periods} periods",
        )
        self.typed.show(*lock(typed), disabled=is_busy, **of_well)
        with self.rates.hold_sync():
            self.rates.stale = self.session._shows_earlier_case or is_busy
            self.rates.remark = simulator_remark(self.session.result)
            if changed & {"result", "look"}:
                self.rates.show(self._rates(), self.session.theme)

    def _rates(self) -> Spec | None:
        case, result = self.session.simulated
        if case is None or result is None:
            return None
        both = schedules_spec(result, units=self.session.units)  # its right half has the rates
        rates = [trace for trace in both["data"] if trace["yaxis"] == "y2"]
        for trace in rates:
            if "color" in trace.get("line", ()):  # the map beside it names the wells' colours
                trace["showlegend"] = False
        return chart(
            on_panel(0, rates), xaxis=time_axis(case.years), yaxis=both["layout"]["yaxis2"]
        )

    def _bar(self, case: Case, well: Well) -> Iterator[ui.Control]:
        names = {each.name: each.name + " (undrilled)" * (not each.drilled) for each in case.wells}
        kind = "segments" if sum(len(name) + 3 for name in names.values()) <= 24 else "select"
        yield ui.choice(
            "Well", well.name, names, self.session.select, kind=kind, css="wb-unlabelled"
        )
        yield ui.toggle(
            "Pinned",
            not well.movable,
            errors_in(self.session.units)(lambda is_on: self._setter(well, "movable")(not is_on)),
            help="An existing well: an optimiser leaves it where it is, even in a no-drill area",
        )
        yield ui.spacer()
        for kind, label in _KINDS.items():
            add = partial(self._add, kind)
            yield ui.button(label, add, icon="add", help=f"Add one more {kind}")
        yield ui.button(
            "Remove",
            self._editor(well, edits.remove_well),
            icon="remove",
            css="wb-icon-only",
            help="Remove this well",
            disabled=len(case.wells) == 1,
        )

    def _place(self, case: Case, well: Well) -> Iterator[ui.Control]:
        yield ui.text("Name", well.name, partial(self._rename, well))
        yield ui.choice("Kind", well.kind, _KINDS, self._switch(well, edits.convert_well))
        cell, move = well.cell or case.column_of(well.name), self._editor(well, completion.set_cell)
        yield quantities("Cell", cell, COUNT, move, hint="i, j")
        rate, peak = unit_system(self.session.units).rate, self._peak_m3_day(well)
        yield quantity(
            "Rate limit",
            well.max_rate_m3_day,
            rate,
            self._setter(well, "max_rate_m3_day"),
            placeholder="none",
            help=peak and f"This plan reaches {rate.of(peak):,.4g} {rate.label}",
        )

    def _peak_m3_day(self, well: Well) -> float | None:
        case, result = self.session.simulated
        if result is None or case is not self.session.case or well not in case.wells:
            return None
        return float(result["peak_rate"].sel(well=well.name)) or None

    def _bore(self, case: Case, well: Well) -> list[ui.Control]:
        length = unit_system(self.session.units).length
        set_bore = self._editor(well, completion.set_bore)
        usual_usd = float(price_at(case.economics.well_cost_usd, well.start_year))
        inside = [
            quantity("Radius", well.radius_m, length, partial(set_bore, "radius_m")),
            quantity(
                "Cost",
                well.cost_usd,
                MILLION_USD,
                self._setter(well, "cost_usd"),
                placeholder=format_number(usual_usd * MILLION_USD.factor),
                help="Left blank, the cost of a well under Case. Type 0 for an existing one.",
            ),
        ]
        if case.gravity:
            change = self._setter(well, "datum_m")
            inside.append(quantity("Datum depth", well.datum_m, length, change, placeholder="top"))
        in_use = any((each.cost_usd, each.datum_m) != (None, None) for each in case.wells)
        return self._section("Bore and cost", inside, in_use=in_use)

    def _control(self, case: Case, well: Well) -> Iterator[ui.Control]:
        units, bounds = unit_system(self.session.units), well.control_range
        set_range = self._editor(well, edits.set_range)
        modes = {False: "BHP", True: "Rate"}
        yield ui.choice(
            "Control mode",
            well.is_rate_controlled,
            modes,
            self._switch(well, edits.set_control_mode),
        )
        low, high = bounds or (None, None)
        free = {"disabled": not bounds, "placeholder": "fixed"}
        yield quantity("Lowest", low, self._unit(well), lambda n: set_range((n, high)), **free)
        yield quantity("Highest", high, self._unit(well), lambda n: set_range((low, n)), **free)
        yield ui.toggle(
            "Free schedule",
            bool(bounds),
            self._switch(well, edits.set_free),
            help="An optimiser may set a free schedule anywhere from Lowest to Highest",
        )
        if well.is_rate_controlled:
            change = self._setter(well, "bhp_limit_bar")
            yield quantity("BHP limit", well.bhp_limit_bar, units.pressure, change)

    def _unit(self, well: Well) -> Unit:
        units = unit_system(self.session.units)
        return units.rate if well.is_rate_controlled else units.pressure

    def _editor(self, well: Well, edit: Callable[..., Case]) -> Callable[..., None]:
        """An action that applies `edit(case, name, value)` to the case as it then stands."""
        return lambda *value: self.session.edit(lambda case: edit(case, well.name, *value))

    def _switch(self, well: Well, edit: Callable[..., Case]) -> Callable[[Any], None]:
        """The same for an edit that looks in earlier cases, so switching back loses nothing."""

        def switch(value: Any) -> None:
            self.session.select(well.name)  # if only by default, it would go with the well's kind
            self._editor(well, edit)(value, self.session.history.earlier_cases())

        return switch

    def _setter(self, well: Well, key: str) -> Callable[[Any], None]:
        return self._editor(well, lambda case, name, value: case.with_well(name, **{key: value}))

    def _add(self, kind: str) -> None:
        self.session.edit(lambda case: edits.add_well(case, kind))
        self.session.select(self.session.case.wells[-1].name)

    def _rename(self, well: Well, name: str) -> None:
        self._setter(well, "name")(name.strip())
        self.session.select(name.strip())

    def _drag(self, shown: dict[int, float]) -> None:
        case = self.session.case
        well = self.session.selected_well(case)
        factor, bounds = self._unit(well).factor, _draggable_range(case, well)
        values = [
            float(np.clip(shown[period] / factor, *bounds)) if period in shown else value
            for period, value in enumerate(well.schedule(case.periods))
        ]
        self._editor(well, Case.with_schedule)(values)


def _quantity_held(well: Well) -> str:
    if not well.is_rate_controlled:
        return "BHP"
    return "Rate" if well.rate_target == "liquid" else f"{well.rate_target.capitalize()} rate"


def _type_schedule(case: Case, name: str, values: list[Any] | None) -> Case:
    return case.with_schedule(name, values[0] if values and len(values) == 1 else values or [])


def _draggable_range(case: Case, well: Well) -> tuple[float, float]:
    low, high = edits.usual_range(case, well.name)
    return well.control_range or (low, 1.25 * high)

"""Is it worth it? What the plan gains, and what each of its wells adds."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from workbench.analysis.value import gains
from workbench.analysis.value.appraisal import Subject
from workbench.analysis.value.wells import value_wells
from workbench.exports.decision import gain_text
from workbench.model.case import Case
from workbench.model.datasets.results import economic_limit_text, held_back_text
from workbench.plots import value_tables
from workbench.plots.charts.economics import price_sweep_spec
from workbench.plots.units import format_money
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel, column, row
from workbench.widgets.session.inquiry import Inquiry
from workbench.widgets.wording import message_in

_INVITATION = (
    "Set the plan against doing nothing, and against shutting each producer at its break-even "
    "water cut. Each well is valued by simulating the plan without it."
)
_NOT_ADDITIVE = "wells compete and support each other, so their values do not add up"


class Worth(NamedTuple):
    gains: pd.DataFrame
    sweep: pd.DataFrame
    wells: pd.DataFrame
    remarks: list[str]
    notices: list[str]


class ValuePanel(Panel):
    """The plan's gains and payback, each well's value, and the NPV at other oil prices."""

    topics = ("case", "result", "search")

    def build(self) -> list[Any]:
        self.inquiry = Inquiry[Worth](self.session, self.redraw)
        self.bar, self.tables = self.controls(), self.controls("list")
        self.sweep = Chart(340, "The NPV at other oil prices appears here.")
        return [self.bar, row(column(self.tables), self.sweep, css="wb-value-row")]

    def draw(self, changed: set[str]) -> None:
        worth = self.inquiry.answer
        self.bar.show(*self._bar(worth))
        self.tables.show(*(self._tables(worth) if worth else [ui.note(_INVITATION)]))
        self.sweep.show(price_sweep_spec(worth.sweep) if worth else None, self.session.theme)

    def _bar(self, worth: Worth | None) -> Iterator[ui.Control]:
        session, inquiry = self.session, self.inquiry
        is_off = inquiry.running or session.search.running or session.stale or worth is not None
        about = f"It takes up to {len(session.case.wells) + 4} simulations of each realisation"
        view = {"icon": "play", "css": "wb-primary", "help": about, "disabled": is_off}
        yield ui.button("Value the plan", self._start, **view)
        yield ui.button("Cancel valuing", inquiry.stop, icon="stop", disabled=not inquiry.running)
        if inquiry.running:
            yield ui.note("Simulating the baselines, and the plan without each well", "busy")
        elif inquiry.failure:
            yield ui.note(inquiry.failure, "error", key="failure")

    def _tables(self, worth: Worth) -> Iterator[ui.Control]:
        units = self.session.units
        yield ui.heading("The plan")
        yield ui.note(" ".join([gain_text(worth.gains), *worth.remarks]), key="verdict")
        yield ui.table(*value_tables.gains_table(worth.gains, units), key="gains")
        yield ui.heading("Each well", aside=_NOT_ADDITIVE)
        yield ui.table(*value_tables.well_values_table(worth.wells, units), key="wells")
        yield from (ui.note(message_in(units, notice), "warning") for notice in worth.notices)

    def _start(self) -> None:
        result = self.session.fresh_result()  # a run's result knows the wells that it was given

        def work(case: Case, stop: StopSignal) -> Worth:
            subject = replace(Subject.of(result), plan=case)  # with all that is cached for it
            appraisals, notices = gains.appraise_baselines(subject, stop)
            drilled = [well.name for well in case.wells if well.drilled]
            wells, more = value_wells(subject, drilled or [case.wells[0].name], stop)
            remarks = [economic_limit_text(result), held_back_text(result, format_money)]
            tables = gains.gains_table(appraisals), gains.sweep_table(appraisals), wells
            return Worth(*tables, list(filter(None, remarks)), list(dict.fromkeys(notices + more)))

        self.inquiry.start(work)

"""Check the plan in OPM Flow, and choose how a run uses Flow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from workbench.analysis.verification import beside_flow
from workbench.errors import InputError
from workbench.model.datasets.metadata import metadata
from workbench.model.units import DAYS_PER_YEAR
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart, steps, time_axis
from workbench.plots.units import format_money, scaled, unit_system
from workbench.widgets.components import controls as ui
from workbench.widgets.components.chart import Chart
from workbench.widgets.panels.base import Panel
from workbench.widgets.session.inquiry import Inquiry
from workbench.widgets.session.run_options import SIMULATORS
from workbench.widgets.session.simulating import flow_obstacle, needs_flow
from workbench.widgets.wording import message_in

_INVITATION = "OPM Flow is an independent simulator.\nIts rates appear here, beside ours."


class FlowPanel(Panel):
    """Sets OPM Flow's NPV and rates beside ours, and says which simulator the next run uses."""

    topics = ("case", "search")

    def build(self) -> list[Any]:
        self.check = Inquiry[xr.Dataset](self.session, self.redraw)
        self.options, self.bar = self.controls(), self.controls().add_class("wb-section")
        self.rates, self.wells = Chart(220, _INVITATION), self.controls()
        return [self.options, self.bar, self.rates.add_class("wb-flow-rates"), self.wells]

    def draw(self, changed: set[str]) -> None:
        session, both = self.session, self.check.answer
        self.options.show(*self._options(), disabled=session.search.running)
        self.bar.show(*self._bar(both))
        self.rates.show(None if both is None else _rates(both, session.units), session.theme)
        self.wells.show(None if both is None else _volumes(both, session.units))

    def _options(self) -> Iterator[ui.Control]:
        search, is_forced = self.session.search, bool(needs_flow(self.session.case))
        simulator = "flow" if is_forced else search.options.simulator
        yield ui.choice(
            "Simulator",
            simulator,
            SIMULATORS,
            lambda name: search.configure(simulator=name),
            kind="segments",
            help="It runs the trials of Optimize and of a race. Flow is many times slower.",
            disabled=is_forced,
        )
        if simulator == "fast":
            yield ui.number(
                "Flow runs",
                search.options.flow_runs or None,
                lambda count: search.configure(flow_runs=count or 0),
                whole=True,
                placeholder="none",
                help="Correct and confirm the search with at most so many runs of OPM Flow",
            )

    def _bar(self, both: xr.Dataset | None) -> Iterator[ui.Control]:
        session, check = self.session, self.check
        cause = needs_flow(session.case)
        is_off = check.running or session.search.running or bool(cause)
        about = "Simulate the plan on the map in OPM Flow"
        yield ui.button("Check in Flow", self._check, icon="play", help=about, disabled=is_off)
        yield ui.button("Cancel check", check.stop, icon="stop", disabled=not check.running)
        line: dict[str, Any] = {"key": "verdict", "css": "wb-line"}
        if check.running:
            yield ui.note("OPM Flow is running. You can go on working.", "busy", **line)
        elif check.failure:
            yield ui.note(check.failure, "error", **line)
        elif cause:
            words = f"The deck has {cause}, so the NPV is OPM Flow's already."
            yield ui.note(words, **line)
        elif both is not None:
            ours, theirs = (format_money(float(both[f"{by}npv_usd"])) for by in ("", "flow_"))
            words = f"{theirs} in OPM Flow, {ours} here ({float(both['npv_difference']):+.2%})"
            yield ui.heading(words, **line)
            for notice in metadata(both, "notices", "").splitlines():
                yield ui.note(message_in(session.units, notice), "warning", css="wb-line")

    def _check(self) -> None:
        if obstacle := flow_obstacle():
            raise InputError(f"Nothing was checked: {obstacle}.")
        self.check.start(lambda case, stop: beside_flow(case, stop=stop))


def _rates(both: xr.Dataset, units: str) -> Spec:
    unit, years = unit_system(units).rate, both["time"].values
    is_idle = (both["oil_rate"] == 0) & (both["water_rate"] == 0)
    injects = (both["water_injection_rate"] > 0) | (is_idle & (both["well_kind"] == "injector"))
    lines = [
        steps(
            years,
            unit.of(both[f"{prefix}{phase}_rate"].where(~injects, 0).sum("well")),
            f"{phase}, {who}",
            unit.label,
            color=colour,
            dash=dash,
        )
        for phase, colour in (("oil", style.OIL), ("water", style.WATER))
        for prefix, who, dash in (("", "here", "solid"), ("flow_", "Flow", "dot"))
    ]
    return chart(
        lines, xaxis=time_axis(years[-1]), yaxis=axis(unit.title("Produced"), rangemode="tozero")
    )


def _volumes(both: xr.Dataset, units: str) -> ui.Control:
    days = DAYS_PER_YEAR * np.diff(both["time"].values, prepend=0.0)
    names = ("oil_rate", "flow_oil_rate", "water_rate", "flow_water_rate")
    volumes_m3 = np.array([days @ both[name].values for name in names]).T
    unit = scaled(unit_system(units).volume, volumes_m3)
    rows = [
        [well, *(f"{each:,.4g}" for each in unit.of(volumes))]
        for well, volumes in zip(both["well"].values, volumes_m3, strict=True)
    ]
    titles = (unit.title("Well"), "Oil here", "in Flow", "Water here", "in Flow")
    return ui.table(titles, rows, key="volumes", css="wb-line")

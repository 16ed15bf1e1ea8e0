"""The opening of a plan's report: what to drill, what that gains, and how sure it is."""

import datetime
import math
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from workbench.analysis.value import gains as value
from workbench.analysis.value.appraisal import Subject
from workbench.analysis.value.baselines import exists
from workbench.analysis.value.wells import value_wells
from workbench.errors import InputError, SimulationError
from workbench.exports import page
from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.results import economic_limit_text, held_back_text
from workbench.model.units import DAYS_PER_YEAR
from workbench.model.well import Well
from workbench.plots import value_tables
from workbench.plots.charts.economics import price_sweep_spec
from workbench.plots.tables import Table, table_of
from workbench.plots.units import format_money, unit_system

# Simulations times active cells. A report that would take more says how to get its figures.
_MOST_WORK = 2_000_000
_ON_REQUEST = "`workbench value`, or `plan_gains` and `well_values` in Python, gives them."


def decision_section(result: xr.Dataset, case: Case, units: str) -> str:
    return page.section("The decision", *_parts(result, case, units))


def _parts(result: xr.Dataset, case: Case, units: str) -> Iterator[str]:
    drilled = (
        result["well_drilled"].values if "well_drilled" in result else [True] * len(case.wells)
    )
    pairs = zip(case.scheduled_wells, drilled, strict=True)
    new = [well for well, is_drilled in pairs if is_drilled and not exists(case, well)]
    yield page.paragraph(f"{_action(case, new)} {economic_limit_text(result)}".strip())
    about = _whereabouts(case, new, units)
    wells, gains, sweep, notices = _appraised(result, case, new)
    if wells is not None:
        yield page.table(value_tables.well_values_table(wells, units, about))
        losing = " or without ".join(wells.index[wells["incremental_npv_usd"] < 0])
        notices = [f"The plan is worth more without {losing}."] * bool(losing) + notices
    elif new:
        yield page.table(_plain_table(new, about))
    for notice in notices:
        yield page.paragraph(notice, warning=True)
    if gains is not None:
        yield page.paragraph(gain_text(gains))
    yield page.paragraph(" ".join(filter(None, _certainty(result, case, gains))))
    if gains is not None and sweep is not None:
        yield page.table(value_tables.gains_table(gains, units))
        yield page.figure(price_sweep_spec(sweep))


def _appraised(
    result: xr.Dataset, case: Case, new: list[Well]
) -> tuple[pd.DataFrame | None, pd.DataFrame | None, pd.DataFrame | None, list[str]]:
    """The wells' values, the gains and the sweep, as far as they are quick to find."""
    work = len(case.realizations()) * int(case.field.active.sum())
    if metadata(result, "simulator", "fast") != "fast" or 3 * work > _MOST_WORK:
        return None, None, None, [f"The gains take further simulations. {_ON_REQUEST}"]
    subject, wells, notices = Subject.of(result), None, []
    try:
        appraisals, found = value.appraise_baselines(subject)
        if (len(new) + 4) * work > _MOST_WORK:
            notices = [f"The wells' values take further simulations. {_ON_REQUEST}"] * bool(new)
        elif new:
            wells, more = value_wells(subject, [well.name for well in new])
            found += more
    except (SimulationError, InputError) as error:
        return None, None, None, [f"The gains are not known, because {error}."]
    notices += [each for each in found if not each.startswith("In the plan:")]  # shown elsewhere
    return wells, value.gains_table(appraisals), value.sweep_table(appraisals), notices


def _action(case: Case, new: list[Well]) -> str:
    counts = {kind: sum(well.kind == kind for well in new) for kind in ("producer", "injector")}
    kinds = " and ".join(f"{n} {kind}{'s' * (n > 1)}" for kind, n in counts.items() if n)
    sentences = [f"Drill {kinds}." if new else "Drill no new well."]
    for well in case.wells:
        if well.drilled and well.conversion_year is not None and well.conversion_year < case.years:
            when = f"after {well.conversion_year:.3g} years"
            sentences.append(f"Convert {well.name} from {well.kind} to {well.other_kind} {when}.")
    if undrilled := ", ".join(well.name for well in case.wells if not well.drilled):
        sentences.append(f"Do not drill {undrilled}.")
    return " ".join(sentences)


def _whereabouts(case: Case, new: list[Well], units: str) -> dict[str, list[str]]:
    length = unit_system(units).length

    def where(well: Well) -> str:
        if well.path_m is not None:
            ends = (", ".join(f"{x:.0f}" for x in length.of(well.path_m[n])) for n in (0, -1))
            return f"({') to ('.join(ends)}) {length.label}"
        layers = "" if well.layers is None else ", layers {} to {}".format(*well.layers)
        return f"column {case.column_of(well.name)}{layers}"

    def when(well: Well) -> str:
        if case.start_date is None:
            return f"year {well.start_year:.3g}" if well.start_year else "at once"
        return str(case.start_date + datetime.timedelta(round(well.start_year * DAYS_PER_YEAR)))

    return {
        "Kind": [well.kind for well in new],
        "Where": list(map(where, new)),
        "When": list(map(when, new)),
    }


def _plain_table(new: list[Well], about: dict[str, list[str]]) -> Table:
    return table_of({"Well": [well.name for well in new], **about})


def gain_text(gains: pd.DataFrame) -> str:
    nothing, reactive = gains.loc[value.DO_NOTHING], gains.loc[value.REACTIVE]
    payback = float(nothing["payback_years"])
    paid = f", and pays back in {payback:.2g} years" if payback > 0 else ""
    return (
        f"The plan is worth {_compared(nothing['gain_usd'])} doing nothing{paid}. It is worth "
        f"{_compared(reactive['gain_usd'])} the reactive baseline: the same wells at the controls "
        "that they were given, with each producer shut at its break-even water cut."
    )


def _compared(gain_usd: float) -> str:
    if abs(gain_usd) < 0.5:
        return "the same as"
    return f"{format_money(abs(gain_usd))} {'more' if gain_usd > 0 else 'less'} than"


def _certainty(result: xr.Dataset, case: Case, gains: pd.DataFrame | None) -> Iterator[str]:
    count = len(case.realizations())
    if count == 1:
        yield "These figures rest on one picture of the rock, so they do not show its uncertainty."
    elif gains is not None:
        row = gains.loc[value.DO_NOTHING]
        low, high = (format_money(row[f"gain_p{percent}_usd"]) for percent in (90, 10))
        yield (
            f"The plan beats doing nothing in {round(count * row['gaining_share'])} of {count} "
            f"realisations, and its gain ranges from {low} (P90) to {high} (P10)."
        )
    if (
        not (unseen := held_back_text(result, format_money))
        and count > 1
        and "trial_phase" in result
    ):
        unseen = "The optimiser saw every realisation, so expect less in others."
    yield unseen
    for name, text in (("fine_npv_usd", "At fine accuracy"), ("flow_npv_usd", "In OPM Flow")):
        if math.isfinite(usd := float(result.get(name, math.nan))):
            yield f"{text} the NPV is {format_money(usd)}."

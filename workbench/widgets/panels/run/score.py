"""The run bar's figures: the NPV, any other objective, and the spread over realisations."""

import math
import re
from collections.abc import Iterator

from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.objectives import NPV, Measure, case_measure, result_measure
from workbench.model.grid.box import BoxGrid
from workbench.model.valuation import percentiles
from workbench.plots.units import format_money, format_objective
from workbench.widgets.components import controls as ui
from workbench.widgets.session.simulating import is_by_reference, needs_flow
from workbench.widgets.session.state import Session

_LONGEST_FIGURE = 15  # characters that fit beside the buttons on a laptop


def npv_figure(session: Session) -> Iterator[ui.Control]:
    search, result, is_stale = session.search, session.result, session._shows_earlier_case
    count = len(session.case.field.realizations)
    npv_usd = math.nan if result is None else float(result["npv_usd"])
    label, level = f"Mean NPV of {count} realisations" if count > 1 else "Net present value", "info"
    if search.running:
        best_usd = search.progress.best_npv_usd if search.progress else math.nan
        name = "mean NPV" if count > 1 else "NPV"
        label = f"Best {name} so far" if session.case.maximizes_mean_npv else f"Its {name}"
        is_stale = math.isnan(best_usd)
        npv_usd = npv_usd if is_stale else best_usd
    elif result is not None and not result["feasible"]:
        label, level = f"{'Mean NPV' if count > 1 else label}, infeasible", "error"
    if not search.running and result is not None and metadata(result, "simulator") == "flow":
        label += ", in OPM Flow"
    if is_by_reference(result) and (is_stale or not search.running):
        what = "Mean NPV" if count > 1 else "NPV"
        what, level = ("Infeasible", level) if level == "error" else (what, "warning")
        label = f"{what}, reference simulator"
    yield ui.note(label, level, key="label")
    exact = "" if math.isnan(npv_usd) else f"{npv_usd:,.0f} USD"
    yield _figure(session, NPV, npv_usd, is_stale, "npv", exact)


def npv_basis(session: Session) -> ui.Control | None:
    """Whose wells, fluids and prices the NPV rests on, where a user may take them for a file's."""
    field = session.case.field
    if session.case.deck is not None:
        words = "This NPV leaves out parts of the deck; see Deck, under Set up."
        is_whole = not field.account.left_out or needs_flow(session.case)
        return None if is_whole else ui.note(words, "warning", key="basis")
    has_own = any(re.search(r"(?i)\bwell|fluid", line) for line in field.account.left_out)
    if not (session.borrowed_from or has_own):
        return None
    whose = f"the previous case ({session.borrowed_from})" if session.borrowed_from else "this case"
    words = f"This NPV uses the wells, fluids and prices of {whose}"
    words += ", not the file's." if has_own else "; only the field is from the file."
    if session.case.face_mobility == "harmonic" and (
        has_own or not isinstance(field.grid, BoxGrid)
    ):
        words += " Face mobility is harmonic; OPM Flow's is upstream."
    return ui.note(words, "warning" if has_own else "info", key="basis")


def objective_figure(session: Session) -> Iterator[ui.Control]:
    """Nothing, if the objective is the NPV."""
    search, result, is_stale = session.search, session.result, session._shows_earlier_case
    measure, value = case_measure(session.case), math.nan
    if search.running:
        value, is_stale = search.progress.best_objective if search.progress else value, False
    elif result is not None and "objective" in result:
        measure = measure if is_stale else result_measure(result)  # perhaps the user's own
        value = float(result["objective"]) if result_measure(result) == measure else value
    if measure != NPV:
        name = measure.name
        label = f"Best {name} so far" if search.running else name[:1].upper() + name[1:]
        yield ui.note(label, key="objective label")
        yield _figure(session, measure, value, is_stale, "objective", "What is maximised")


def npv_spread(session: Session) -> ui.Control | None:
    """A dot for each realisation, of the plan or in a run of a recent best one."""
    search = session.search
    preview = search.preview if search.running else None
    result = session.result if preview is None else preview
    if result is None or result.sizes.get("realization", 1) == 1:
        return None
    npv_usd = result["realization_npv_usd"].values.tolist()
    p90, p50, p10 = percentiles(npv_usd).tolist()
    return ui.spread(
        "NPV spread",
        npv_usd,
        lambda at: session.select_realization(at + 1),
        selected=min(session.realization, len(npv_usd)) - 1,
        titles=[f"Realisation {n}: {format_money(usd)}" for n, usd in enumerate(npv_usd, 1)],
        band=(p90, p10),
        summary=f"P90 {format_money(p90)} · P50 {format_money(p50)} · P10 {format_money(p10)}",
        css="wb-stale" * (preview is None and (session._shows_earlier_case or search.running)),
        help="Click a dot to see its realisation. Nine in ten exceed P90, and one P10.",
    )


def _figure(
    session: Session, measure: Measure, value: float, is_stale: bool, key: str, about: str
) -> ui.Control:
    shown = "\N{EN DASH}" if math.isnan(value) else format_objective(measure, value, session.units)
    css = f"wb-{key}" + " wb-stale" * is_stale + " wb-long" * (len(shown) > _LONGEST_FIGURE)
    css += " wb-provisional" * (session.provisional and not session.search.running)
    return ui.heading(shown, key=key, css=css, help=about)

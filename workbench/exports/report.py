"""What a report says about one plan, about several layouts, or about a study."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np
import xarray as xr

from workbench.analysis.flow_diagnostics import trace_flow
from workbench.analysis.layouts import compare_layouts
from workbench.comparison.dataset import best_run, is_study
from workbench.comparison.statistics import rank_test, results_table
from workbench.errors import InputError
from workbench.exports import page
from workbench.exports.decision import decision_section
from workbench.exports.images import drawing, render
from workbench.io.storage.atomic import FilePath, replacing
from workbench.model.account import Account
from workbench.model.case import Case
from workbench.model.datasets.metadata import metadata
from workbench.model.datasets.objectives import result_measure
from workbench.model.datasets.results import simulated_case
from workbench.model.terms import differences
from workbench.model.valuation import EXCEEDANCE_PERCENT
from workbench.plots import tables
from workbench.plots.assumptions import assumptions, difference_in_words, main_assumptions
from workbench.plots.charts.economics import cash_flow_spec, water_cut_spec
from workbench.plots.charts.risk import risk_spec
from workbench.plots.charts.schedules import schedules_spec
from workbench.plots.maps.flood import flood_spec
from workbench.plots.maps.flow import allocation_spec, streamlines_spec
from workbench.plots.maps.layouts import layout_rates_spec, layouts_spec
from workbench.plots.maps.wells import wells_spec
from workbench.plots.search.convergence import convergence_spec
from workbench.plots.search.study import spreads_spec, study_spreads
from workbench.plots.units import format_money, format_objective, scaled, unit_system

_STILL_MM, _STILL_DPI = 200, 190
_MOST_FILM_VALUES = 600_000  # columns x snapshots; past it the report shows the last one alone


def write_report(results: xr.Dataset | dict[str, xr.Dataset], path: FilePath, units: str) -> None:
    if isinstance(results, dict):
        text = page.document("Layouts compared", ", ".join(results), _layouts(results, units))
    elif is_study(results):
        text = page.document(
            "Algorithms compared", "The best plan of each run", _study(results, units)
        )
    else:
        case = simulated_case(results)
        text = page.document(case.name, _origin(results, case), _plan(results, case, units))
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")


def _origin(result: xr.Dataset, case: Case) -> str:
    about = f"{len(case.wells)} wells on the field {case.field.name}, over {case.years:g} years."
    if count := len(case.field.realizations):
        about += f" Figures are means over {count} realisations, and peak rates the highest in any."
    if "best_npv_usd" not in result:
        return about
    algorithm, seed, count = (
        result.attrs["algorithm"],
        result.attrs["seed"],
        result.sizes["simulation"],
    )
    return (
        f"{about} The best plan that {algorithm} found in {count:,} simulations, with seed {seed}."
    )


def _plan(result: xr.Dataset, case: Case, units: str) -> Iterator[str]:
    yield page.facts(_headlines(result, units), prominent=True)
    yield _in_brief(case, units)
    for violation in result.attrs.get("violations", "").splitlines():
        yield page.paragraph(f"Infeasible: {violation}", warning=True)
    if doubt := metadata(result, "accuracy_notice"):
        yield page.paragraph(doubt, warning=True)
    for notice in metadata(result, "notices", "").splitlines():
        yield page.paragraph(notice, warning=True)
    yield decision_section(result, case, units)
    yield _still(result, units)
    yield from _accounts([result])
    hatching = " No new well may be drilled in the hatched areas." * bool(case.no_drill_areas)
    has_snapshots = "water_saturation" in result
    maps = [wells_spec(result, units=units)]
    if has_snapshots:
        is_light = case.field.active_columns.size * result.sizes["snapshot"] <= _MOST_FILM_VALUES
        maps.append(flood_spec(result, year=None if is_light else case.years, units=units))
    yield page.section(
        "Wells",
        page.paragraph("Injectors are crosses and producers are discs." + hatching),
        page.side_by_side(*map(page.figure, maps)),
        page.table(tables.wells_table(result, units)),
    )
    if case.field.realizations:
        yield _uncertainty({case.name: result})
    yield page.section("Pressures and rates", page.figure(schedules_spec(result, units=units)))
    money = (water_cut_spec(result), cash_flow_spec(result))
    yield page.section("Water cut and cash", page.side_by_side(*map(page.figure, money)))
    if has_snapshots and (flow := trace_flow(result))["allocation"].any():
        paths = (streamlines_spec(flow, units=units), allocation_spec(flow, units=units))
        yield page.section("Where the water goes", page.side_by_side(*map(page.figure, paths)))
    if "best_npv_usd" in result:
        yield page.section("The search", page.figure(convergence_spec(result, units)))
    yield page.section("Assumptions", page.facts(assumptions(case, units)))


def _accounts(results: Iterable[xr.Dataset]) -> Iterator[str]:
    """What was read, assumed and left out, for each field that came from a user's own source."""
    stored = (np.ravel(result.variables.get("field_account", "")) for result in results)
    for account in dict.fromkeys(Account.from_json(text) for texts in stored for text in texts):
        if parts := account.parts():
            basis = page.paragraph(
                "Only the field is read; wells, fluids and prices are the case's."
            )
            yield page.section("How the field was read", basis, page.lists(parts))


def _headlines(result: xr.Dataset, units: str) -> dict[str, str]:
    row = compare_layouts({"": result}).iloc[0]
    volume = scaled(unit_system(units).volume, row["oil_m3"])
    facts = {"Net present value": format_money(row["npv_usd"])}
    if math.isfinite(fine_usd := float(result.get("fine_npv_usd", math.nan))):
        facts["At fine accuracy"] = format_money(fine_usd)
    if "feasible_share" in row:
        facts |= {f"P{p}": format_money(row[f"npv_p{p}_usd"]) for p in EXCEEDANCE_PERCENT}
    if "objective" in result:
        measure = result_measure(result)
        value = format_objective(measure, float(result["objective"]), units)
        facts[f"Objective: {measure.name}"] = value
    years = row["breakthrough_years"]
    return facts | {
        "Oil": f"{volume.of(row['oil_m3']):,.2f} {volume.label}",
        "Recovery": f"{row['recovery']:.1%}" if math.isfinite(row["recovery"]) else "no oil",
        "Water breakthrough": f"year {years:.3g}" if math.isfinite(years) else "none",
    }


def _still(results: xr.Dataset | dict[str, xr.Dataset], units: str) -> str:
    """The printed figure, for a reader whose viewer runs no scripts."""
    try:
        png = render(drawing(results, units, _STILL_MM), "png", most_dpi=_STILL_DPI)
    except InputError:  # a study may have no finished run yet
        return ""
    return page.still(png, "The main figures of this report")


def _in_brief(case: Case, units: str) -> str:
    return page.paragraph(f"Assuming {' · '.join(main_assumptions(case, units))}")


def _uncertainty(results: dict[str, xr.Dataset]) -> str:
    return page.section(
        "Uncertain geology",
        page.paragraph(
            "Each mark is a realisation, hollow if a limit is broken in it. P90 is the low figure, "
            "which nine realisations in ten exceed."
        ),
        page.figure(risk_spec(results)),
    )


def _layouts(results: dict[str, xr.Dataset], units: str) -> Iterator[str]:
    layouts = compare_layouts(results)
    yield page.table(tables.layouts_table(layouts, units))
    cases = {name: simulated_case(result) for name, result in results.items()}
    base_name, base = next(iter(cases.items()))
    yield _in_brief(base, units)
    if layouts["differs_in"].any():
        yield page.paragraph("These plans were not all made on the same terms.", warning=True)
    for name, case in cases.items():
        if unlike := [difference_in_words(each, units) for each in differences(case, base)]:
            yield page.paragraph(f"Unlike {base_name}, {name} has {'; '.join(unlike)}.")
    yield _still(results, units)
    yield from _accounts(results.values())
    yield page.section("Wells", page.figure(layouts_spec(results, units=units)))
    if "feasible_share" in layouts:
        yield _uncertainty(results)
    if all("water_saturation" in result for result in results.values()):
        flooded = layouts_spec(results, "water_saturation", units=units)
        yield page.section("Water at the end", page.figure(flooded))
    yield page.section("Rates", page.figure(layout_rates_spec(results, units=units)))
    if runs := {name: result for name, result in results.items() if "best_npv_usd" in result}:
        yield page.section("The searches", page.figure(convergence_spec(runs, units)))
    yield page.section(f"Assumptions of {base_name}", page.facts(assumptions(base, units)))


def _study(study: xr.Dataset, units: str) -> Iterator[str]:
    yield page.table(tables.study_table(results_table(study), units))
    yield _still(study, units)
    yield from _accounts([study])
    yield page.section(
        "Convergence",
        page.paragraph(
            "Each line is the mean of the runs; its band reaches from the worst to the best."
        ),
        page.figure(spreads_spec(study_spreads(study), units)),
    )
    if len(tests := rank_test(study)):
        yield page.section(
            "Is the difference more than noise?",
            page.paragraph("Two-sided Mann-Whitney tests with Holm's correction, at the 5% level."),
            page.table(tables.rank_table(tests)),
        )
    problems = np.atleast_1d(study["problem"].values) if "problem" in study.dims else [None]
    for problem in problems:
        with suppress(InputError):  # a problem may have no finished run yet
            case = simulated_case(
                best_run(study if problem is None else study.sel(problem=problem))
            )
            yield page.section(f"Assumptions of {case.name}", page.facts(assumptions(case, units)))

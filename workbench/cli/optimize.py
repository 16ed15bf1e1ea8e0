"""`workbench optimize`: one run, with a progress bar."""

import argparse
import math
from typing import TYPE_CHECKING, Any

from workbench.cli.searching import (
    ALGORITHM_NAMES,
    add_search_options,
    cases_to_search,
    finish,
    search_arguments,
)

if TYPE_CHECKING:
    import xarray as xr

    from workbench.model.well import Well

_ENDINGS = {
    "algorithm": "until it ended by itself",
    "max_simulations": "its whole budget",
    "stop": "until it was stopped",
}


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "optimize",
        help="search for the plan with the highest NPV",
        description="Search for the plan with the highest NPV. Ctrl-C keeps the result so far.",
    )
    parser.add_argument(
        "case", metavar="CASE", help="a built-in name, such as 1B, a case file or a deck"
    )
    parser.add_argument(
        "--algorithm",
        default="hybrid",
        metavar="NAME",
        help=f"{ALGORITHM_NAMES} (default: hybrid). auto needs the fewest simulations, gradient "
        "suits the controls of fixed wells, and spsa or mads a simulator without an adjoint",
    )
    add_search_options(parser)
    parser.add_argument(
        "--flow-runs",
        type=int,
        metavar="N",
        help="correct and confirm the search with at most N runs of OPM Flow",
    )
    parser.add_argument(
        "--flow-timeout",
        type=float,
        metavar="SECONDS",
        help="end a run of OPM Flow that takes longer, and count it as failed",
    )
    parser.set_defaults(handler=_optimize)


def _optimize(options: argparse.Namespace) -> None:
    from workbench.cli.progress_bar import ProgressBar
    from workbench.cli.summary import amount
    from workbench.model.datasets.objectives import Measure
    from workbench.optimization.optimize import optimize
    from workbench.optimization.run.progress import Progress

    def show(progress: Progress) -> None:
        best = progress.best_objective
        measure = Measure(progress.objective_name, progress.objective_units)
        note = progress.phase + ("" if math.isnan(best) else f", best {amount(measure, best)}")
        bar.show(progress.simulations, progress.expected_simulations, progress.remaining_s, note)

    [case] = cases_to_search([options.case], options)
    with search_arguments(options) as arguments:
        arguments |= {"flow_runs": options.flow_runs, "flow_timeout_s": options.flow_timeout}
        with ProgressBar("simulations") as bar:
            run = optimize(case, options.algorithm, callback=show, **arguments)
        finish(run, _summary, options, arguments["stop"])


def _coarse_lines(run: "xr.Dataset") -> list[str]:
    if "coarse_simulations" not in run:
        return []
    return [f"It also tried {int(run['coarse_simulations']):,} layouts on a coarse model"]


def _flow_lines(run: "xr.Dataset") -> list[str]:
    if "flow_npv_usd" not in run or math.isnan(npv_usd := float(run["flow_npv_usd"])):
        return []
    count = int((run["trial_flow_status"] != "").sum())
    return [f"NPV ${npv_usd:,.0f} in OPM Flow, which ran {count} plan{'s' * (count != 1)}"]


def _summary(run: "xr.Dataset") -> str:
    from workbench.cli.summary import objective_lines
    from workbench.comparison.best import best_case
    from workbench.model.datasets.metadata import metadata

    case, fine = best_case(run), float(run["fine_npv_usd"])
    count, ending = run.sizes["simulation"], _ENDINGS[run["ended_by"].item()]
    if run["ended_by"] == "max_simulations" and count < run["run_max_simulations"]:
        ending = "all that its budget gives the search"
    simulator = metadata(run, "simulator")
    by = "" if simulator == "fast" else f" (simulator: {simulator})"
    lines = [
        f"{case.name}: {run['run_algorithm'].item()} ran {count:,} simulations, {ending}{by}",
        f"NPV ${float(run['npv_usd']):,.0f}"
        + ("" if math.isnan(fine) else f" (${fine:,.0f} at fine accuracy)"),
        *_coarse_lines(run),
        *_flow_lines(run),
        *objective_lines(run),
    ]
    for well, peak_rate in zip(case.wells, run["peak_rate"].values, strict=True):
        if not well.drilled:
            lines.append(f"{well.name}: not drilled")
            continue
        values = well.schedule(case.periods)
        schedule = " ".join(
            f"{value:.0f}" for value in values[: 1 if len(set(values)) == 1 else None]
        )
        unit = "m3/day" if well.is_rate_controlled else "bar"
        lines.append(
            f"{well.name}: {well.kind} {_whereabouts(well)}, peak {peak_rate:,.0f} m3/day, "
            f"held at {schedule} {unit}"
        )
    if notice := metadata(run, "accuracy_notice"):
        lines.append(notice)
    return "\n".join(lines)


def _whereabouts(well: "Well") -> str:
    parts = [f"at {well.cell}"]
    if well.path_m is not None:
        heel, toe = (", ".join(f"{each:.0f}" for each in well.path_m[end]) for end in (0, -1))
        parts = [f"from ({heel}) to ({toe}) m"]
    if well.layers is not None:
        parts.append(f"layers {well.layers[0]} to {well.layers[1]}")
    if well.start_year:
        parts.append(f"from year {well.start_year:.2f}")
    if well.conversion_year is not None:
        parts.append(f"{well.other_kind} from year {well.conversion_year:.2f}")
    return ", ".join(parts)

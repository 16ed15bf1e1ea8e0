"""`workbench compare`: algorithms against each other, over problems and seeds."""

import argparse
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


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="compare algorithms over problems and seeds",
        description="Compare algorithms over problems and seeds. Ctrl-C keeps the runs so far.",
    )
    parser.add_argument("cases", nargs="+", metavar="CASE", help="built-in names or case files")
    parser.add_argument(
        "--algorithms",
        nargs="+",
        default=["pso", "hybrid", "decoupled"],
        metavar="NAME",
        help=f"any of {ALGORITHM_NAMES} (default: pso, hybrid and decoupled)",
    )
    parser.add_argument(
        "--runs", type=int, default=20, metavar="N", help="seeds for each of them (default: 20)"
    )
    add_search_options(parser)
    parser.set_defaults(handler=_compare)


def _compare(options: argparse.Namespace) -> None:
    from workbench.cli.progress_bar import ProgressBar
    from workbench.comparison.compare import compare
    from workbench.comparison.progress import StudyProgress

    def show(progress: StudyProgress) -> None:
        note = f"{progress.problem} {progress.algorithm}"
        bar.show(progress.runs_done, progress.total_runs, progress.remaining_s, note)

    loaded = cases_to_search(options.cases, options)
    cases = loaded if len(loaded) > 1 else loaded[0]
    with search_arguments(options) as arguments:
        with ProgressBar("runs") as bar:
            study = compare(
                cases, options.algorithms, runs=options.runs, callback=show, **arguments
            )
        finish(study, _summary, options, arguments["stop"])


def _summary(study: "xr.Dataset") -> str:
    from workbench.comparison.statistics import rank_test, results_table

    def amount(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"

    tables = (results_table(study), rank_test(study))
    return "\n\n".join(
        table.reset_index().to_string(index=False, float_format=amount, na_rep="-")
        for table in tables
        if len(table)
    )

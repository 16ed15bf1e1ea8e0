"""`workbench value`: what a plan gains, and what each of its wells adds."""

import argparse
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "value",
        help="show what a plan gains and what each well is worth",
        description="Compare a plan with doing nothing and with a reactive baseline, at several "
        "oil prices, and give each well's incremental NPV and break-even price.",
    )
    add = parser.add_argument
    add("case", metavar="CASE_OR_RESULT", help="a built-in name, a case file or a saved result")
    add("--given", metavar="CASE", help="the case before the plan was made, for the baselines")
    add("--prices", type=float, nargs="+", metavar="USD", help="oil prices a barrel to sweep")
    add(
        "--simulator",
        choices=("fast", "reference", "flow"),
        help="by default a result's own simulator, or else fast",
    )
    add("--workers", type=int, metavar="N", help="threads; by default one for each core")
    add("--out", metavar="FILE.csv", help="save the table of wells")
    parser.set_defaults(handler=_value)


def _value(options: argparse.Namespace) -> None:
    from workbench.analysis.value import gains
    from workbench.analysis.value.appraisal import warn_about
    from workbench.analysis.value.wells import value_wells
    from workbench.exports.csv_file import write_csv
    from workbench.io.storage.atomic import check_writable
    from workbench.io.storage.case_file import case_files
    from workbench.io.storage.overwriting import TABLE, check_output
    from workbench.model.datasets.case import field_files_of
    from workbench.plots import value_tables

    prices = None if options.prices is None else gains.checked_prices(options.prices)
    subject = gains.subject_of(options.case, options.given, options.simulator, options.workers)
    if options.out is not None:
        check_writable(options.out)
        sources = case_files([each for each in (options.case, options.given) if each])
        check_output(options.out, TABLE, sources=sources, field_files=field_files_of(subject.plan))
    appraisals, notices = gains.appraise_baselines(subject)
    wells, more = value_wells(subject, [well.name for well in subject.plan.wells])
    warn_about(list(dict.fromkeys(notices + more)))
    tables = (
        value_tables.gains_table(gains.gains_table(appraisals)),
        value_tables.well_values_table(wells),
        value_tables.sweep_table(gains.sweep_table(appraisals, prices)),
    )
    print(*(_as_text(table.columns, table.rows) for table in tables), sep="\n\n")
    if options.out is not None:
        table = wells.reset_index()
        write_csv(options.out, list(table.columns), table.itertuples(index=False))
        print(f"Saved {options.out}")


def _as_text(columns: list[str], rows: list[list[str]]) -> str:
    """A heading's unit goes on a line of its own, to keep the table narrow."""
    parts = [title.partition(" (") for title in columns]
    lines = [[name for name, _, _ in parts], [unit[:-1] for _, _, unit in parts], *rows]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([line[0].ljust(first), *map(str.rjust, line[1:], widths)]).rstrip()
        for line in lines
    )

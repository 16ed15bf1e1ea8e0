"""`workbench score`: plans ranked under an assignment's rules."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_LAYOUT_ENDINGS = (".html", ".htm", ".png", ".svg", ".pdf")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "score",
        help="rank students' plans under an assignment's rules",
        description="Rank plans under an assignment's rules. Only each plan's decisions are taken, "
        "and every other change is named. A file that cannot be read is a row with its reason.",
    )
    parser.add_argument("assignment", metavar="ASSIGNMENT", help="a built-in name or a case file")
    parser.add_argument(
        "plans", nargs="+", metavar="PLAN", help="plans, case files, results, or folders of them"
    )
    parser.add_argument("--out", metavar="FILE", help="write the marks, as .csv or .xlsx")
    parser.add_argument(
        "--layouts",
        metavar="FILE",
        help="run auto, and write its layout beside the best 60 plans: .html, .png, .svg or .pdf",
    )
    parser.add_argument(
        "--max-simulations",
        type=int,
        default=300,
        metavar="N",
        help="the budget of auto for --layouts (default: 300)",
    )
    parser.set_defaults(handler=_score)


def _score(options: argparse.Namespace) -> None:
    from pathlib import Path

    from workbench.errors import InputError
    from workbench.exports.files import check_export, export, table_kind
    from workbench.homework.contest import auto_run, layouts_against
    from workbench.homework.hand_ins import named_plans
    from workbench.homework.marks import FIRST_COLUMNS, mark
    from workbench.homework.rules import announced_rules
    from workbench.io.storage.case_file import case_files, load_case
    from workbench.io.storage.overwriting import check_output
    from workbench.model.validation import Range
    from workbench.plots.units import format_money
    from workbench.stop import interruptibly

    budget = Range(1, 1e12, whole=True).check("--max-simulations", options.max_simulations)
    rules = announced_rules(load_case(options.assignment))
    inputs = [*case_files([options.assignment]), *rules.case.field.account.files]
    if options.out is not None:
        kind = table_kind(options.out, FIRST_COLUMNS)
        check_output(options.out, kind, sources=inputs)
    if options.layouts is not None:
        if not options.layouts.lower().endswith(_LAYOUT_ENDINGS):
            raise InputError(f"--layouts {options.layouts}: must end in .html, .png, .svg or .pdf")
        check_export(options.layouts, sources=inputs)
    outputs = [Path(each) for each in (options.out, options.layouts) if each is not None]
    plans = named_plans(options.plans, inputs + outputs)
    marks = interruptibly(lambda stop: mark(rules, plans, stop))
    print(_listing(marks.table), flush=True)
    if options.out is not None:
        export(marks.table, options.out)
        print(f"wrote {options.out}", flush=True)
    if options.layouts is not None:
        auto = auto_run(rules.case, budget)
        npv = format_money(float(auto["npv_usd"]))
        print(f"auto reaches {npv} in {auto.sizes['simulation']:,} simulations")
        export(layouts_against(auto, marks), options.layouts)
        print(f"wrote {options.layouts}")


def _listing(table: "pd.DataFrame") -> str:
    from workbench.plots.tables import marks_table

    columns, rows = marks_table(table)
    # A name may hold an escape sequence, which a terminal would obey.
    lines = [
        ["".join(letter if letter.isprintable() else "?" for letter in cell) for cell in row]
        for row in (columns, *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

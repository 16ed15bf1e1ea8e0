"""`workbench export`: a case or a result as a report, a figure, a table, a grid or a deck."""

import argparse
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "export",
        help="write a report, a figure, a table, a 3D grid, a case file, a deck or a schedule",
        description="Write a case or a result as the ending of FILE asks: a report that opens "
        "offline (.html), a figure (.png, .svg or .pdf), rates and schedules (.csv), a workbook "
        "(.xlsx), the grid and its saturations for ParaView (.vtu, or .pvd through time), a "
        "case file (.toml), a deck for OPM Flow or Eclipse (.DATA), or the plan as a SCHEDULE "
        "include for the case's own deck (.SCH).",
    )
    parser.add_argument(
        "source",
        metavar="CASE_OR_RESULT",
        help="a built-in name, a case file, a deck or a saved result",
    )
    parser.add_argument("--out", required=True, metavar="FILE", help="the file to write")
    parser.add_argument(
        "--units",
        choices=("metric", "field"),
        default="metric",
        help="of a report, a figure or a table (default: metric)",
    )
    parser.add_argument(
        "--width-mm", type=float, metavar="MM", help="of a figure (default: 174; a column is 84)"
    )
    parser.set_defaults(handler=_export)


def _export(options: argparse.Namespace) -> None:
    from workbench.exports.files import export

    _, *companions = export(
        options.source, options.out, units=options.units, width_mm=options.width_mm
    )
    for path in (options.out, *companions):
        print(f"wrote {path}")

"""`workbench figures`: Figures 5 to 9 of the published study, from our runs or a user's."""

import argparse
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "figures",
        help="write Figures 5 to 9 of the published study",
        description="Write Figures 5 to 9 of Humphries, Haynes and James's paper in its own "
        "arrangement: the convergence of each algorithm (5), and the best plans' maps and "
        "schedules on fields of one layer (6 and 7) and of several (8 and 9).",
    )
    parser.add_argument(
        "study", nargs="?", metavar="STUDY", help="a saved study (default: our stored runs)"
    )
    parser.add_argument("--out", required=True, metavar="FOLDER", help="where the files go")
    parser.add_argument(
        "--format", choices=("pdf", "svg", "png"), default="pdf", help="(default: pdf)"
    )
    parser.add_argument(
        "--width-mm", type=float, default=84, metavar="MM", help="(default: 84, one column)"
    )
    parser.add_argument(
        "--units", choices=("metric", "field"), default="metric", help="(default: metric)"
    )
    parser.set_defaults(handler=_figures)


def _figures(options: argparse.Namespace) -> None:
    from workbench.exports.study_figures import export_study_figures

    looks = {"format": options.format, "width_mm": options.width_mm, "units": options.units}
    for path in export_study_figures(options.out, options.study, **looks):
        print(f"wrote {path}")

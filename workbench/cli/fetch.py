"""`workbench fetch`: download a public data set into the user's cache."""

import argparse
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fetch",
        help="download the Norne or SPE10 data",
        description="Download a data set once, check it, and keep it in the user's cache.",
    )
    parser.add_argument("name", type=str.lower, choices=("norne", "spe10"))
    parser.set_defaults(handler=_fetch)


def _fetch(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    from workbench.io.fields.download import DATA_SETS, fetch

    layout = "{percentage:3.0f}%|{bar:30}| {desc}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False) as bar:

        def show(fraction: float, text: str) -> None:
            bar.n = fraction
            bar.set_description_str(text)

        folder = fetch(arguments.name, progress=show)
    print(f"The {arguments.name} data is in {folder}")
    print(DATA_SETS[arguments.name].credit)

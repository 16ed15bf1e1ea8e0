"""`workbench serve`: the app as a web page without code, by way of Voilà."""

import argparse
import importlib.util
import json
import tempfile
from pathlib import Path
from typing import Any

from workbench.cli.lab import use_own_jupyter_files
from workbench.errors import InputError

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
# The app is as tall as the window, so the page must add no margins.
_STYLE = (
    "body.jp-Notebook, #rendered_cells, .jp-Cell, .jp-Cell-outputWrapper "
    "{ padding-block: 0 !important; margin-block: 0 !important; } "
    ".wb-steps { overflow: visible !important; } "
    ".jp-OutputArea-child:has(.jp-RenderedHTML > style) { display: none; }"
)
# Each visitor has a kernel, which holds a few hundred megabytes until it is ended.
_OPTIONS = (
    "--MappingKernelManager.cull_idle_timeout=1800",
    "--MappingKernelManager.cull_interval=60",
)


def add_parser(subparsers: Any) -> None:
    # This parser knows no options, so that those meant for Voilà reach the handler too.
    parser = subparsers.add_parser(
        "serve", help="serve the app as a web page without code", add_help=False, prefix_chars="\0"
    )
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    own = type(parser)(
        prog=parser.prog,
        description="Serve the app as a web page without code, with Voilà. Each visitor gets an "
        "app of their own. It can read and write your files as you can, so let in only people that "
        "you trust. The address has a token, and is for this computer alone unless you give "
        "--Voila.ip.",
        epilog="Other options, such as --port=8899 or --no-browser, go to Voilà.",
        allow_abbrev=False,
    )
    own.add_argument(
        "--case",
        default="1B",
        help="a built-in name, a case file or an assignment to begin with (default: 1B)",
    )
    parser.set_defaults(handler=lambda options: _serve(*own.parse_known_args(options.arguments)))


def _serve(options: argparse.Namespace, for_voila: list[str]) -> None:
    if importlib.util.find_spec("voila") is None:
        raise InputError('serve needs Voilà: pip install "voila>=0.5.8"')
    if for_voila and not for_voila[0].startswith("-"):
        raise InputError(f"give the case as --case {for_voila[0]}")
    from voila.app import Voila

    from workbench.io.storage.bundle import is_bundle_path
    from workbench.io.storage.case_file import load_case

    if not is_bundle_path(options.case):
        load_case(options.case)  # so that a slip is reported here, and not to the first visitor
    use_own_jupyter_files()
    token = [] if any(each.startswith("--token") for each in for_voila) else ["--token"]
    # Voilà serves the notebook's folder, so the notebook gets one that holds nothing else.
    with tempfile.TemporaryDirectory(prefix="workbench-serve-") as folder:
        notebook = Path(folder, "well-workbench.ipynb")
        notebook.write_text(_notebook(options.case, Path.cwd()), encoding="utf-8")
        arguments = [each for each in for_voila if each != "--"]
        Voila.launch_instance([str(notebook), *_OPTIONS, *arguments, *token])


def _notebook(case: str, folder: Path) -> str:
    code = (
        f"import os\nimport workbench as wb\nos.chdir({str(folder)!r})\n"
        f"wb.Workbench({case!r}, workspace=False)"
    )
    cell = dict[str, Any](cell_type="code", metadata={}, outputs=[], execution_count=None)
    sources = {"app": code, "style": f"%%html\n<style>{_STYLE}</style>"}
    cells = [cell | {"id": name, "source": source} for name, source in sources.items()]
    about = {"kernelspec": _KERNEL, "title": "well-workbench"}
    return json.dumps({"cells": cells, "metadata": about, "nbformat": 4, "nbformat_minor": 5})

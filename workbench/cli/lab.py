"""`workbench lab`: JupyterLab, open on a running workbench."""

import argparse
import os
from pathlib import Path
from typing import Any

from workbench.resources import NOTEBOOKS

# A kernel that is this Python, whatever others there are, and the extension that starts the app.
_JUPYTER_FILES = Path(__file__).with_name("jupyter")
_START, _LECTURE = "start.ipynb", "lecture.ipynb"
_CALL = 'wb.Workbench(\\"1B\\"'  # as the start notebook's JSON has it


def add_parser(subparsers: Any) -> None:
    # This parser knows no options, so that those meant for JupyterLab reach the handler too.
    parser = subparsers.add_parser(
        "lab", help="open the workbench in JupyterLab", add_help=False, prefix_chars="\0"
    )
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    own = type(parser)(
        prog=parser.prog,
        description=f"Open the workbench in JupyterLab. {_START} is copied into the present "
        "folder unless it is there already; no file is ever replaced.",
        epilog="Other options, such as --port 8899 or --no-browser, go to JupyterLab.",
        allow_abbrev=False,
    )
    own.add_argument(
        "--full-page", action="store_true", help=f"open {_LECTURE}: the app alone, without code"
    )
    own.add_argument("--lessons", action="store_true", help="copy the other notebooks here too")
    parser.set_defaults(handler=lambda options: _lab(*own.parse_known_args(options.arguments)))


def copy_notebooks(folder: Path, *, full_page: bool = False, lessons: bool = False) -> str:
    """Add the notebooks that the folder lacks, and return the name of the one to open."""
    from workbench.io.storage.atomic import replacing

    sources = sorted(NOTEBOOKS.glob("*.ipynb")) if lessons else []
    texts = {source.name: source.read_text(encoding="utf-8") for source in sources}
    start = (NOTEBOOKS / _START).read_text(encoding="utf-8")
    first = _LECTURE if full_page else _START
    texts[first] = start.replace(_CALL, f"{_CALL}, full_page=True", 1) if full_page else start
    for name, text in texts.items():
        if not os.path.lexists(folder / name):
            with replacing(folder / name) as temporary:
                temporary.write_text(text, encoding="utf-8")
            print(f"wrote {name}", flush=True)
    return first


def use_own_jupyter_files() -> None:
    paths = (str(_JUPYTER_FILES), os.environ.get("JUPYTER_PATH"))
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))


def _lab(options: argparse.Namespace, for_jupyter: list[str]) -> None:
    notebook = copy_notebooks(Path.cwd(), full_page=options.full_page, lessons=options.lessons)
    use_own_jupyter_files()

    from jupyterlab.labapp import LabApp

    opening = [f"--ServerApp.root_dir={Path.cwd()}", f"--LabApp.default_url=/lab/tree/{notebook}"]
    arguments = [*opening, *(each for each in for_jupyter if each != "--")]
    LabApp.launch_instance(arguments)  # type: ignore[no-untyped-call]

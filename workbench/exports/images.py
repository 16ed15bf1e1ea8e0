"""Figures as PNG, SVG and PDF files. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
import mmap
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from workbench.io.storage.atomic import FilePath, as_path, replacing
from workbench.io.storage.overwriting import Kind
from workbench.model.datasets.study_runs import has_runs
from workbench.model.validation import Range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMAGE_FORMATS = ("png", "svg", "pdf")
COLUMN_MM, PAGE_MM = 84.0, 174.0  # the usual widths in a journal of two columns
WIDTH_MM = Range(80, 600)

_MAKER = "Made by well-workbench"
_METADATA = {"png": {"Software": _MAKER}, "svg": {"Creator": _MAKER}, "pdf": {"Creator": _MAKER}}
_DPI, _MOST_PIXELS = 600, 16e6
_LEAST_DPI = 100


def write_image(
    results: xr.Dataset | dict[str, xr.Dataset], path: FilePath, units: str, width_mm: float
) -> None:
    write_bytes(path, render(drawing(results, units, width_mm), as_path(path).suffix[1:].lower()))


def drawing(
    results: xr.Dataset | dict[str, xr.Dataset], units: str, width_mm: float
) -> Callable[[], Figure]:
    from workbench.plots.printed import figures

    if isinstance(results, dict):
        draw = partial(figures.layouts_figure, results)
    else:
        draw = partial(figures.study_figure if has_runs(results) else figures.plan_figure, results)
    return partial(draw, width_mm, units)


def render(draw: Callable[[], Figure], ending: str, most_dpi: int = _DPI) -> bytes:
    from workbench.plots.printed.page import printing

    content = io.BytesIO()
    with printing():
        figure = draw()
        dpi = min(
            most_dpi, max(_LEAST_DPI, (_MOST_PIXELS / figure.get_size_inches().prod()) ** 0.5)
        )
        figure.savefig(content, format=ending, dpi=round(dpi), metadata=_METADATA[ending])
    return content.getvalue()


def write_bytes(path: FilePath, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def _is_image(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        marks = (b"Software\0%s", b"<dc:title>%s<", b"/Creator (%s)")
        return any(data.find(mark % _MAKER.encode()) > 0 for mark in marks)


IMAGE = Kind("a figure that well-workbench wrote", _is_image)

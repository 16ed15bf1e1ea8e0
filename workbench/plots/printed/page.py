"""The size and the lettering of a printed figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from workbench.plots.style import THEMES

MM_PER_INCH = 25.4
FONT_PT = 7  # the least that journals allow
INK = THEMES["light"].ink

_LOOK: dict[str, Any] = {
    **dict.fromkeys(("font.size", "axes.titlesize", "axes.labelsize"), FONT_PT),
    **dict.fromkeys(("axes.linewidth", "xtick.major.width", "ytick.major.width"), 0.5),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "axes.labelpad"), 2),
    **dict.fromkeys(("xtick.major.pad", "ytick.major.pad"), 1.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    "axes.formatter.useoffset": False,
    "axes.titlepad": 3,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.4,
    "lines.linewidth": 1.0,
    "text.parse_math": False,  # a dollar sign in a name or an NPV is only that
    # Text stays text, which a journal's checks and a drawing program both want.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
}


@contextmanager
def printing() -> Iterator[None]:
    """Draw and save within this. The user's own Matplotlib settings neither apply nor change."""
    with mpl.style.context(["default", _LOOK]):
        yield


def page(width_mm: float, height_mm: float) -> Figure:
    return Figure((width_mm / MM_PER_INCH, height_mm / MM_PER_INCH), layout="constrained")


def shortened(name: object, longest: int) -> str:
    text = " ".join(str(name).split())
    tail = longest // 3  # names often differ in their last characters alone
    return text if len(text) <= longest else f"{text[: longest - tail - 1]}…{text[-tail:]}"


def add_legend(figure: Any, entries: list[tuple[str, Artist]], width_mm: float) -> None:
    """A legend above the panels of a figure or a part of one, in as many rows as it needs."""
    labels = [shortened(name, 24) for name, _ in entries]
    most = max(1, int(width_mm / (8.5 + 1.45 * max(map(len, labels), default=0))))
    rows = -(-len(labels) // most)
    if rows:
        # Matplotlib leaves out a label that begins with an underscore, but not one that is set.
        handles, blanks = [handle for _, handle in entries], [" "] * len(labels)
        columns = -(-len(labels) // rows)
        legend = figure.legend(handles, blanks, loc="outside upper center", ncols=columns)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)

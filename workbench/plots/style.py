"""Colours, themes and the escaping of users' text, shared by figures, panels and reports."""

import html
import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from workbench.model.arrays import Floats
from workbench.model.validation import check_choice
from workbench.model.well import Well

# Okabe and Ito's set for colour-blind readers, then others that show on both white and black.
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#8b6fd6", "#999933", "#aa4466", "#44aa99", "#a6761d", "#7f8c9a"),
)
# Injectors are cool, like water, and producers warm. Neighbours in a row differ most.
WELL_COLOURS = {
    "injector": (
        *("#1674d1", "#12b5cb", "#7a5ce0", "#0b8577"),
        *("#6cb2f5", "#3f4fc4", "#a995f2", "#45c4a0"),
    ),
    "producer": (
        *("#e8590c", "#c9256b", "#e0a400", "#9c5a24"),
        *("#f783ac", "#c92a2a", "#f7a160", "#9a8412"),
    ),
}
_WELL_TINTS = (0.0, -0.22, 0.24, -0.11, 0.12)  # towards white or black, for each further round
_PLAIN_STEM = re.compile(r"(i|inj|inje|inject|injector|p|prod|producer|w|well|wi|op)?")
# Runs and layouts are seen beside wells, so their colours differ. None is the theme's ink.
RUN_COLOURS = (
    *(None, "#a259ff", "#b89b00", "#00aec4", "#e6307a"),
    *("#8a919c", "#5c7cfa", "#6fae2c", "#b5651d", "#f59ac2"),
)
OIL, WATER, MUTED, WARNING = "#009e73", "#0072b2", "#8a919c", "#d55e00"

# The paper's colours. Its black for PSO is left to the theme, so that it shows on a dark page.
ALGORITHM_COLOURS = {
    "pso": None,
    "hybrid": "#d55e00",
    "decoupled": "#0072b2",
    "gps": "#009e73",
    "auto": "#a259ff",
    "gradient": "#5c7cfa",
    "cmaes": "#e69f00",
    "ga": "#cc79a7",
    "mads": "#56b4e9",
    "spsa": "#999933",
    "random": MUTED,
}
_OWN_ALGORITHM_COLOURS = ("#e6307a", "#00aec4", "#a6761d", "#6fae2c")
# The phases that roam the whole space, and so stay plain behind a curve.
ROAMING_PHASES = ("swarm", "generation", "draw", "search", "explore")
PHASE_COLOURS = {
    **dict.fromkeys(ROAMING_PHASES, "#56b4e9"),
    "start": MUTED,
    "poll": "#e69f00",
    "probe": "#999933",
    "move": "#e69f00",
    "gradient": "#009e73",
    "refine": "#009e73",
    "polish": "#cc79a7",
}

# Evenly spaced stops, low to high. Each but the last changes steadily in lightness.
Scale = tuple[str, ...]
PERMEABILITY_SCALE = (  # viridis
    *("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c"),
    *("#28ae80", "#5ec962", "#addc30", "#fde725"),
)
SATURATION_SCALE = ("#f3e7c4", "#bcd9c8", "#74b7cf", "#3182bd", "#08458a")
PRESSURE_SCALE = ("#00224e", "#35456c", "#666970", "#948e77", "#c8b866", "#fee838")  # cividis
POROSITY_SCALE = ("#2b2140", "#4f4a78", "#6b7aa1", "#8fabb5", "#c2d8c6", "#f4f6dd")
DEPTH_SCALE = ("#fbf3c9", "#b9dca4", "#68b7a3", "#468aa0", "#3f5a91", "#33294f")
OIL_SCALE = ("#f1f0e2", "#c4dfa4", "#79bd78", "#2f8f55", "#0a5a38")
NPV_SCALE = ("#1d1147", "#51127c", "#832681", "#b73779", "#e75263", "#fc8961", "#fec488", "#fcfdbf")
DIFFERENCE_SCALE = ("#8c510a", "#d8b365", "#f2f2f0", "#74add1", "#1f5aa6")

FONT = "system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif"


class Theme(NamedTuple):
    paper: str
    ink: str
    grid: str
    axis: str


THEMES = {
    "light": Theme("#ffffff", "#1f2328", "#e8eaed", "#9aa1ab"),
    "dark": Theme("#111111", "#e3e6ea", "#2b2f35", "#69707a"),
}


@lru_cache(maxsize=1024)
def well_colour(name: str, kind: str) -> str:
    """A well's colour, which follows from its name and kind alone.

    It is therefore the same in every figure, result and notebook, whatever other wells there are.
    Wells that are numbered or lettered in a series get different colours.
    """
    family = WELL_COLOURS[kind]
    numbers = re.findall(r"[0-9]+", name)
    stem = "".join(filter(str.isalpha, name)).lower()
    place = sum(int(number) * 7**n for n, number in enumerate(reversed(numbers))) - bool(numbers)
    if not _PLAIN_STEM.fullmatch(stem):
        place += sum(ord(letter) * 3**n for n, letter in enumerate(reversed(stem)))
    lap, place = divmod(place, len(family))
    tint = _WELL_TINTS[lap % len(_WELL_TINTS)]
    return colours_at(("#000000", family[place], "#ffffff"), np.array([0.5 + tint / 2]))[0]


def well_colours(wells: Iterable[Well]) -> dict[str, str]:
    return {well.name: well_colour(well.name, well.kind) for well in wells}


def algorithm_colours(names: Iterable[str]) -> dict[str, str | None]:
    own = cycle(_OWN_ALGORITHM_COLOURS)
    return {
        name: ALGORITHM_COLOURS[name] if name in ALGORITHM_COLOURS else next(own)
        for name in dict.fromkeys(names)
    }


def run_colour(number: int) -> str | None:
    return RUN_COLOURS[number % len(RUN_COLOURS)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def colours_at(scale: Scale, fractions: Floats) -> list[str]:
    """The colours at these places, from 0 to 1, along a scale."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in scale])
    channels = [np.interp(fractions, np.linspace(0, 1, len(scale)), each) for each in stops.T]
    return ["#" + row.tobytes().hex() for row in np.column_stack(channels).round().astype(np.uint8)]


def colour_scale(scale: Scale) -> list[list[Any]]:
    """A scale in plotly's form."""
    return [[n / (len(scale) - 1), colour] for n, colour in enumerate(scale)]


def log_range(values: Floats) -> tuple[float, float]:
    """The ends of a logarithmic scale, as powers of ten. A few extreme cells do not stretch it."""
    positive = values[values > 0]
    if not positive.size:
        return -0.5, 0.5
    low, high = np.percentile(np.log10(positive), (0.5, 99.5)).tolist()
    return (low, high) if high - low > 0.1 else (low - 0.5, high + 0.5)


def log_ticks(low: float, high: float) -> tuple[list[float], list[str]]:
    """Round values between two powers of ten: their logarithms and their labels."""
    decades = np.arange(np.floor(low), np.ceil(high) + 1)
    for factors in ((1,), (1, 3), (1, 2, 5), np.arange(1, 10), np.arange(10, 100) / 10):
        ticks = (decades[:, None] + np.log10(factors)).ravel()
        ticks = ticks[(ticks >= low - 1e-9) & (ticks <= high + 1e-9)]
        if len(ticks) >= 3:
            break
    ticks = ticks[:: 1 + len(ticks) // 8]
    return ticks.tolist(), [f"{float(f'{10**tick:.3g}'):,g}" for tick in ticks]


def as_text(name: object, longest: int = 200) -> str:
    """A user's words, such that plotly reads no tag, LaTeX or hover placeholder in them."""
    text = str(name)
    if len(text) > longest:  # names often differ in their last characters alone
        tail = longest // 3
        text = f"{text[: longest - tail - 1]}…{text[len(text) - tail :]}"
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def template(theme: str = "light") -> dict[str, Any]:
    """A plotly template. Figures take every colour that depends on the theme from it alone."""
    check_choice("theme", theme, THEMES)
    paper, ink, grid, line = THEMES[theme]
    axis = {
        "automargin": True,
        "gridcolor": grid,
        "linecolor": line,
        "showline": True,
        "tickcolor": line,
        "ticklen": 3,
        "ticks": "outside",
        "title": {"standoff": 6, "font": {"size": 12}},
        "zeroline": False,
        "zerolinecolor": line,
        "exponentformat": "none",
        "separatethousands": True,
    }
    wall = {"gridcolor": grid, "linecolor": line, "showbackground": False, "zeroline": False}
    bar = {"thickness": 12, "outlinewidth": 0, "title": {"side": "right", "font": {"size": 12}}}
    return {
        "data": {"scatter": [{"line": {"color": ink}, "marker": {"color": ink}}]},
        "layout": {
            "annotationdefaults": {"showarrow": False},
            "coloraxis": {"colorbar": bar},
            "colorway": list(PALETTE),
            "font": {"family": FONT, "size": 12, "color": ink},
            "hoverlabel": {"bgcolor": paper, "font": {"color": ink}, "namelength": -1},
            "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "modebar": {"bgcolor": translucent(paper, 0.7), "color": line, "activecolor": ink},
            "paper_bgcolor": paper,
            "plot_bgcolor": paper,
            "scene": {"xaxis": wall, "yaxis": wall, "zaxis": wall},
            "shapedefaults": {"line": {"color": line}},
            "title": {"font": {"size": 14}, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 10}},
            "xaxis": axis,
            "yaxis": axis,
        },
    }

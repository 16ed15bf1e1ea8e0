"""An algorithm at work on a function of two variables, where all of the search can be seen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.optimizers.base import Batch
from workbench.optimizers.space import Space
from workbench.plots import style
from workbench.plots.figure import Spec, animated, axis, to_figure
from workbench.plots.maps import parts

if TYPE_CHECKING:
    import plotly.graph_objects as go

_SAMPLES = 80  # along each side, for the contours
_MOST_FRAMES = 300
_EDGE = {"color": "#000000", "width": 1}


def plot_search(
    function: Callable[[Floats], float], space: Space, history: Sequence[tuple[Batch, Floats]]
) -> go.Figure:
    """Plot a film of an optimiser at work on a function of two variables.

    Dots are the points of one batch, with a line from where a particle was or from the centre of
    a poll. The star is the best point so far.

    Parameters
    ----------
    function : callable
        The function that was maximised. It takes an array of two numbers and returns a number.
    space : Space
        The bounds of the two variables.
    history : sequence of (Batch, numpy.ndarray)
        The batches and their scores, as an optimiser's `maximize` returns them.

    Returns
    -------
    plotly.graph_objects.Figure
        The function's contours, with a frame for each of the first 300 batches.

    See Also
    --------
    create_optimizer : Makes the optimiser.
    plot_replay : A run on a reservoir.

    Examples
    --------
    >>> import workbench as wb
    >>> def hill(point):
    ...     return -((point[0] - 1) ** 2) - point[1] ** 2
    >>> space = wb.Space([-5, -5], [5, 5])
    >>> history = wb.create_optimizer("pso", space, budget=100).maximize(hill)
    >>> len(wb.plot_search(hill, space, history).frames) == len(history)
    True
    """
    if not isinstance(space, Space) or space.size != 2:
        raise InputError("space must be a Space of two variables, such as Space([0, 0], [1, 1])")
    if not history:
        raise InputError("history is empty: give what an optimiser's maximize returns")
    x, y = np.linspace(space.lower, space.upper, _SAMPLES).T
    contours = {
        "type": "contour",
        "x": x,
        "y": y,
        "z": np.array([[function(np.array([a, b])) for a in x] for b in y], dtype=np.float32),
        "coloraxis": "coloraxis",
        "line": {"width": 0},
        "ncontours": 24,
        "hovertemplate": "f(%{x:.3~r}, %{y:.3~r}) = %{z:.4~r}<extra></extra>",
    }
    frames, captions = _frames(history[:_MOST_FRAMES])
    layout = {
        "xaxis": axis("x", range=[x[0], x[-1]]),
        "yaxis": axis("y", range=[y[0], y[-1]]),
        "coloraxis": {
            "colorscale": style.colour_scale(style.PERMEABILITY_SCALE),
            "colorbar": {"title": {"text": "f(x, y)"}},
        },
        "height": 440,
        "width": 540,
    }
    spec = {"data": [contours, *frames[0]], "layout": layout}
    return to_figure(animated(spec, frames, captions, "", 0, first_trace=1))


def _frames(history: Sequence[tuple[Batch, Floats]]) -> tuple[list[list[Spec]], list[str]]:
    particles: dict[int, Floats] = {}
    best, best_score, spent = np.empty((0, 2)), -np.inf, 0
    frames, captions = [], []
    for batch, scores in history:
        points = dict(zip(batch.members.tolist(), batch.points, strict=True))
        if batch.centre is None:
            moved = particles if batch.phase == "swarm" else {}
            tails = [np.array([moved.get(n, point), point]) for n, point in points.items()]
            particles |= points
        else:
            tails = [np.array([batch.centre, point]) for point in batch.points]
        if (top := np.fmax.reduce(scores)) > best_score:
            best, best_score = batch.points[scores == top][:1], top
        spent += len(batch)
        traces = (
            parts.lines(tails, color="rgba(255,255,255,0.6)", width=1),
            parts.dots(batch.points, color="#ffffff", size=8, line=_EDGE),
            parts.dots(best, color=style.WARNING, symbol="star", size=16, line=_EDGE),
        )
        frames.append([trace | {"cliponaxis": False} for trace in traces])
        captions.append(f"{batch.phase.capitalize()}: best {best_score:.4g} by try {spent:,}")
    return frames, captions

"""The field in three dimensions: Figure 4 of the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats, Ints
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid
from workbench.model.perforations import perforated_cells
from workbench.plots import style
from workbench.plots.figure import Spec, axis, to_figure
from workbench.plots.maps import parts
from workbench.plots.sources import FieldSource, case_in, field_of
from workbench.plots.units import Unit, unit_system

if TYPE_CHECKING:
    import plotly.graph_objects as go

_MOST_COLUMNS = 250_000
_TOUCHING_M = 0.5  # a smaller step between neighbours would not show
_LEAST_HEIGHT = 0.35  # of the longer side: depth is stretched until the layers can be seen


class Surface(NamedTuple):
    corners_m: Floats  # [face, corner in order around it, axis]
    cells: Ints  # the flat index of each face's cell


def plot_field_3d(source: FieldSource, *, units: str = "metric") -> go.Figure:
    """Plot the outside of the active cells in three dimensions, coloured by permeability along i.

    Parameters
    ----------
    source : Field, Case or xarray.Dataset
        A field of at most 250,000 active columns, or a case or a result that holds one.
    units : {"metric", "field"}, default "metric"
        Whether to show m, bar and m3, or ft, psi and bbl.

    Returns
    -------
    plotly.graph_objects.Figure
        The field with any wells. Depth is stretched until the layers can be seen.

    See Also
    --------
    plot_field : The map of one layer, or of their mean.

    Examples
    --------
    >>> import workbench as wb
    >>> figure = wb.plot_field_3d(wb.load_case("3D"))
    >>> figure.data[0].type
    'mesh3d'
    """
    return to_figure(field_3d_spec(source, units=units))


def visible_faces(field: Field) -> Surface:
    """The faces that no active neighbour covers: the outside, and the steps at faults."""
    corners_of = _CornerReader(field)
    faces, owners = [], []
    for direction, side in np.ndindex(3, 2):
        cells = np.argwhere(field.active)
        beyond = cells + np.eye(3, dtype=int)[direction] * (2 * side - 1)
        covered = np.pad(field.active, 1)[tuple(beyond.T + 1)]
        if not isinstance(field.grid, BoxGrid):
            mine = corners_of.face(cells[covered], direction, side)
            theirs = corners_of.face(beyond[covered], direction, 1 - side)
            covered[covered] = (abs(mine - theirs) < _TOUCHING_M).all(axis=(1, 2))
        faces.append(corners_of.face(cells[~covered], direction, side))
        owners.append(np.ravel_multi_index(tuple(cells[~covered].T), field.active.shape))
    return Surface(np.concatenate(faces), np.concatenate(owners))


def field_3d_spec(source: FieldSource, *, units: str = "metric") -> Spec:
    case, length = case_in(source), unit_system(units).length
    field = field_of(case or source)
    if (columns := field.active_columns.sum()) > _MOST_COLUMNS:
        raise InputError(
            f"the field has {columns:,} active columns; a browser draws {_MOST_COLUMNS:,} in 3D"
        )
    surface, colouring = visible_faces(field), parts.permeability_colouring(field)
    points = length.of(surface.corners_m.reshape(-1, 3)).astype(np.float32)
    vertices, numbers = np.unique(points, axis=0, return_inverse=True)
    triangles = numbers.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3).astype(np.int32)
    levels = colouring.levels(field.permx_md.ravel()[surface.cells]).astype(np.float32)
    mesh = {
        "type": "mesh3d",
        **dict(zip("xyz", vertices.T, strict=True)),
        **dict(zip("ijk", triangles.T, strict=True)),
        "intensity": levels.repeat(2),
        "intensitymode": "cell",
        "coloraxis": "coloraxis",
        "flatshading": True,
        "lighting": {"ambient": 0.85, "diffuse": 0.3, "specular": 0, "facenormalsepsilon": 0},
        "hoverinfo": "skip",
    }
    top, bottom = float(vertices[:, 2].min()), float(vertices[:, 2].max())
    wellhead = top - 0.4 * (bottom - top)
    sides = np.ptp(vertices, axis=0).astype(float)
    sides[2] = bottom - wellhead
    ratios = sides * (1, 1, 1.2) / sides[:2].max()
    stretch, ratios[2] = max(1, _LEAST_HEIGHT / ratios[2]), max(ratios[2], _LEAST_HEIGHT)
    ticks = {"nticks": 5, "tickfont": {"size": 10}, "exponentformat": "none"}
    scene: Spec = {
        "xaxis": axis(length.title("x"), **ticks),
        "yaxis": axis(length.title("y"), **ticks),
        "zaxis": axis(length.title("Depth"), range=[bottom, wellhead - 0.2 * sides[2]], **ticks),
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", (1.25 * ratios / max(1, ratios[2])).tolist(), strict=True)),
        "camera": {"eye": {"x": 0.9, "y": -1.5, "z": 1.5}, "center": {"z": -0.35}},
    }
    bores = _bores(case, length, wellhead) if case else []
    scene["annotations"] = [_name_tag(bore) for bore in bores]
    note = f", depth stretched {stretch:.0f} times" if stretch >= 1.5 else ""
    layout = {
        "scene": scene,
        "coloraxis": colouring.colour_axis(),
        "title": {"text": style.as_text(field.name, 30) + note},
        "margin": {"t": 32, "l": 0, "b": 0},
        "height": parts.MAP_HEIGHT_PX,
        "showlegend": False,
    }
    return {"data": [mesh, *bores], "layout": layout}


def _bores(case: Case, length: Unit, wellhead: float) -> list[Spec]:
    colours, centres = style.well_colours(case.wells), case.field.grid.centres_m()
    bores = []
    for well, (i, j), cells in zip(case.wells, case.columns, perforated_cells(case), strict=True):
        if not well.drilled:
            continue
        if well.path_m is not None:
            path = length.of(case.field.grid.to_map(np.array(well.path_m)))
        elif cells.size:
            path = length.of(centres.reshape(-1, 3)[cells])
        else:  # a well that nothing can reach is drawn down to the rock
            path = length.of(centres[:, j - 1, i - 1][case.field.active[:, j - 1, i - 1]][:1])
        bores.append(
            {
                "type": "scatter3d",
                "mode": "lines",
                **dict(zip("xyz", np.vstack(([*path[0, :2], wellhead], path)).T, strict=True)),
                "name": style.as_text(well.name, 16),
                "line": {"color": colours[well.name], "width": 7},
                "hoverinfo": "skip",
            }
        )
    return bores


def _name_tag(bore: Spec) -> Spec:
    """On a plate of its own, since the rock behind it may be of any colour."""
    light = style.THEMES["light"]
    return {
        **{name: float(bore[name][0]) for name in "xyz"},
        "text": f"<b>{bore['name']}</b>",
        "showarrow": False,
        "yanchor": "bottom",
        "font": {"size": 11, "color": light.ink},
        "bgcolor": light.paper,
        "bordercolor": bore["line"]["color"],
        "borderwidth": 1.5,
    }


class _CornerReader:
    """Corners of chosen cells. A box grid's are never all held at once: there may be millions."""

    def __init__(self, field: Field) -> None:
        self._grid = field.grid
        self._corners = None if isinstance(field.grid, BoxGrid) else field.grid.corners_m()

    def face(self, cells: Ints, direction: int, side: int) -> Floats:
        around = np.insert(np.array([(0, 0), (0, 1), (1, 1), (1, 0)]), direction, side, axis=1)
        if self._corners is not None:
            return np.asarray(self._corners[(*cells.T[:, :, None], *around.T)], dtype=float)
        assert isinstance(self._grid, BoxGrid)
        nodes = (cells[:, None] + around)[..., ::-1]
        corners: Floats = nodes * np.array(self._grid.cell_size_m) + (0, 0, self._grid.top_m)
        return corners

"""Synthetic permeability fields from a seed: Gaussian random fields, and object-based channels."""

from collections.abc import Callable, Sequence

import numpy as np

from workbench.errors import InputError
from workbench.model.arrays import Floats
from workbench.model.field import Field
from workbench.model.grid.box import BoxGrid
from workbench.model.grid.corner_point import CornerPointGrid
from workbench.model.validation import Range, check_choice, is_sequence, show

_MOST_CELLS = 2_000_000
_COUNT = Range(1, _MOST_CELLS, whole=True)
_SAND_FRACTION = 0.3
_VERTICAL_RANGE_LAYERS = 2.0

# The older generator, because NumPy promises that its numbers stay the same in every release.
Random = np.random.RandomState


def generate_field(
    kind: str = "lognormal",
    *,
    shape: Sequence[int] = (50, 60, 1),
    cell_size_m: Sequence[float] = (25, 25, 25),
    porosity: float = 0.2,
    mean_md: float = 60.0,
    ln_std: float = 1.5,
    correlation_length_m: float | None = None,
    seed: int = 0,
) -> Field:
    """A synthetic field on a box grid, with the same permeability in every direction.

    Parameters
    ----------
    kind : {"lognormal", "channels", "layers", "uniform"}, default "lognormal"
        "lognormal" has patches: its logarithm is a Gaussian random field with an exponential
        covariance. "channels" has winding sand bodies along j in tight rock. "layers" lie flat, or
        in a field of one layer as bands along i. "uniform" has `mean_md` everywhere.
    shape : sequence of int, default (50, 60, 1)
        The number of cells, (ni, nj) or (ni, nj, nk); at most 2,000,000 in all.
    cell_size_m : (float, float, float), default (25, 25, 25)
        The size of a cell along i, j and k, in metres.
    porosity : float, default 0.2
        The porosity of every cell, as a fraction.
    mean_md : float, default 60
        The geometric mean of the permeability, in mD.
    ln_std : float, default 1.5
        The standard deviation of the permeability's natural logarithm, from 0 to 4.
    correlation_length_m : float, optional
        The size of the patches, channels or bands, in metres. By default it is six cells.
    seed : int, default 0
        The same seed and arguments give the same field.

    Returns
    -------
    Field
        With every cell active.

    See Also
    --------
    load_field : A built-in field, or one from a file.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.generate_field("channels", shape=(40, 30), seed=3)
    <Field 'channels 3': 40x30x1 cells, 1,200 active>
    """
    kind = "lognormal" if kind == "log-normal" else kind
    check_choice("kind", kind, KINDS)
    if not is_sequence(shape) or len(shape) not in (2, 3) or any(n not in _COUNT for n in shape):
        raise InputError(f"shape = {show(shape)}: must be [ni, nj] or [ni, nj, nk], each {_COUNT}")
    ni, nj, nk = (*map(int, shape), 1)[:3]
    if ni * nj * nk > _MOST_CELLS:
        raise InputError(f"shape = {show(shape)}: must have at most {_MOST_CELLS:,} cells")
    grid = BoxGrid((ni, nj, nk), cell_size_m)  # type: ignore[arg-type]  # checked there
    dx, dy, _ = grid.cell_size_m
    length_m = 6 * max(dx, dy)
    if correlation_length_m is not None:
        length_m = Range(0, 1e6, above=True).check("correlation_length_m", correlation_length_m)
    mean_md = Range(1e-6, 1e5).check("mean_md", mean_md)
    ln_std = Range(0, 4).check("ln_std", ln_std)
    porosity = Range(0, 1, above=True).check("porosity", porosity)
    random = Random(Range(0, 2**32 - 1, whole=True).check("seed", seed))
    pattern = _PATTERNS[kind](random, (nk, nj, ni), (length_m / dy, length_m / dx))
    permeability = np.minimum(mean_md * np.exp(ln_std * _standardised(pattern)), 1e9)
    return Field(grid, permeability, porosity, name=kind if kind == "uniform" else f"{kind} {seed}")


def correlated_noise(random: Random, shape: Sequence[int], ranges: Sequence[float]) -> Floats:
    """Gaussian noise with an exponential covariance, whose range on each axis is in cells.

    This is the FFT moving average (FFT-MA) method of Le Ravalec, Noetinger and Hu, Mathematical
    Geology 32 (2000), 701-723.
    """
    # The transform is periodic, so the margin keeps opposite edges apart.
    padded = [n + min(n - 1, int(3 * cells) + 1) for n, cells in zip(shape, ranges, strict=True)]
    lags = [np.fft.fftfreq(n, 1 / n) / max(r, 1e-3) for n, r in zip(padded, ranges, strict=True)]
    distance = np.sqrt(sum(lag**2 for lag in np.meshgrid(*lags, indexing="ij", sparse=True)))
    amplitude = np.sqrt(np.maximum(np.fft.rfftn(np.exp(-distance)).real, 0))
    spectrum = amplitude * np.fft.rfftn(random.standard_normal(padded))
    noise = np.fft.irfftn(spectrum, padded, range(len(padded)))
    return _standardised(noise[tuple(map(slice, shape))])


def _standardised(values: Floats) -> Floats:
    spread = float(values.std())
    return (values - values.mean()) / spread if spread > 1e-12 else np.zeros_like(values)


_Cells = tuple[int, int, int]  # nk, nj, ni
_Ranges = tuple[float, float]  # along j and i, in cells


def _lognormal(random: Random, cells: _Cells, ranges: _Ranges) -> Floats:
    return correlated_noise(random, cells, (_VERTICAL_RANGE_LAYERS, *ranges))


def _channels(random: Random, cells: _Cells, ranges: _Ranges) -> Floats:
    nk, nj, ni = cells
    width = max(2.0, 0.7 * ranges[1])
    count = max(1, round(_SAND_FRACTION * ni / width))
    sand = np.zeros(cells)
    rows = np.arange(nj)[:, None]
    for top in range(0, nk, 2):  # a channel is two layers deep
        for place in (np.arange(count) + random.uniform(0.2, 0.8, count)) / count * ni:
            wavelengths = max(ranges[0], 2.0) * random.uniform((5, 2.5), (9, 4))
            bends = np.sin(2 * np.pi * (rows / wavelengths + random.uniform(size=2)))
            centre = place + min(width, ni / 6) * bends @ (1.1, 0.35)
            # Wider where it runs across, so that it stays connected through cell faces.
            half = (width + np.abs(np.diff(centre, append=centre[-1]))) / 2
            sand[top : top + 2, np.abs(np.arange(ni) + 0.5 - centre[:, None]) <= half[:, None]] = 1
    return sand + 0.12 * _lognormal(random, cells, ranges)


def _layers(random: Random, cells: _Cells, ranges: _Ranges) -> Floats:
    nk, nj, _ = cells
    if nk > 1:
        layer = np.arange(nk)[:, None, None]
    else:
        layer = (np.arange(nj) // max(1, round(ranges[0])))[None, :, None]
    levels = _standardised(random.standard_normal(layer.max() + 1))
    return np.broadcast_to(levels[layer], cells)


def _uniform(random: Random, cells: _Cells, ranges: _Ranges) -> Floats:
    return np.zeros(cells)


_PATTERNS: dict[str, Callable[[Random, _Cells, _Ranges], Floats]] = {
    "lognormal": _lognormal,
    "channels": _channels,
    "layers": _layers,
    "uniform": _uniform,
}
KINDS = tuple(_PATTERNS)


_NI, _NJ = 28, 36
_CELL_M = 60.0
_THICKNESS_M = (7.0, 9.0, 4.0, 10.0, 8.0)
_LAYER_MEAN_MD = (120.0, 300.0, 15.0, 180.0, 60.0)
_SHAPE = (_NI, _NJ, len(_THICKNESS_M))


def faulted_field() -> Field:
    """Five layers under a dome, cut by two faults whose throw dies out towards one end."""
    cells = _SHAPE[::-1]
    noise = correlated_noise(Random(7), cells, (1.0, 6.0, 4.0))
    permeability = np.array(_LAYER_MEAN_MD)[:, None, None] * np.exp(0.9 * noise)
    porosity = np.clip(0.1 + 0.05 * np.log10(permeability), 0.05, 0.32)
    v, u = np.meshgrid(np.linspace(-1, 1, _NJ), np.linspace(-1, 1, _NI), indexing="ij")
    angle = np.arctan2(v, u)
    inside = np.hypot(u, v) < 0.95 + 0.09 * np.sin(3 * angle + 0.6) + 0.05 * np.cos(5 * angle)
    return Field(
        CornerPointGrid(_SHAPE, _pillars(), _corner_depths()),
        permeability,
        porosity,
        permz_md=0.1 * permeability,
        active=np.broadcast_to(inside, cells),
        name="faulted",
    )


def _pillars() -> Floats:
    j, i = np.indices((_NJ + 1, _NI + 1))
    x = _CELL_M * (i + 0.12 * j + 1.5 * np.sin(np.pi * j / _NJ))
    y = _CELL_M * (j + 1.2 * np.sin(np.pi * i / _NI))
    top = np.stack([x, y, np.full(x.shape, 1950.0)], axis=-1)
    return np.stack([top, top + np.array([30.0, 0.0, 200.0])], axis=2)


def _corner_depths() -> Floats:
    corner_j, corner_i = np.indices((2 * _NJ, 2 * _NI))
    u, v = (corner_i + 1) // 2 / _NI, (corner_j + 1) // 2 / _NJ  # the corner's pillar, 0 to 1
    top = 2000 + 110 * ((u - 0.5) ** 2 + (v - 0.5) ** 2)
    top += np.where(corner_i // 2 >= 11, 26 * np.clip(1.15 - 1.3 * v, 0, 1), 0)
    top += np.where(corner_j // 2 >= 23, 20 * np.clip(1.6 * u - 0.45, 0, 1), 0)
    surfaces = np.cumsum((0, *_THICKNESS_M))[:, None, None] * (1.15 - 0.3 * u) + top
    return np.repeat(surfaces, 2, axis=0)[1:-1]

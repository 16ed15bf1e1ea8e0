"""Small grids and decks for the tests, and OPM Flow's view of them."""

import subprocess
import warnings

import numpy as np
import resfo

import workbench as wb
from tests.conftest import unavailable
from workbench.backends.flow import find_flow
from workbench.model.connections import find_connections
from workbench.model.grid.corner_point import CornerPointGrid

# 3x2x2 cells of 10x20x2 m.
BLOCKS = "DIMENS\n3 2 2 /\nDX\n12*10 /\nDY\n12*20 /\nDZ\n12*2 /\nTOPS\n6*1000 /\n"
ROCK = "PERMX\n12*100 /\nPORO\n12*0.25 /\n"


def upright_grid(shape, size=(10.0, 20.0, 2.0)):
    """The COORD [j, i, end, axis] and ZCORN [k, bottom, j, far j, i, far i] of a box, to edit."""
    ni, nj, nk = shape
    j, i, end = np.indices((nj + 1, ni + 1, 2))
    coord = np.stack([i * size[0], j * size[1], end * 100.0], axis=-1)
    k, bottom, *_ = np.indices((nk, 2, nj, 2, ni, 2))
    return coord, (k + bottom) * size[2]


def rough_field(seed, shape=(5, 4, 6), map_axes=None):
    """Leaning pillars, uneven layers, scissor faults, and collapsed and inactive cells."""
    rng = np.random.default_rng(seed)
    ni, nj, nk = shape
    coord, zcorn = upright_grid(shape)
    coord[..., :2] += rng.uniform(-2, 2, (nj + 1, ni + 1, 1, 2))
    coord[:, :, 1, :2] += rng.uniform(-20, 20, 2)
    nodes = rng.uniform(1, 3, (nk, nj + 1, ni + 1))
    thickness = nodes.repeat(2, 1).repeat(2, 2)[:, 1:-1, 1:-1].reshape(nk, nj, 2, ni, 2)
    thickness *= rng.random((nk, nj, 1, ni, 1)) > 0.1
    top = 20 + rng.uniform(-4, 4, (1, nj, 2, ni, 2)) * (rng.random((1, nj, 1, ni, 1)) > 0.5)
    surfaces = np.concatenate([top, thickness]).cumsum(axis=0)
    zcorn[:, 0], zcorn[:, 1] = surfaces[:-1], surfaces[1:]
    cells = shape[::-1]
    rock = {key: rng.lognormal(4, 1, cells) for key in ("permx_md", "permy_md", "permz_md")}
    for key in ("porosity", "net_to_gross", "multx", "multy", "multz"):
        rock[key] = rng.uniform(0.1, 0.4, cells)
    grid = CornerPointGrid(shape, coord, zcorn, map_axes)
    return wb.Field(grid, active=rng.random(cells) > 0.1, **rock)


def two_well_case(field, **changes):
    wells = [
        {"name": "I1", "kind": "injector", "cell": (1, 1), "bhp_bar": 300},
        {"name": "P1", "kind": "producer", "cell": field.shape[:2], "bhp_bar": 200},
    ]
    return wb.Case(**{"years": 1, "field": field, "wells": wells, **changes})


def transmissibilities(field):
    """By pair of flat cell indices, the lower first."""
    first, second, first_half, second_half = find_connections(field)
    pairs = map(tuple, np.sort([first, second], axis=0).T.tolist())
    return dict(zip(pairs, 1 / (1 / first_half + 1 / second_half), strict=True))


def read_arrays(path):
    return {name.strip(): values for name, values in resfo.read(path)}


def require_flow():
    try:
        return find_flow()[0]
    except wb.InputError as error:
        unavailable(str(error))


def flow_transmissibilities(deck):
    """Let Flow write a deck's INIT, and return its transmissibilities and pore volumes."""
    command = [require_flow(), deck.name, "--enable-dry-run=true", "--threads-per-process=1"]
    subprocess.run(command, cwd=deck.parent, check=True, capture_output=True)
    return written_transmissibilities(deck)


def written_transmissibilities(deck):
    """The transmissibilities and pore volumes in the INIT beside a deck, in metric units."""
    init, grid = (read_arrays(deck.with_suffix(suffix)) for suffix in (".INIT", ".EGRID"))
    ni, nj, _ = map(int, grid["GRIDHEAD"][1:4])
    active, found = init["PORV"] > 0, {}
    for name, stride in (("TRANX", 1), ("TRANY", ni), ("TRANZ", ni * nj)):
        for cell, value in zip(np.flatnonzero(active).tolist(), init[name].tolist(), strict=True):
            other = cell + stride
            while value > 0 and not active[other]:  # TRANZ reaches past pinched cells
                other += stride
            found[cell, other] = value
    faces = {pair for pair, value in found.items() if value > 0}
    across = (grid.get("NNC1", []), grid.get("NNC2", []), init.get("TRANNNC", []))
    for one, other, value in zip(*across, strict=True):
        pair = int(min(one, other)) - 1, int(max(one, other)) - 1
        if active[list(pair)].all() and pair not in faces:  # a face's value includes its NNC
            found[pair] = found.get(pair, 0) + float(value)
    barrel = 0.158987294928
    m3, unit = {1: (1, 1), 2: (barrel, barrel / 0.06894757293168361)}[init["INTEHEAD"][2]]
    return {pair: unit * value for pair, value in found.items() if value > 0}, m3 * init["PORV"]


def load_quietly(path, **options):
    """A deck's field, without the warnings on what it leaves out."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wb.FieldWarning)
        return wb.load_field(path, **options)


def assert_as_in_flow(field, expected, pore_volume_m3, rel=1e-5):
    """Flow drops the transmissibilities below 1e-6."""
    np.testing.assert_allclose(field.pore_volume_m3.ravel(), pore_volume_m3, rtol=rel)
    found = transmissibilities(field)
    pairs = sorted(found.keys() | expected.keys())
    ours, theirs = (np.array([each.get(pair, 0) for pair in pairs]) for each in (found, expected))
    differs = ~np.isclose(ours, theirs, rtol=rel, atol=3e-6)
    assert not differs.any(), [(pairs[n], ours[n], theirs[n]) for n in np.flatnonzero(differs)[:5]]

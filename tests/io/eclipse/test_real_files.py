import re
import shutil

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import workbench as wb
from tests.io.eclipse.examples import (
    assert_as_in_flow,
    flow_transmissibilities,
    load_quietly,
    read_arrays,
    transmissibilities,
    two_well_case,
)
from tests.io.eclipse.random_decks import PROPS, RUNSPEC
from workbench.io import eclipse
from workbench.io.eclipse.writer.deck import write_deck
from workbench.model.connections import find_connections


@pytest.mark.parametrize(
    ("name", "shape", "variable", "statistics"),
    [
        ("dome.grdecl", (20, 20, 4), "PERMX", (0.250331, 1026.8, 358.792)),
        ("PETRO_0.INC", None, "PERMX", (1, 1190, 52.1271)),
        ("KVANCOUVER.DAT", None, "PERMY", (211.787, 1073.47, 497.046)),
        ("spe10model1/SPE10_MODEL1.DATA", (100, 1, 20), "PERMX", (0.001, 998.915, 162.897)),
        ("BENCH_SPE9.EGRID", (24, 25, 15), "PERMX", (0.00307, 10053.8, 108.082)),
        ("reek_sim_grid.roff", (40, 64, 14), "PERMX", (0.148544, 10000, 984.242)),
        ("reek_sim_permx.roff", (40, 64, 14), "PERMX", (0.148544, 10000, 984.242)),
    ],
)
def test_samples_have_their_listed_statistics(shared, name, shape, variable, statistics):
    path = shared / "data/samples" / name
    assert eclipse.detect(path, path.read_bytes()[:4096])
    contents = eclipse.read(path)
    values = contents.arrays[variable]
    assert (contents.grid and contents.grid.shape) == shape
    found = np.nanmin(values), np.nanmax(values), np.nanmean(values)
    assert found == pytest.approx(statistics, rel=1e-5)


def test_egg(shared):
    with pytest.warns(wb.FieldWarning, match="fluids.*contacts.*12 wells.*schedule"):
        field = wb.load_field(shared / "data/egg/Egg_Model_ECL.DATA")
    assert field.active.sum() == 18_553
    assert field.pore_volume_m3.sum() == pytest.approx(18_553 * 8 * 8 * 4 * 0.2)
    np.testing.assert_allclose(field.permz_md, 0.1 * field.permx_md)


def test_spe9_has_the_transmissibilities_of_its_init(shared):
    field = wb.load_field(shared / "data/samples/BENCH_SPE9.EGRID")
    found = transmissibilities(field)
    assert not field.edits
    init = read_arrays(shared / "data/samples/BENCH_SPE9.INIT")
    field_to_metric = 0.158987294928 / 0.06894757293168361
    for name, stride in (("TRANX", 1), ("TRANY", 24), ("TRANZ", 600)):
        ours = [found.get((cell, cell + stride), 0) for cell in range(9000)]
        np.testing.assert_allclose(ours, init[name] * field_to_metric, rtol=1e-3)


def test_the_ile_formation(shared):
    field = wb.load_field(shared / "data/norne/NORNE_PLAIN.GRDECL", layers=[5, 11])
    first, second, weight, _ = find_connections(field)
    _, part = connected_components(coo_array((weight, (first, second)), (field.active.size,) * 2))
    is_joined = part == np.bincount(part).argmax()
    assert (field.active.sum(), is_joined.sum()) == (15_008, 15_004)
    assert field.pore_volume_m3.ravel()[is_joined].sum() == pytest.approx(1.5390e8, rel=1e-4)


@pytest.fixture(scope="module")
def norne(shared):
    return load_quietly(shared / "data/norne/NORNE_ATW2013.DATA")


@pytest.fixture(scope="module")
def norne_init(shared):
    return read_arrays(shared / "data/norne/NORNE_ATW2013.INIT")


def test_norne_has_the_pore_volumes_of_its_init(norne, norne_init):
    assert norne.active.sum() == 44_431
    np.testing.assert_allclose(norne.pore_volume_m3.ravel(), norne_init["PORV"], rtol=5e-4)


def _centroids(faces):
    """The area vector and centroid of faces [face, 2, 2, axis], from four triangles each."""
    ring, middle = faces[:, [0, 0, 1, 1], [0, 1, 1, 0]], faces.mean(axis=(1, 2))[:, None]
    following = np.roll(ring, 1, axis=1)
    areas = np.cross(ring - middle, following - middle)
    weights = np.linalg.norm(areas, axis=-1, keepdims=True)
    return areas.sum(1), (weights * (ring + following + middle)).sum(1) / (3 * weights.sum(1))


@pytest.mark.parametrize("direction", [0, 1, 2])
def test_norne_has_the_transmissibilities_of_its_init(norne, norne_init, direction):
    """On faces without throw, within flux regions and between them, where MULTREGT acts.

    The Flow that wrote this INIT measured to a face's centroid, where later ones measure to the
    mean of its corners. The two differ on wedges, so the strict check converts ours. That Flow
    also gave a cell's room to the one below when MINPV removed it; those cells are left out.
    """
    corners = norne.grid.corners_m().reshape(-1, 2, 2, 2, 3)
    near, far = (corners.take(side, axis=3 - direction) for side in (0, 1))
    first, second, *halves = find_connections(norne)
    keep = second - first == (1, 46, 46 * 112)[direction]
    keep &= (far[first] == near[second]).all(axis=(1, 2, 3))
    is_enlarged = np.roll(norne.grid.has_gap_below(), 1, axis=0).ravel()
    keep &= ~is_enlarged[first] & ~is_enlarged[second]
    assert keep.sum() > 33_000
    cells, halves = (first[keep], second[keep]), np.array(halves)[:, keep]
    expected = norne_init[f"TRAN{'XYZ'[direction]}"][norne.active.cumsum()[cells[0]] - 1]
    assert np.median(abs(1 / (1 / halves).sum(axis=0) / expected - 1)) < 0.01

    def reach(point, cell):
        way = point - corners[cell].mean(axis=(1, 2, 3))
        return abs((area * way).sum(axis=1)) / (way * way).sum(axis=1)

    area, centroid = _centroids(far[cells[0]])
    halves *= [reach(centroid, cell) / reach(far[cells[0]].mean((1, 2)), cell) for cell in cells]
    np.testing.assert_allclose(1 / (1 / halves).sum(axis=0), expected, rtol=1e-3)


def test_norne_connects_as_in_opm_flow(shared, norne, tmp_path):
    folder = shared / "data/norne"
    text = (folder / "NORNE_ATW2013.DATA").read_text(errors="replace")
    grid = re.search(r"^GRID\s*$.*?(?=^PROPS\s*$)", text, re.MULTILINE | re.DOTALL)[0]
    runspec = RUNSPEC.format(*norne.shape) + "GRIDOPTS\nYES 0 /\nFAULTDIM\n10000 /\n"
    shutil.copytree(folder / "INCLUDE", tmp_path / "INCLUDE", copy_function=shutil.copyfile)
    (tmp_path / "NORNE.DATA").write_text(runspec + grid + PROPS.format(norne.active.size))
    expected, _ = flow_transmissibilities(tmp_path / "NORNE.DATA")
    found = transmissibilities(norne)
    assert all(found[pair] < 1e-6 for pair in found.keys() - expected.keys())  # Flow drops these
    errors = np.array([abs(found[pair] / value - 1) for pair, value in expected.items()])
    assert np.quantile(errors, 0.99) < 1e-3
    assert errors.max() < 0.05  # slivers, on faults between pillars that are not parallel


def test_norne_is_exported_with_its_connections(norne, tmp_path):
    write_deck(two_well_case(norne), tmp_path / "NORNE.DATA")
    assert transmissibilities(load_quietly(tmp_path / "NORNE.DATA")) == transmissibilities(norne)
    assert_as_in_flow(norne, *flow_transmissibilities(tmp_path / "NORNE.DATA"))

import numpy as np
import pytest
import roffio

import workbench as wb
from workbench.io import eclipse

DIMENSIONS = ("dimensions", {"nX": 2, "nY": 1, "nZ": 2})
# k runs fastest, from the bottom up.
PERMX = ("parameter", {"name": "PERMX", "data": np.float32([300, 100, -999, 200])})
PORO = ("parameter", {"name": "PORO", "data": np.float32([0.25] * 4)})


def grid_tags(middle=([-4], [-2], [0])):
    """2x1x2 cells of 10x20x2 m. `middle` has the heights on the pillars between the columns."""
    lines = [(x, y, z) for x in (0, 10, 20) for y in (0, 20) for z in (-4, 0)]
    plain = ([-4], [-2], [0])
    nodes = [node for pillar in (plain, middle, plain) for _ in range(2) for node in pillar]
    heights = np.float32([height for node in nodes for height in node])
    return [
        ("translate", {"xoffset": 500.0, "yoffset": 0.0, "zoffset": -1000.0}),
        ("scale", {"xscale": 1.0, "yscale": 1.0, "zscale": -1.0}),
        ("cornerLines", {"data": np.float32(lines).ravel()}),
        ("zvalues", {"splitEnz": bytes(map(len, nodes)), "data": heights}),
        ("active", {"data": bytes([1, 1, 0, 1])}),
    ]


def write(path, *tags, kind=roffio.Format.BINARY):
    roffio.write(path, [DIMENSIONS, *tags], roff_format=kind)
    return path


@pytest.mark.parametrize("kind", [roffio.Format.BINARY, roffio.Format.ASCII])
def test_one_file_with_everything(tmp_path, kind):
    field = wb.load_field(write(tmp_path / "model", *grid_tags(), PERMX, PORO, kind=kind))
    assert field.permx_md.ravel().tolist() == [100, 200, 300, 0]
    assert field.pore_volume_m3.ravel().tolist() == [100, 100, 100, 0]
    assert field.grid.centres_m()[1, 0, 0].tolist() == [505, 10, 1003]


@pytest.mark.parametrize(
    ("node", "west", "east"),
    [
        ([-3, -1], [1, 3], [1, 3]),
        ([-1, -3, -1, -3], [1, 1], [3, 3]),
        ([-3, -3.5, -3, -3.5, -1, -1.5, -1, -1.5], [1, 3], [1.5, 3.5]),
    ],
)
def test_split_nodes(tmp_path, node, west, east):
    path = write(tmp_path / "a.roff", *grid_tags(([-4], node, [0])), PERMX)
    depths = eclipse.read(path).grid.zcorn_m[1:3, 0] - 1000
    assert [depths[:, 1].tolist(), depths[:, 2].tolist()] == [west, east]


@pytest.mark.parametrize(
    "names",
    [("a_grid", "a_permx", "a_poro"), ("geo", "geo--permx", "geo--poro"), ("grid", "k", "phi")],
)
def test_files_of_one_family_load_together(tmp_path, names):
    parts = (grid_tags(), [PERMX], [PORO])
    paths = [write(tmp_path / f"{n}.roff", *tags) for n, tags in zip(names, parts, strict=True)]
    write(tmp_path / "other_grid.roff", *grid_tags())
    for path in paths:
        contents = eclipse.read(path)
        assert contents.grid.shape == (2, 1, 2)
        assert set(contents.arrays) == {"ACTNUM", "PERMX", "PORO"}
        assert "read together with" in contents.notes[0]


def test_rival_files_are_not_chosen_among(tmp_path):
    grid = write(tmp_path / "a_grid.roff", *grid_tags())
    first, _ = (write(tmp_path / f"a_k{n}.roff", PERMX) for n in (1, 2))
    assert "PERMX" not in eclipse.read(grid).arrays
    write(tmp_path / "a_grid2.roff", *grid_tags())
    with pytest.raises(wb.InputError, match="several beside it fit"):
        eclipse.read(first)


def test_text_as_windows_saves_it(tmp_path):
    path = write(tmp_path / "k.roff", PERMX, kind=roffio.Format.ASCII)
    path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert eclipse.read(path).arrays["PERMX"][:3].tolist() == [100, 200, 300]


def test_a_parameter_alone_has_a_shape_but_no_grid(tmp_path):
    contents = eclipse.read(write(tmp_path / "k.roff", PERMX))
    assert (contents.shape, contents.grid) == ((2, 1, 2), None)


@pytest.mark.parametrize("kind", [roffio.Format.BINARY, roffio.Format.ASCII])
def test_a_cut_file_is_refused(tmp_path, kind):
    path = write(tmp_path / "a.roff", *grid_tags(), PERMX, kind=kind)
    data = path.read_bytes()
    for length in range(9, data.index(b"eof"), 17):
        path.write_bytes(data[:length])
        with pytest.raises(wb.InputError, match=r"a\.roff"):
            eclipse.read(path)


def test_flow_crosses_a_gap_between_layers(tmp_path):
    path = write(tmp_path / "a.roff", *grid_tags(([-4], [-3, -1], [0])), PERMX, PORO)
    found = wb.load_field(path).connections()
    assert found["second_cell"].values.tolist() == [2, 3]

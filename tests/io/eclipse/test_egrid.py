import numpy as np
import pytest
import resfo

import workbench as wb
from tests.io.eclipse.examples import upright_grid
from workbench.io import eclipse

SHAPE = (3, 1, 1)


def write_pair(
    folder,
    suffixes=("EGRID", "INIT"),
    kind=resfo.Format.UNFORMATTED,
    *,
    with_transmissibilities=False,
    **changes,
):
    """Three cells in feet, the middle one inactive."""
    coord, zcorn = upright_grid(SHAPE)
    header = np.zeros(95, dtype=np.int32)
    header[2], header[8:11] = 2, SHAPE
    grid = {
        "FILEHEAD": np.int32([3, 2007]),
        "MAPAXES": np.float32([50, 9, 50, 0, 59, 0]),
        "GRIDUNIT": np.array([b"FEET    ", b" " * 8]),
        "GRIDHEAD": np.int32([1, *SHAPE]),
        "COORD": np.float32(coord.ravel()),
        "ZCORN": np.float32(zcorn.ravel()),
        "ACTNUM": np.int32([1, 0, 1]),
    }
    init = {
        "INTEHEAD": header,
        "PORV": np.float32([100, 0, 200]) / np.float32(5.614583),
        "PERMX": np.float32([10, 30]),
        "PORO": np.float32([0.25, 0.5]),
    }
    if with_transmissibilities:
        grid |= {"NNC1": np.int32([1]), "NNC2": np.int32([3])}
        init |= {f"TRAN{axis}": np.float32([0, 0]) for axis in "XYZ"} | {"TRANNNC": np.float32([2])}
    for suffix, arrays in zip(suffixes, (grid, init), strict=True):
        named = [(name.ljust(8), changes.get(name, values)) for name, values in arrays.items()]
        resfo.write(folder / f"RUN.{suffix}", named, kind)


@pytest.mark.parametrize("which", [0, 1])
@pytest.mark.parametrize(
    ("suffixes", "kind"),
    [(("EGRID", "init"), resfo.Format.UNFORMATTED), (("FEGRID", "FINIT"), resfo.Format.FORMATTED)],
)
def test_a_pair_loads_from_either_name(tmp_path, suffixes, kind, which):
    write_pair(tmp_path, suffixes, kind)
    field = wb.load_field(tmp_path / f"RUN.{suffixes[which]}")
    assert field.permx_md.ravel().tolist() == [10, 0, 30]
    np.testing.assert_allclose(field.pore_volume_m3.ravel() / 0.3048**3, [100, 0, 200])
    np.testing.assert_allclose(field.column_centres_m[0, 0], (50 + 5 * 0.3048, 10 * 0.3048))


def test_cells_that_the_simulator_removed_are_inactive(tmp_path):
    write_pair(tmp_path, ACTNUM=np.int32([1, 1, 1]))
    assert wb.load_field(tmp_path / "RUN.EGRID").active.ravel().tolist() == [True, False, True]


def test_edited_pore_volumes_are_adopted(tmp_path):
    write_pair(tmp_path, PORV=np.float32([9, 0, 7]))
    field = wb.load_field(tmp_path / "RUN.INIT")
    np.testing.assert_allclose(field.pore_volume_m3.ravel() / 0.158987294928, [9, 0, 7])


def test_the_connections_of_the_simulator_are_adopted(tmp_path):
    write_pair(tmp_path, with_transmissibilities=True)
    found = wb.load_field(tmp_path / "RUN.EGRID").connections().to_array().values.T
    np.testing.assert_allclose(found, [[1, 3, 2 * 2.305916]], rtol=1e-6)


def test_a_binary_grdecl_file(tmp_path):
    coord, zcorn = upright_grid(SHAPE)
    arrays = {"SPECGRID": np.int32([*SHAPE, 1, 0]), "GRIDUNIT": np.array([b"FEET    "])}
    arrays |= {"COORD": coord.ravel(), "ZCORN": zcorn.ravel(), "MULTPV": np.float32([1, 2, 3])}
    resfo.write(tmp_path / "a.bgrdecl", [(name.ljust(8), each) for name, each in arrays.items()])
    field = wb.load_field(tmp_path / "a.bgrdecl", permeability=5, porosity=0.25)
    np.testing.assert_allclose(field.pore_volume_m3.ravel() / 0.3048**3, [100, 200, 300])


def test_a_deck_takes_its_grid_from_gdfile(read, tmp_path):
    write_pair(tmp_path)
    contents = read("GDFILE\n'RUN.EGRID' /\nPERMX\n3*1 /")
    assert (contents.grid.shape, contents.arrays["ACTNUM"].tolist()) == (SHAPE, [1, 0, 1])


def test_a_grid_alone_takes_rock_from_the_options(tmp_path):
    write_pair(tmp_path)
    (tmp_path / "RUN.INIT").unlink()
    with pytest.warns(wb.FieldWarning, match=r"no RUN\.INIT"):
        field = wb.load_field(tmp_path / "RUN.EGRID", permeability=5, porosity=0.1)
    assert field.permx_md[field.active].tolist() == [5, 5]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PERMX": np.float32([1])}, "PERMX has 1 values, but the grid has 2 active"),
        ({"INTEHEAD": np.ones(95, dtype=np.int32)}, "is not for the grid"),
        ({"GRIDHEAD": np.int32([1, 9999, 9999, 9999])}, "past the limit"),
        ({"ZCORN": np.float32([1])}, "RUN.EGRID: ZCORN has 1 values"),
    ],
)
def test_files_that_do_not_fit(tmp_path, changes, message):
    write_pair(tmp_path, **changes)
    with pytest.raises(wb.InputError, match=message):
        eclipse.read(tmp_path / "RUN.EGRID")


@pytest.mark.parametrize("kind", [resfo.Format.UNFORMATTED, resfo.Format.FORMATTED])
def test_a_cut_file_is_refused(tmp_path, kind):
    write_pair(tmp_path, kind=kind)
    path = tmp_path / "RUN.EGRID"
    data = path.read_bytes()
    for length in range(40, data.index(b"ACTNUM") - 30, 13):
        path.write_bytes(data[:length])
        with pytest.raises(wb.InputError, match=r"RUN\.EGRID"):
            eclipse.read(path)


def test_the_other_file_must_be_there_and_inside_the_root(tmp_path):
    write_pair(tmp_path)
    (upload := tmp_path / "upload").mkdir()
    (tmp_path / "RUN.INIT").rename(upload / "RUN.INIT")
    with pytest.raises(wb.InputError, match=r"put RUN\.EGRID beside it"):
        eclipse.read(upload / "RUN.INIT")
    (upload / "RUN.EGRID").symlink_to(tmp_path / "RUN.EGRID")
    with pytest.raises(wb.InputError, match="outside"):
        eclipse.read(upload / "RUN.INIT", root=upload)

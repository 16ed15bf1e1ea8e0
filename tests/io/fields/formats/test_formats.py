import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.field_files import PERM, PERM_3D, as_text, load, write
from workbench.errors import InputError, MissingInfoError

COLUMN = as_text(PERM_3D.reshape(-1, 1))


def npy(path):
    with path.open("wb") as file:
        np.save(file, PERM_3D)


def npz(path):
    with path.open("wb") as file:
        np.savez_compressed(file, Perm=PERM_3D, nx=5, other=np.ones(7))


def matlab_v5(path):
    rock = {"perm": PERM_3D.reshape(-1, 1)}
    scipy.io.savemat(path, {"rock": rock, "G": {"cartDims": [5, 6, 2]}}, appendmat=False)


def matlab_v73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["K"] = PERM_3D  # MATLAB shows this as 5x6x2


def octave(path):
    path.write_text(f"# Created by Octave\n# name: K\n# type: matrix\n# ndims: 3\n 5 6 2\n{COLUMN}")


def gslib(path):
    path.write_text(f"model (5x6x2)\n1\nPERMX\n{COLUMN}")


def netcdf(path, engine="h5netcdf"):
    xr.Dataset({"field": (("x", "y", "z"), PERM_3D.T)}).to_netcdf(path, engine=engine)


def netcdf_3(path):
    netcdf(path, "scipy")


def xlsx(path):
    k, j, i = np.indices(PERM_3D.shape).reshape(3, -1) + 1
    with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        pd.DataFrame({"About": ["made for a test"]}).to_excel(book, sheet_name="Notes", index=False)
        cells = pd.DataFrame({"I": i, "J": j, "K": k, "Perm": PERM_3D.ravel()})
        cells.to_excel(book, sheet_name="Cells", startrow=2, startcol=1, index=False)


BINARY = [npy, npz, matlab_v5, matlab_v73, netcdf, netcdf_3, xlsx]


@pytest.mark.parametrize("save", [*BINARY, octave, gslib])
def test_each_format_is_told_by_its_content(tmp_path, save):
    save(path := tmp_path / "misnamed.csv")
    assert_array_equal(load(path)[0].permx_md, PERM_3D)


@pytest.mark.parametrize("save", [*BINARY, octave])
def test_a_cut_file_is_refused_in_one_line(tmp_path, save):
    save(path := tmp_path / "cut.bin")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=r"^cut\.bin[^\n]+$"):
        load(path)


def test_a_matlab_matrix_has_j_down_its_rows(tmp_path):
    scipy.io.savemat(path := tmp_path / "k.mat", {"K": PERM})
    assert_array_equal(load(path)[0].permx_md, [PERM])


def test_sheets_are_variables(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame(np.full((6, 5), 0.31)).to_excel(book, sheet_name="Porosity")
        pd.DataFrame(PERM).to_excel(book, sheet_name="Permeability", header=False, index=False)
    field, _ = load(path, porosity=None)
    assert_array_equal(field.permx_md, [PERM])
    assert_allclose(field.porosity, 0.31)


def test_gslib_realisations_follow_one_another(tmp_path):
    path = write(tmp_path, f"sgsim\n1 5 6 1\nvalue\n{COLUMN}", "sgsim.out")
    with pytest.raises(MissingInfoError) as caught:
        load(path)
    assert (caught.value.option, caught.value.candidates) == ("realization", (1, 2))
    assert_array_equal(load(path, realization=2)[0].permx_md, PERM_3D[1:])


def test_a_data_array_brings_its_axes_spacing_and_unit():
    coordinates = {"x": np.arange(5) * 30.0, "y": np.arange(6)[::-1] * 40.0}
    array = xr.DataArray(PERM[::-1].T / 1000, coordinates, ("x", "y"), attrs={"units": "darcy"})
    field, _ = load(array, cell_size_m=None)
    assert_allclose(field.permx_md, [PERM])
    assert field.grid.cell_size_m == (30, 40, 25)


def test_masked_cells_are_inactive():
    assert_array_equal(load(np.ma.masked_greater(PERM, 500))[0].active, [PERM <= 500])


def test_the_flat_layout_of_spe10(tmp_path):
    blocks = ("101 102 103 104 105 106\n", "201\t202\t203\t204\t205\t206\n", "1 2 3 4 5 6\n")
    path = write(tmp_path, "\n".join(line * 187_000 for line in blocks), "spe_perm.dat")
    field, notes = load(path, cell_size_m=None, layers=(85, 85))
    assert (field.shape, notes) == ((60, 220, 1), [])
    assert field.grid.cell_size_m == pytest.approx((6.096, 3.048, 0.6096))
    assert [field.permx_md[0, 0, 7], field.permy_md[0, 0, 7], field.permz_md[0, 0, 7]] == [
        102,
        202,
        2,
    ]


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return type(self.path).touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "unpickled")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "b.npz", perm=objects)
    write(tmp_path, pickle.dumps(objects), "c.npy")
    for name in ("a.npy", "b.npz", "c.npy"):
        with pytest.raises(InputError, match="pickle"):
            load(tmp_path / name)
    assert not (tmp_path / "unpickled").exists()


def test_a_huge_array_is_refused_from_its_header(tmp_path):
    with (path := tmp_path / "huge.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="past the limit"):
        load(path)


def test_hdf5_may_not_draw_on_another_file(tmp_path):
    netcdf(tmp_path / "other.nc")
    with h5py.File(path := tmp_path / "linked.h5", "w") as file:
        file["perm"] = h5py.ExternalLink("other.nc", "field")
    with pytest.raises(InputError, match="stored in another file"):
        load(path)

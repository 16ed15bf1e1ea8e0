"""A stated unit is converted or asked about, wherever it stands."""

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from numpy.testing import assert_allclose

from tests.io.field_files import PERM, SAMPLES, as_text, load, write, write_rows
from workbench.errors import InputError, MissingInfoError

J, I = np.indices(PERM.shape).reshape(2, -1) + 1  # noqa: E741
MD_PER_UM2 = 1013.25
# Water at 20 C has 1.002 cP and 998.2 kg/m3, so one darcy conducts 0.833 m a day.
MD_PER_M_DAY = 1200.4


def table(folder, name, values=PERM, **more):
    return write(folder, pd.DataFrame({"i": I, "j": J, name: values.ravel(), **more}).to_csv())


def in_header(folder, unit):
    return table(folder, f"Permeability ({unit})")


def in_row_of_units(folder, unit):
    return write_rows(
        folder, [["i", "j", "k"], ["-", "-", unit], *zip(I, J, PERM.flat, strict=True)]
    )


def in_column_of_units(folder, unit):
    return table(folder, "perm", unit=unit)


def in_title(folder, unit):
    return write_rows(folder, [[f"Permeability [{unit}]"], *PERM])


def in_comment(folder, unit):
    return write(folder, f"# layer 1 of 3\n# Units: {unit}\n{as_text(PERM, ' ')}")


def in_footer(folder, unit):
    return write_rows(folder, [*PERM, [], ["Unit", unit]], "xlsx")


def in_sheet_name(folder, unit):
    return write_rows(folder, PERM, "xlsx", f"Perm ({unit.replace('/', ' per ')})")


def in_corner(folder, unit):
    return write_rows(folder, [[f"k ({unit})", 1, 2, 3, 4, 5], *np.column_stack([J[::5], PERM])])


def in_gslib_name(folder, unit):
    return write(folder, f"5 6 1\n1\nperm ({unit})\n{as_text(PERM.reshape(-1, 1))}")


def in_gslib_title(folder, unit):
    return write(folder, f"Permeability ({unit}) 5x6x1\n1\nvalue\n{as_text(PERM.reshape(-1, 1))}")


def in_attribute(folder, unit):
    array = xr.DataArray(PERM, dims=("y", "x"), name="k1", attrs={"Units": unit})
    array.to_netcdf(folder / "k.nc", engine="h5netcdf")
    return folder / "k.nc"


def in_long_name(folder, unit):
    return xr.DataArray(PERM, attrs={"long_name": f"permeability ({unit})"})


def in_frame_attributes(folder, unit):
    frame = pd.DataFrame({"i": I, "j": J, "perm": PERM.ravel()})
    frame.attrs["units"] = {"perm": unit}
    return frame


def in_matlab(folder, unit):
    scipy.io.savemat(folder / "k.mat", {"rock": {"perm": PERM, "units": unit}})
    return folder / "k.mat"


def in_matlab_v73(folder, unit):
    with h5py.File(folder / "k.mat", "w", userblock_size=512) as file:
        file["K"], file["K_unit"] = PERM.T, np.array([list(map(ord, unit))], "u2").T
        file["K_unit"].attrs["MATLAB_class"] = np.bytes_("char")
    return folder / "k.mat"


def in_octave(folder, unit):
    matrix = f"# name: K\n# type: matrix\n# rows: 6\n# columns: 5\n{as_text(PERM, ' ')}"
    return write(folder, f"{matrix}\n# name: units\n# type: string\n# elements: 1\n{unit}\n")


def in_npz(folder, unit):
    np.savez(folder / "k.npz", perm=PERM, perm_units=unit)
    return folder / "k.npz"


PLACES = [value for name, value in list(globals().items()) if name.startswith("in_")]


@pytest.mark.parametrize("place", PLACES)
def test_a_unit_counts_wherever_it_is_stated(tmp_path, place):
    for unit, millidarcies in (("D", 1000), ("µD", 1e-3), ("µm²", MD_PER_UM2)):
        assert_allclose(load(place(tmp_path, unit))[0].permx_md, [PERM * millidarcies], rtol=1e-5)
    with pytest.raises(MissingInfoError, match="hydraulic conductivity") as caught:
        load(source := place(tmp_path, "m/day"))
    field, _ = load(source, unit=caught.value.candidates[0])
    assert_allclose(field.permx_md, [PERM * MD_PER_M_DAY], rtol=1e-4)
    with pytest.raises(MissingInfoError, match="'Lugeon', which is no known unit"):
        load(source := place(tmp_path, "Lugeon"))
    assert_allclose(load(source, unit="mD")[0].permx_md, [PERM])


@pytest.mark.parametrize(
    ("name", "millidarcies"),
    [
        *(
            (name, 1)
            for name in ("k (mD)", "PERM_MD", "Perm. (milli-Darcy)", "k (core)", "perm_3d")
        ),
        *((name, 1000) for name in ("perm_darcy", "k, D", "k/D", "Permeability in Darcies")),
        *((name, 1e-3) for name in ("perm_uD", "k [μD]", "k (microdarcy)", "perm (micro darcies)")),
        *((name, 1e-6) for name in ("k (nD)", "perm nanodarcy")),
        *((name, MD_PER_UM2) for name in ("k (um^2)", "perm_um2", "k (square microns)")),
        *((name, MD_PER_UM2 / 1000) for name in ("k (10⁻³ μm²)", "k (1e-15 m2)", "k/10^-15 m^2")),
        ("k (\N{MULTIPLICATION SIGN}10-3μm2)", MD_PER_UM2 / 1000),
        ("k (horizontal, D)", 1000),
        ("perm_darcy_final", 1000),
        ("Проницаемость, мкм2", MD_PER_UM2),
    ],
)
def test_spellings(tmp_path, name, millidarcies):
    for source in (table(tmp_path, name), write_rows(tmp_path, [[name], *PERM], "xlsx")):
        assert_allclose(load(source)[0].permx_md, [PERM * millidarcies], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("k (cm2)", PERM * 9.869233e-12),
        ("log10(k) [D]", np.log10(PERM / 1000)),
        ("log10(k/mD)", np.log10(PERM)),
        ("ln perm (m2)", np.log(PERM * 9.869233e-16)),
        ("perm (log10 mD)", np.log10(PERM)),
        ("Natural log of permeability", np.log(PERM)),
    ],
)
def test_areas_and_logarithms(tmp_path, name, values):
    for source in (table(tmp_path, name, values), write_rows(tmp_path, [[name], *values], "xlsx")):
        assert_allclose(load(source)[0].permx_md, [PERM], rtol=1e-5)


@pytest.mark.parametrize(
    "title",
    [
        *("3D model of block D", "Well D, 2-D map", "Bakken (ND)", "Darcy flow exercise"),
        *("Area: 500 m2", "From well log data", "Permeability (layer 3)", "Time (d): 0"),
        *(
            "Units: field",
            "Permeability (North Sea sandstone)",
            "Zones A, B, C, D",
            "Made by J. Darcy",
        ),
    ],
)
def test_a_title_that_states_no_unit_changes_nothing(tmp_path, title):
    assert_allclose(load(write_rows(tmp_path, [[title], *PERM]))[0].permx_md, [PERM])


@pytest.mark.parametrize(
    "name", ["kh (mD.m)", "K_m_s", "K (cm/s)", "Hydraulic conductivity", "log k (D)"]
)
def test_what_cannot_be_converted_outright_is_asked_about(tmp_path, name):
    with pytest.raises(MissingInfoError) as caught:
        load(path := table(tmp_path, name, PERM / 1e5))
    assert caught.value.option == "unit"
    assert load(path, unit=caught.value.candidates[0])[0].shape == (5, 6, 1)


def test_units_that_disagree(tmp_path):
    array = xr.DataArray(PERM, name="perm_md", attrs={"units": "darcy"})
    with pytest.raises(MissingInfoError, match="in D and in mD"):
        load(array)
    assert 'in D, but unit = "mD" is used' in load(in_header(tmp_path, "D"), unit="mD")[1][0]
    field, _ = load(table(tmp_path, "kx (D)", **{"kz (µD)": PERM.ravel()}))
    assert_allclose([field.permx_md, field.permz_md], [[PERM * 1000], [PERM / 1000]])


def test_the_samples():
    assert load(SAMPLES / "microdarcy.csv")[0].permx_md[0, 0, 0] == pytest.approx(0.044)
    assert load(SAMPLES / "square-micrometres.csv")[0].permx_md[0, 0, 0] == pytest.approx(44_583)
    assert load(SAMPLES / "kilometres.csv", cell_size_m=None)[0].grid.cell_size_m == (50, 50, 10)
    with pytest.raises(MissingInfoError, match="hydraulic conductivity"):
        load(SAMPLES / "metres-a-day.csv")


def with_lengths(folder, unit):
    x, y = I * 10, (7 - J) * 20
    yield pd.DataFrame({f"X ({unit})": x, f"Y ({unit})": y, "perm": PERM[::-1].ravel()})
    rows = zip(x, y, PERM[::-1].flat, strict=True)
    yield write_rows(folder, [["x", "y", "perm"], [unit, unit, "mD"], *rows])
    sizes = {f"dx [{unit}]": 10, f"dy [{unit}]": 20}
    yield table(folder, "perm", **sizes)
    x, y = x[:5], y[::5]
    attributes = {"units": unit}
    yield xr.DataArray(PERM[::-1], {"y": ("y", y, attributes), "x": ("x", x, attributes)})
    coordinates = {"y": ("row", y, attributes), "x": ("col", x, attributes)}
    yield xr.DataArray(PERM[::-1], coordinates, ("row", "col"))
    np.savez(folder / "k.npz", perm=PERM[::-1], x=x, y=y, x_units=unit, y_units=unit)
    yield folder / "k.npz"
    x, y = np.meshgrid(x, y)
    scipy.io.savemat(folder / "k.mat", {"K": PERM[::-1], "X": x, "Y": y, "X_unit": unit})
    yield folder / "k.mat"


@pytest.mark.parametrize(
    ("unit", "metres"), [("Kilometers", 1000), ("cm", 0.01), ("US survey feet", 1200 / 3937)]
)
def test_lengths_are_converted(tmp_path, unit, metres):
    for source in with_lengths(tmp_path, unit):
        field, _ = load(source, cell_size_m=None)
        assert field.grid.cell_size_m[:2] == pytest.approx((10 * metres, 20 * metres), rel=1e-9)
        assert_allclose(field.permx_md, [PERM])


@pytest.mark.parametrize("unit", ["degrees_east", "chains"])
def test_other_lengths_ask_for_the_cell_size(tmp_path, unit):
    for source in with_lengths(tmp_path, unit):
        with pytest.raises(MissingInfoError, match=f"{unit}.*give cell_size_m"):
            load(source, cell_size_m=None)
        assert_allclose(load(source)[0].permx_md, [PERM])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("phi (%)", 18),
        ("Porosity, p.u.", 18),
        ("poro_pct", 18),
        ("phi (v/v)", 0.18),
        ("phi [-]", 0.18),
    ],
)
def test_porosity_is_converted_with_no_guess(tmp_path, name, value):
    field, notes = load(table(tmp_path, "perm", **{name: value, "NTG (%)": 80}), porosity=None)
    assert_allclose(field.porosity, 0.18)
    assert_allclose(field.net_to_gross, 0.8)
    assert notes == []


def test_porosity_that_contradicts_its_unit(tmp_path):
    _, notes = load(table(tmp_path, "perm", **{"phi (%)": 0.18}), porosity=None)
    assert "so it is taken as a fraction" in notes[0]
    with pytest.raises(InputError, match="said to be a fraction"):
        load(table(tmp_path, "perm", **{"phi (frac)": 18}), porosity=None)

"""Whatever a file holds, it gives a field or a one-line InputError."""

import random

import numpy as np
import pytest
import scipy.io
import xarray as xr

from tests.io.field_files import PERM, SAMPLES, as_text, load, write, write_rows
from workbench.errors import InputError

ROUNDS = 100
CELLS = [
    *(None, None, None, 0, 1, 2, 3, -1, 25, 75, 0.5, 1e-300, 1e308, -1e308, -999.25, 10**12),
    *("nan", "inf", "-inf", "1,5", "1e", "20%", "#N/A", "-", "/", '"', "[", "(", "9" * 400),
    *("i", "j", "k", "x", "y", "z", "y\\x", "x\\y", "depth", "perm", "poro (%)", "ky", "ntg"),
    *("Total", "mean", "row 3", "x=25", "25 ft", "dx", "dz (km)", "k (m/d)", "log k", "µD"),
    *("Cell size: 0 x 1e99", "units: ", "k (10^99 m2)", "lat", "actnum", "facies", "A", "B", "C"),
]
OPTIONS = [
    *({}, {}, {"cell_size_m": None, "porosity": None}, {"cell_size_m": None, "porosity": None}),
    *({"shape": (5, 6)}, {"shape": (2, 2)}, {"flip_rows": True}, {"unit": "ln_mD"}),
]


def seeds():
    rows = PERM.tolist()
    yield rows
    yield [[None, 25, 75, 125, 175, 225], *([220 - 40 * n, *row] for n, row in enumerate(rows))]
    yield [["y\\x", 1, 2, "Total"], ["row 2", 10.5, 20, 30.5], ["row 1", 7, 9.5, 16.5]]
    yield [["i", "j", "x", "y", "perm"]] + [
        [i, j, 10 * i, 20 * j, 50 + i] for i in (1, 2, 3) for j in (1, 2)
    ]
    yield [["x", "y", "z", "perm"], ["m", "m", "ft", "D"], [5, 5, 1, 0.5], [15, 5, 2, 0.7]]
    yield [["model 2 2 1"], [2], ["perm"], ["poro"], *([50 + n, 0.2] for n in range(4))]
    yield [[1.5]]


def mutated_rows(rng):
    rows = [list(row) for row in rng.choice(list(seeds()))]
    for _ in range(rng.randint(1, 4)):
        at, action = rng.randrange(len(rows)), rng.randrange(7)
        row = rows[at]
        if action < 2:
            row[rng.randrange(len(row))] = rng.choice(CELLS)
        elif action == 2:
            rows.insert(at, rng.choices(CELLS, k=rng.choice([1, 2, len(row)])))
        elif action == 3:
            rows = rows[: at + 1] if rng.random() < 0.5 else rows[at:]
        elif action == 4:
            rows = [[*each[:at], cell, *each[at:]] for cell in [rng.choice(CELLS)] for each in rows]
        elif action == 5:
            rows = [each[: at + 1] for each in rows]
        else:
            rows.insert(rng.randint(0, len(rows)), list(row))
    return rows


def check(source, rng):
    try:
        field, _ = load(source, **rng.choice(OPTIONS))
    except InputError as error:
        assert "\n" not in str(error)
        return error
    assert np.isfinite(field.permx_md).all()
    assert field.account.read
    return None


@pytest.mark.parametrize("kind", ["csv", "spaces", "xlsx"])
def test_tables(tmp_path, kind):
    rng, loaded = random.Random(kind), 0
    for _ in range(ROUNDS // 3 if kind == "xlsx" else 2 * ROUNDS):
        rows = mutated_rows(rng)
        if kind == "spaces":
            path = write(tmp_path, as_text(rows, " ", lambda cell: str(cell or "")))
        else:
            path = write_rows(tmp_path, rows, kind)
        error = check(path, rng)
        assert "damaged" not in str(error), rows  # which would hide a fault of ours
        loaded += error is None
    assert loaded > ROUNDS / 30


def test_named_arrays(tmp_path):
    rng = random.Random(0)
    names = ["perm", "K", "kz", "poro", "x", "y", "z", "i", "j", "dx", "units", "actnum"]
    shapes = [(), (0,), (1,), (5,), (6,), (30,), (6, 5), (5, 6), (30, 3), (2, 6, 5), (1, 2, 6, 5)]
    for _ in range(ROUNDS):
        arrays = {}
        for name in rng.sample(names, rng.randint(1, 4)):
            shape = rng.choice(shapes)
            values = np.arange(np.prod(shape), dtype=float).reshape(shape)
            arrays[name] = rng.choice([values, values + 20, 0.2 + 0 * values, np.nan * values, "D"])
        np.savez(tmp_path / "a.npz", **arrays)
        assert "damaged" not in str(check(tmp_path / "a.npz", rng)), arrays
        dims = rng.sample(["x", "y", "z", "lat", "row", "col", "time"], 2)
        labels = [[1, 2], [2.5, 2.5], [np.nan, 1], ["a", "b"], [9.0, 3.0], [np.inf, 0]]
        coordinates = {dim: rng.choice(labels) for dim in dims}
        array = xr.DataArray(PERM[:2, :2], coordinates, dims, attrs={"units": rng.choice(CELLS)})
        check(array, rng)
        check(array.to_pandas(), rng)


def test_damaged_bytes(tmp_path):
    rng = random.Random(0)
    np.save(tmp_path / "a.npy", PERM)
    np.savez(tmp_path / "a.npz", perm=PERM, units="D")
    scipy.io.savemat(tmp_path / "a.mat", {"perm": PERM}, do_compression=True)
    xr.DataArray(PERM, name="perm").to_netcdf(tmp_path / "a.nc", engine="scipy")
    write(tmp_path, f"# name: K\n# type: matrix\n# rows: 6\n# columns: 5\n{as_text(PERM, ' ')}")
    samples = [SAMPLES / name for name in ("north-up.xlsx", "petrel_sparse.gslib", "total-row.csv")]
    originals = [path.read_bytes() for path in (*sorted(tmp_path.iterdir()), *samples)]
    for _ in range(2 * ROUNDS):
        data = bytearray(rng.choice(originals))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.choice(
                [rng.randbytes(1), b"\n", b"9"]
            )
        check(write(tmp_path, bytes(data), "damaged"), rng)

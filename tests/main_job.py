"""What users come for, from a field file to the app, with nothing but the installed package.

It is a script, for environments without pytest. It writes into the current folder.
"""

import os
import re
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import resfo
import roffio
import scipy.io
import xarray as xr

import workbench as wb
from workbench.cli import main

ROCK = np.exp(np.random.default_rng(0).normal(5, 1, (10, 12))).round(1)  # [j, i]
SIZES = {"cell_size_m": (25, 25, 10), "porosity": 0.2}


def check_lowest_bounds():
    """A resolver moves up in silence from a bound that cannot be installed."""
    from packaging.version import Version

    for requirement in metadata.requires("well-workbench"):
        if "extra" not in requirement or "dask" in requirement:
            name, bound = re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()
            installed = metadata.version(name)
            assert Version(installed) == Version(bound), f"{requirement} gave {installed}"


def write_fields():
    np.savetxt("rock.csv", ROCK, delimiter=",")
    np.save("rock.npy", ROCK)
    scipy.io.savemat("rock.mat", {"perm": ROCK})
    pd.DataFrame(ROCK).to_excel("rock.xlsx", header=False, index=False)
    xr.Dataset({"permx": (("j", "i"), ROCK)}).to_netcdf("rock.nc", engine="h5netcdf")
    return ["rock.csv", "rock.npy", "rock.mat", "rock.xlsx", "rock.nc"]


def write_grids():
    """The same rock on a corner-point grid of one layer, as EGRID with INIT and as ROFF."""
    nj, ni = ROCK.shape
    x, y = np.meshgrid(25.0 * np.arange(ni + 1), 25.0 * np.arange(nj + 1))
    pillars = np.stack([x, y, 0 * x + 2000, x, y, 0 * x + 2010], axis=-1).astype("f4")
    depths = np.repeat([2000, 2010], 4 * ROCK.size).astype("f4")
    head = np.zeros(100, "i4")
    head[:4] = 1, ni, nj, 1
    grid = {"GRIDHEAD": head, "COORD   ": pillars.ravel(), "ZCORN   ": depths}
    resfo.write("ROCK.EGRID", grid.items())
    rock = {"PERMX   ": ROCK.ravel().astype("f4"), "PORO    ": np.full(ROCK.size, 0.2, "f4")}
    about = np.zeros(411, "i4")
    about[[2, 8, 9, 10, 11]] = 1, ni, nj, 1, ROCK.size  # metric units, shape and active cells
    volumes = np.full(ROCK.size, 1250, "f4")
    resfo.write("ROCK.INIT", ({"INTEHEAD": about, "PORV    ": volumes} | rock).items())

    nodes = x.size * 2
    roff = {
        "filedata": {"filetype": "grid"},
        "dimensions": {"nX": ni, "nY": nj, "nZ": 1},
        "translate": {"xoffset": 0.0, "yoffset": 0.0, "zoffset": 0.0},
        "scale": {"xscale": 1.0, "yscale": 1.0, "zscale": -1.0},
        "cornerLines": {
            "data": (pillars[..., [3, 4, 5, 0, 1, 2]] * ([1, 1, -1] * 2))
            .swapaxes(0, 1)
            .astype("f4")
            .ravel()
        },
        "zvalues": {
            "splitEnz": bytes([1] * nodes),
            "data": np.tile([-2010, -2000], x.size).astype("f4"),
        },
    }
    values = [("PERMX", ROCK.T.ravel()), ("PORO", np.full(ROCK.size, 0.2))]
    parameters = [("parameter", {"name": key, "data": each.astype("f4")}) for key, each in values]
    roffio.write("rock.roff", [*roff.items(), *parameters])
    return ["ROCK.EGRID", "rock.roff"]


def load_fields():
    fields = [wb.load_field(name, **SIZES) for name in write_fields()]
    for field in fields + [wb.load_field(name) for name in write_grids()]:
        np.testing.assert_allclose(field.permx_md[0], ROCK, rtol=1e-6)
    return fields[0]


def optimize(case):
    start = wb.simulate(case)["npv_usd"].item()
    runs = {name: wb.optimize(case, name, max_simulations=40) for name in ("cmaes", "pso")}
    runs["auto"] = wb.optimize(case, "auto", max_simulations=200)
    assert runs["auto"]["npv_usd"] > start
    assert "gradient" in runs["auto"]["trial_phase"]
    resumed = [wb.optimize(case, "mads", max_simulations=n, checkpoint="run.jsonl") for n in (5, 9)]
    assert [run.sizes["simulation"] for run in resumed] == [5, 9]
    if find_spec("distributed"):
        from distributed import Client

        with Client(processes=False, n_workers=1, dashboard_address=None) as client:
            remote = wb.optimize(case, "pso", max_simulations=40, executor=client)
        assert remote["npv_usd"] == runs["pso"]["npv_usd"]
    return runs["auto"]


def save_and_export(case, run):
    wb.save_case(case, "case.toml")
    assert wb.load_case("case.toml") == case
    study = wb.compare(case, ["gps", "ga"], runs=2, max_simulations=10)
    for name, result in {"run": run, "study": study}.items():
        wb.save_result(result, f"{name}.nc")
        xr.testing.assert_equal(wb.load_result(f"{name}.nc"), result)
        for ending in ("html", "csv", "toml", "DATA"):
            wb.export(f"{name}.nc", f"best-{name}.{ending}")
            assert Path(f"best-{name}.{ending}").stat().st_size > 100
    np.testing.assert_allclose(wb.simulate("best-run.toml")["npv_usd"], run["npv_usd"])
    np.testing.assert_allclose(wb.load_field("best-run.DATA").permx_md[0], ROCK, rtol=1e-6)
    assert main(["inspect", "rock.xlsx"]) == 0
    assert main(["optimize", "case.toml", "--max-simulations", "30", "--out", "again.nc"]) == 0


def build_app(case, run):
    assert wb.plot_wells(run).data and wb.plot_convergence(run).data
    app = wb.Workbench(case)
    assert "application/vnd.jupyter.widget-view+json" in str(app._repr_mimebundle_())
    app.close()
    subprocess.run([sys.executable, "-m", "jupyterlab", "--version"], check=True)


if __name__ == "__main__":
    os.environ["WORKBENCH_CACHE"] = str(Path("cache").resolve())
    if "--lowest-bounds" in sys.argv:
        check_lowest_bounds()
    case = wb.load_case("1B").with_field(load_fields())
    run = optimize(case)
    save_and_export(case, run)
    build_app(case, run)
    print("The main job works.")

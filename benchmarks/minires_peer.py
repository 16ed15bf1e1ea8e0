"""Times minires on a case given as JSON on standard input. Runs in minires' own environment."""

import json
import sys
import time
from typing import Any

import numpy as np
from minires import ResSim

METRIC_DARCY_CONSTANT = 0.00852702


def simulate(case: dict[str, Any]) -> dict[str, Any]:
    """One step a year. minires is areal: its rates and volumes are for a metre of thickness."""
    dx, dy, dz = case["cell_size_m"]
    permeability = np.array(case["permx_md"]).T
    ni, nj = permeability.shape
    start = time.perf_counter()
    model = ResSim(
        Lx=ni * dx,
        Ly=nj * dy,
        Nx=ni,
        Ny=nj,
        cdarcy=METRIC_DARCY_CONSTANT,
        K=permeability,
        por=np.array(case["porosity"]).T,
        fluid={"vw": case["water_viscosity_cp"], "vo": case["oil_viscosity_cp"]},
        wells=[
            {"xy": [(i - 0.5) * dx, (j - 0.5) * dy], "bhp": bhp, "rw": radius}
            for (i, j), bhp, radius in case["wells"]
        ],
    )
    saturation, _ = model.sim(365.0, case["years"], np.zeros(ni * nj), pbar=False)
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "oil_rate": (np.diff(saturation @ model.pore_volume()) * dz / 365).tolist(),
        "injection_rate": (model.wells.actual_rates.clip(0).sum(axis=0) * dz).tolist(),
    }


if __name__ == "__main__":
    json.dump([simulate(case) for case in json.load(sys.stdin)], sys.stdout)

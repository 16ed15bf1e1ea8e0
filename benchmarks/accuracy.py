"""Default accuracy against fine, on plans that no tolerance was chosen for."""

import numpy as np

import workbench as wb
from tests.simulator.building import totals_m3
from tests.simulator.test_properties import plan_on_1d
from workbench.model.units import M3_PER_BARREL

SEEDS = range(1000, 1300)
ALLOWED = {"NPV": 0.005, "worst well's totals": 0.02, "worst peak rate": 0.02}


def report() -> None:
    print(f"{len(SEEDS)} random layouts and schedules on 1D")
    errors = np.array([_errors(plan_on_1d(seed)) for seed in SEEDS])
    for (name, allowed), column in zip(ALLOWED.items(), errors.T, strict=True):
        print(
            f"{name}: median {np.median(column):.2%}, worst {column.max():.2%}, "
            f"{(column > allowed).sum()} above {allowed:.1%}"
        )


def _errors(case: wb.Case) -> tuple[float, float, float]:
    default, fine = wb.simulate(case), wb.simulate(case, "fine")
    oil, water = totals_m3(fine)
    income_usd = case.economics.oil_price_usd_bbl * oil.sum() / M3_PER_BARREL
    scale_usd = max(abs(float(fine["npv_usd"])), income_usd / 4)
    flows = fine["peak_rate"].values > 0
    totals = abs(np.subtract(totals_m3(default), (oil, water)))[:, flows] / (oil + water)[flows]
    peaks = abs(default["peak_rate"].values[flows] / fine["peak_rate"].values[flows] - 1)
    return abs(float(default["npv_usd"] - fine["npv_usd"])) / scale_usd, totals.max(), peaks.max()

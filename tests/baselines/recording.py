"""Remake baselines.json with `python -m tests.baselines.recording`, when numbers should change."""

import json
from functools import partial
from pathlib import Path

import numpy as np

import workbench as wb
from tests.simulator.building import totals_m3
from tests.simulator.random_cases import random_case

FILE = Path(__file__).with_name("baselines.json")
CASES = {
    "1B": partial(wb.load_case, "1B"),
    "1D": partial(wb.load_case, "1D"),
    "3D": partial(wb.load_case, "3D"),
    "rates": partial(random_case, 1, gravity=False, rates=True),
    "gravity and rates": partial(random_case, 2, gravity=True, rates=True),
    "multigrid": partial(random_case, 1111, gravity=True, rates=False, scale=4),
}
ALGORITHMS = ("pso", "gps", "hybrid", "mads", "auto")


def simulation(name):
    result = wb.simulate(CASES[name]())
    return np.hstack((result["npv_usd"], *totals_m3(result), result["peak_rate"])).tolist()


def gradient(name):
    found = wb.gradient(CASES[name]())
    return found["npv_per_bar"].fillna(found["npv_per_rate"]).values.ravel().tolist()


def search(algorithm):
    run = wb.optimize("1B", algorithm, max_simulations=40, seed=1, workers=1)
    return run["trial_npv_usd"].fillna(0).values.tolist()


if __name__ == "__main__":
    kinds = {simulation: CASES, gradient: CASES, search: ALGORITHMS}
    numbers = {f"{kind.__name__} {name}": kind(name) for kind in kinds for name in kinds[kind]}
    rows = [f" {json.dumps(name)}: {json.dumps(values)}" for name, values in numbers.items()]
    FILE.write_text("{\n" + ",\n".join(rows) + "\n}\n")

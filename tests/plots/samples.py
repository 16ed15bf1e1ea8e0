"""Small results to draw, made once."""

from functools import cache

import numpy as np

import workbench as wb
from tests.small import small_case

HOSTILE = "<b>$x$ %{y}</script><img src=x onerror=alert(1)>"


@cache
def simulation():
    return wb.simulate(small_case(years=6))


@cache
def run():
    settings = {"particles": 5, "patience": 1}
    return wb.optimize(small_case(years=6), "hybrid", max_simulations=120, settings=settings)


@cache
def study():
    cases = [small_case(), small_case(None, name="free")]
    options = {"runs": 3, "start": "random", "settings": {"particles": 4, "iterations": 4}}
    return wb.compare(cases, ["pso", "decoupled"], max_simulations=30, **options)


@cache
def faulted_run():
    return wb.optimize(wb.load_case("3D").replace(years=2), "gps", max_simulations=3)


@cache
def hostile_run():
    case = small_case(name=HOSTILE)
    case = case.with_well("P1", name=HOSTILE).with_well("I1", name=f"={HOSTILE}")
    return wb.optimize(case.replace(field=case.field.replace(name=HOSTILE)), max_simulations=25)


def trace_named(figure, name, **more):
    return next(figure.select_traces({"name": name, **more}))


def finite(values):
    values = np.asarray(values, dtype=float)
    return values[np.isfinite(values)]

"""The adjoint against central differences on frozen time steps."""

import numpy as np
import pytest

from tests.simulator.implicit.cases import KINDS, case_of
from workbench.evaluation.scoring import npv_values, result_npv_usd
from workbench.simulator.implicit import adjoint
from workbench.simulator.implicit.adjoint import differentiate, record_tape
from workbench.simulator.implicit.simulation import Simulation


def errors(case, seed=0):
    """Of the NPV's derivative along a random direction, and of a late rate's."""
    tight = Simulation(case).tolerances._replace(residual=1e-7, balance=1e-8)
    tape = record_tape(case, tight)
    row = (len(tape.entries) - 3, 0)
    gradients = differentiate(tape, npv_values(case, tape.result), [row])
    direction = np.random.default_rng(seed).standard_normal(gradients.shape[1:])
    values = []
    for step in (1e-3, -1e-3):
        moved = case
        for well, change in zip(case.wells, direction, strict=True):
            moved = moved.with_schedule(well.name, well.schedule(case.periods) + step * change)
        other = record_tape(moved, tight, steps_of=tape)
        values.append([result_npv_usd(moved, other.result), other.rates[row]])
    differences = np.subtract(*values) / 2e-3
    size = np.sqrt((gradients**2).sum(axis=(1, 2))) + 1e-3  # a rate may be held at a capacity
    return abs((gradients * direction).sum(axis=(1, 2)) - differences) / size


@pytest.mark.parametrize("kind", KINDS)
def test_the_adjoint_is_exact_where_nothing_is_lagged(kind):
    case = case_of(kind)
    case = case.replace(gravity=False, initial=case.initial and {"pressure_bar": 200})
    lags_mean_pressure = kind in ("reservoir target", "voidage")
    assert errors(case).max() < (1e-2 if lags_mean_pressure else 3e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_heads_in_the_bores_cost_the_adjoint_little(kind):
    assert errors(case_of(kind)).max() < 1e-2


@pytest.mark.parametrize("kind", ["contact", "capacities", "incompressible"])
def test_the_default_tolerance_of_its_solves_costs_the_adjoint_little(kind, monkeypatch):
    case = case_of(kind)
    tape = record_tape(case)
    gradient = differentiate(tape, npv_values(case, tape.result))
    monkeypatch.setattr(adjoint, "_REDUCTION", 1e-6)
    exact = differentiate(tape, npv_values(case, tape.result))
    assert 0 < np.linalg.norm(gradient - exact) < 0.01 * np.linalg.norm(exact)

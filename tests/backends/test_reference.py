"""The reference simulator against MRST and theory, and the fast simulator against it."""

import json
import subprocess
import sys

import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import assert_conserves_mass, box, injector, producer
from tests.simulator.random_cases import differences, random_case
from tests.simulator.test_references import OWN, assert_agrees
from workbench.backends.reference.pressure import PressureEquation
from workbench.backends.reference.simulation import Simulation
from workbench.backends.reference.transport import TransportEquation, water_flux

ROCK = np.random.default_rng(1).lognormal(4.5, 0.7, (3, 4, 6))
WALL = np.broadcast_to(np.arange(6) != 2, ROCK.shape)
TABLE = [[0.1, 0, 0.9], [0.3, 0.05, 0.4], [0.6, 0.3, 0.1], [0.8, 0.6, 0]]
PAIR = [injector((1, 1), bhp_bar=230), producer((6, 4))]
SMALL = wb.Case(years=2, field=box(ROCK), wells=PAIR, gravity=True)


def at_rate(well, cell, name, rate):
    return well(cell, name, rate_m3_day=rate, bhp_limit_bar=260 if well is injector else 170)


SPECIAL = {
    "a table, and water that is mobile at the start": {
        "fluid": {"relperm_table": TABLE, "initial_water": 0.35}
    },
    "oil that sinks": {"fluid": {"oil_density_kg_m3": 1200}},
    "a datum far above": {"wells": [PAIR[0], PAIR[1].replace(datum_m=-150)]},
    "gravity alone drives": {"wells": [injector((1, 1), bhp_bar=200), PAIR[1]]},
    "a region without a producer": {
        "field": box(ROCK, active=WALL),
        "wells": [PAIR[0], injector((4, 1), "I2", bhp_bar=220), PAIR[1]],
    },
    "sealed layers joined by wells at rates": {
        "field": box(ROCK, multz=0),
        "wells": [at_rate(injector, (1, 1), "I", [90, 40]), at_rate(producer, (6, 4), "P", 60)],
    },
    "a limit that binds for a while": {
        "fluid": {"oil_viscosity_cp": 20},
        "wells": [at_rate(injector, (1, 1), "I", 130), PAIR[1]],
    },
    "a producer that shuts in": {"wells": [*PAIR, producer((2, 2), "P2", bhp_bar=[205, 229])]},
    "two wells in one cell": {"wells": [*PAIR, producer((6, 4), "P2", bhp_bar=201)]},
}


def assert_simulators_agree(case):
    """Within what MRST's references ask of either: NPV 0.5%, totals and peaks 2%."""
    found, expected = wb.simulate(case, "fine"), wb.simulate(case, simulator="reference")
    assert_conserves_mass(expected)
    assert expected["peak_rate"].any()
    np.testing.assert_array_less(differences(case, found, expected), [0.005, 0.005, 0.02, 0.02])
    assert abs(found["water_saturation"] - expected["water_saturation"]).mean() < 0.003
    return found, expected


@pytest.mark.parametrize("seed", range(8))
def test_the_fast_simulator_agrees_on_random_cases(seed):
    assert_simulators_agree(random_case(seed, gravity=seed % 2 == 1, rates=seed % 4 >= 2))


@pytest.mark.parametrize("name", SPECIAL)
def test_the_fast_simulator_agrees_on_special_cases(name):
    found, expected = assert_simulators_agree(SMALL.replace(**SPECIAL[name]))
    np.testing.assert_allclose(found["bhp"], expected["bhp"], atol=0.5)
    with_drive = {"i": slice(3, None)}
    assert abs(found["pressure"] - expected["pressure"]).isel(with_drive).max() < 0.5


def test_it_agrees_with_mrst():
    result = wb.simulate(OWN / "shut-in.toml", simulator="reference")
    expected = json.loads((OWN / "shut-in.json").read_text())
    assert_agrees(result, expected, npv=0.005, totals=0.02, peak=0.02)


def test_it_gives_the_buckley_leverett_recovery():
    """With equal viscosities and quadratic curves, from Welge's tangent at S = 0.8."""
    field = box(np.full(200, 500), (1, 10, 10))
    saturation = 0.8
    total = saturation**2 + (1 - saturation) ** 2
    pore_volumes = total**2 / (2 * saturation * (1 - saturation))  # 1 / f'(S)
    mean_saturation = saturation + (1 - saturation**2 / total) * pore_volumes
    rate = pore_volumes * field.pore_volume_m3.sum() / 365
    wells = [injector((1, 1), rate_m3_day=rate, bhp_limit_bar=900), producer((200, 1))]
    case = wb.Case(years=1, field=field, wells=wells, fluid={"oil_viscosity_cp": 1})
    result = wb.simulate(case, simulator="reference")
    assert result["water_saturation"][-1].mean() == pytest.approx(mean_saturation, rel=0.005)


def test_fine_accuracy_is_closer():
    case = random_case(2, gravity=False, rates=True)
    exact = wb.simulate(case, "fine")
    default, fine = (
        differences(case, wb.simulate(case, accuracy, simulator="reference"), exact)[2]
        for accuracy in ("default", "fine")
    )
    assert fine < default / 3


@pytest.mark.parametrize(
    "changes",
    [
        {"wells": PAIR[:1]},
        {"wells": PAIR[1:]},
        {"wells": [injector((1, 1), bhp_bar=150), PAIR[1]]},
        {"wells": [at_rate(injector, (1, 1), "I", 50), at_rate(producer, (6, 4), "P", 0)]},
        {"field": box([50]), "wells": [producer((1, 1))]},
    ],
)
def test_without_drive_nothing_flows(changes):
    result = wb.simulate(SMALL.replace(**changes), simulator="reference")
    assert result["peak_rate"].max() < 1e-6
    assert result["water_saturation"].max() < 1e-6
    assert 100 < result["pressure"].min() <= result["pressure"].max() < 300


@pytest.mark.parametrize("simulator", ["reference", "fast"])
def test_an_injector_fills_a_shut_field_to_its_bhp_limit(simulator):
    wells = [at_rate(injector, (1, 1), "I", 10), at_rate(producer, (6, 4), "P", [15, 0])]
    result = wb.simulate(SMALL.replace(wells=wells, gravity=False), simulator=simulator)
    np.testing.assert_allclose(result["pressure"][-1], 260, atol=0.01)


def test_the_jacobians_are_the_derivatives_of_the_residuals():
    wells = [at_rate(injector, (1, 1), "I", 3), PAIR[1]]  # slow, so that phases flow both ways
    simulation, rng = Simulation(SMALL.replace(wells=wells), 1), np.random.default_rng(0)
    reservoir, wells = simulation.reservoir, simulation.wells
    old, new = rng.uniform(0.1, 0.9, (2, ROCK.size))
    pressure = PressureEquation(reservoir, wells, 0, old, simulation.flow)
    flow = pressure.solve(simulation.flow.pressure)
    transport = TransportEquation(reservoir, wells, flow, old, 500)
    flux = water_flux(reservoir, flow.flux, new)
    assert (flux.water_cell != flux.oil_cell).any()
    step = 1e-7 * rng.normal(size=ROCK.size)

    change = pressure.residual(pressure.flow(flow.pressure + step)) - pressure.residual(flow)
    np.testing.assert_allclose(
        pressure.jacobian(flow) @ step, change, atol=1e-5 * abs(change).max()
    )
    change = transport.residual(new + step, water_flux(reservoir, flow.flux, new + step))
    change -= transport.residual(new, flux)
    expected = transport.jacobian(new, flux) @ step
    np.testing.assert_allclose(expected, change, atol=1e-5 * abs(change).max())


def test_it_needs_neither_numba_nor_the_fast_simulator(tmp_path):
    wb.save_case(SMALL, tmp_path / "case.toml")
    code = (
        "import sys; sys.modules['numba'] = sys.modules['workbench.simulator'] = None;"
        "from workbench.cli import main; sys.exit(main(sys.argv[1:]))"
    )
    arguments = ["simulate", tmp_path / "case.toml", "--simulator", "reference"]
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "(simulator: reference)" in done.stdout

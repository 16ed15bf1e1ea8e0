"""The time steps keep their error small on hard cases, and say so where they cannot."""

import numpy as np
import pytest

import workbench as wb
from tests.simulator.building import box, injector, producer, totals_m3
from tests.simulator.random_cases import differences, random_case
from tests.simulator.test_properties import awkward_case
from workbench.evaluation.simulation import dataset_and_score
from workbench.simulator.result import result_of
from workbench.simulator.simulation import Simulation

KINDS = {
    "gravity": {"gravity": True, "rates": False},
    "rates": {"gravity": False, "rates": True},
    "both": {"gravity": True, "rates": True},
}


def in_short_steps(case, steps):
    simulation = Simulation(case, "fine", snapshots=True)
    per_stage = steps / simulation.record.snapshot_of_stage.size
    simulation.tolerances = simulation.tolerances._replace(steps_per_stage=per_stage)
    simulation.advance()
    return dataset_and_score(case, [result_of(simulation)], "fine")[0]


def count_steps(case):
    simulation, count = Simulation(case), 0
    while not simulation.is_finished:
        simulation.advance(moves=1)
        count += 1
    return count


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(500, 510))
def test_default_accuracy_is_within_two_percent_of_fine(kind, seed):
    case = random_case(seed, **KINDS[kind])
    assert max(differences(case, wb.simulate(case), wb.simulate(case, "fine"))) < 0.02


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(510, 512))
def test_fine_accuracy_is_converged(kind, seed):
    case = random_case(seed, **KINDS[kind])
    assert max(differences(case, wb.simulate(case, "fine"), in_short_steps(case, 2000))) < 0.003


@pytest.mark.parametrize("rule", ["upstream", "harmonic"])
@pytest.mark.parametrize("name", ["gravity-613", "rate-16", "peak-398"])
def test_hard_cases_are_within_one_percent_of_very_short_steps(shared, name, rule):
    case = wb.load_case(shared / "stress" / f"{name}.toml").replace(face_mobility=rule)
    found, expected = wb.simulate(case), in_short_steps(case, 1000)
    assert float(found["npv_usd"]) == pytest.approx(float(expected["npv_usd"]), rel=0.01)
    np.testing.assert_allclose(found["peak_rate"], expected["peak_rate"], rtol=0.02, atol=0.01)
    assert found["feasible"]


def test_heavy_oil_over_quickly_sinking_water_agrees_with_flow(shared):
    oil, _ = totals_m3(wb.simulate(shared / "stress" / "flow-gap-309.toml"))
    assert oil.sum() == pytest.approx(63_734, rel=0.02)  # OPM Flow at 11 steps a year


def test_a_wet_perforation_that_barely_flows_does_not_cycle(shared):
    assert count_steps(wb.load_case(shared / "stress" / "default-hang.toml")) < 300


def test_the_face_mobility_rule_does_not_depend_on_the_grid(shared):
    cases = [wb.load_case(shared / "stress" / f"scheme-{n}.toml") for n in ("box", "widened")]
    upstream = wb.evaluate(cases)
    harmonic = wb.evaluate([case.replace(face_mobility="harmonic") for case in cases])
    np.testing.assert_allclose(upstream, 2.20e6, rtol=0.01)  # OPM Flow's
    np.testing.assert_allclose(harmonic, 2.81e6, rtol=0.01)


def test_the_flow_after_a_change_of_controls_takes_the_new_upstream_cells():
    """A well that opens behind the front turns the flow; its first rate must not be a stray."""
    wells = [
        injector((1, 1), "I1", bhp_bar=(300, 200)),
        injector((12, 1), "I2", bhp_bar=(200, 300)),
        producer((11, 1), "P1", bhp_bar=(200, 300)),
        producer((2, 1), "P2", bhp_bar=(300, 200)),
    ]
    fluid = wb.Fluid(oil_viscosity_cp=50)
    case = wb.Case(years=1, control_periods=2, field=box([100] * 12), fluid=fluid, wells=wells)
    simulation = Simulation(case)
    simulation.advance(periods=1)
    simulation.advance(moves=1)
    mobility = np.interp(
        simulation.state.predicted, np.linspace(0, 1, 2049), simulation.tables.mobility
    )
    indices, faces = simulation.wells.well_index, simulation.reservoir.network.transmissibility
    resistance = (1 / (faces[1:] * mobility[2:])).sum()  # each face has the cell further along i
    resistance += 1 / (indices[1] * mobility[11]) + 1 / (indices[3] * mobility[1])
    assert simulation.state.flow.well_rate[3] == pytest.approx(100 / resistance, rel=1e-6)


def test_a_result_says_when_its_steps_could_not_keep_the_tolerance():
    case = awkward_case(12)  # thousands of pore volumes through rock of up to 250 darcies
    with pytest.warns(RuntimeWarning, match="could not keep their error tolerance"):
        result = wb.simulate(case, "fine")
    assert "of the time" in result["accuracy_notice"].item()
    assert wb.simulate("1A")["accuracy_notice"].item() == ""

import numpy as np
import pytest
from hypothesis import given

import workbench as wb
from tests.simulator.adjoint.differences import PERIODS, period_ends, random_flood
from tests.simulator.building import box, injector, producer
from tests.simulator.test_properties import awkward_case, seeds
from workbench.errors import CancelledError
from workbench.simulator.adjoint.sweep import differentiate
from workbench.simulator.adjoint.tape import record_tape
from workbench.simulator.result import run_simulation
from workbench.stop import StopSignal


@pytest.mark.parametrize("steady", [False, True])
def test_a_tape_has_the_ordinary_digits_and_every_peak(steady):
    case = random_flood(0, (7, 7, 3), gravity=True)
    if steady:
        case = case.replace(wells=[well.with_schedule(well.bhp_bar[0]) for well in case.wells])
    tape, flood = record_tape(case), run_simulation(case)
    np.testing.assert_array_equal(tape.result.oil_rate, flood.oil_rate)
    np.testing.assert_array_equal(tape.result.water_rate, flood.water_rate)
    peaks = [tape.rates[tape.periods == period].max(axis=0) for period in range(PERIODS)]
    np.testing.assert_array_equal(peaks, tape.simulation.record.period_peak_rate)
    openings = [at for at, instant in enumerate(tape.entries) if instant.days == 0]
    assert openings == period_ends(tape)[:, 0].tolist()


@pytest.mark.parametrize("shape", [(12, 12, 1), (7, 7, 3)])
def test_a_derivative_does_not_depend_on_what_else_is_asked_for(shape):
    tape = record_tape(random_flood(0, shape, rates=True))
    rows = np.random.default_rng(0).integers(tape.rates.shape, size=(20, 2))
    together = differentiate(tape, 1.0, -0.2, rows)
    np.testing.assert_array_equal(together.objective, differentiate(tape, 1.0, -0.2).objective)
    for row, gradients in zip(rows, together.rates, strict=True):
        np.testing.assert_array_equal(gradients, differentiate(tape, 0.0, 0.0, [row]).rates[0])
        assert not gradients[:, tape.periods[row[0]] + 1 :].any()


@pytest.mark.parametrize(
    "wells",
    [
        [injector((1, 1))],
        [producer((1, 1), rate_m3_day=50, bhp_limit_bar=100)],
        [injector((1, 1)), producer((4, 4), bhp_bar=350)],
        [injector((1, 1), rate_m3_day=0, bhp_limit_bar=400), producer((4, 4))],
    ],
)
def test_a_field_that_stays_still_has_no_gradients(wells):
    tape = record_tape(wb.Case(years=2, field=box(np.full((2, 4, 4), 50.0)), wells=wells))
    gradients = differentiate(tape, 1.0, -1.0, [(len(tape.days) - 1, 0)])
    np.testing.assert_allclose(gradients.objective, 0, atol=1e-6)
    np.testing.assert_allclose(gradients.rates, 0, atol=1e-6)


def test_wells_that_all_keep_a_rate_have_a_derivative_when_raised_together():
    def at_rate(rate):
        wells = [
            injector((1, 1), rate_m3_day=rate, bhp_limit_bar=900),
            producer((6, 6), rate_m3_day=rate, bhp_limit_bar=1),
        ]
        return wb.Case(years=2, field=box(np.full((2, 6, 6), 200.0)), wells=wells)

    gradients = differentiate(record_tape(at_rate(100), "fine"), 1.0, 0.0).objective
    higher, lower = (
        run_simulation(at_rate(rate), "fine").oil_rate[:, 1].mean() for rate in (102, 98)
    )
    assert gradients.sum() == pytest.approx((higher - lower) * 730 / 4, rel=0.01)


@given(seeds)
def test_awkward_cases_have_finite_gradients(seed):
    tape = record_tape(awkward_case(seed))
    gradients = differentiate(tape, 1.0, -0.2, [(len(tape.days) - 1, 0)])
    assert np.isfinite(gradients.objective).all() and np.isfinite(gradients.rates).all()


def test_both_directions_can_be_stopped():
    case, stop = random_flood(0), StopSignal()
    tape = record_tape(case, stop=stop)
    stop.set()
    with pytest.raises(CancelledError):
        differentiate(tape, 1.0, 0.0, stop=stop)
    with pytest.raises(CancelledError):
        record_tape(case, stop=stop)

from dataclasses import replace

import numpy as np
import pytest

import workbench as wb
from tests.small import FailingBackend, small_case
from workbench.backends.fast import FastBackend

CASES = [small_case(100).with_schedule("P1", bhp_bar) for bhp_bar in (175, 250, 340)]


@pytest.mark.parametrize("workers", [1, 3])
def test_npvs_are_those_of_simulate_feasible_or_not(workers):
    simulations = [wb.simulate(case) for case in CASES]
    assert {bool(each["feasible"]) for each in simulations} == {False, True}
    assert wb.evaluate(CASES, workers=workers).tolist() == [s["npv_usd"] for s in simulations]


def test_no_case_one_case_and_a_generator():
    assert wb.evaluate([]).shape == (0,)
    assert wb.evaluate(CASES[1]) == wb.evaluate(case for case in CASES)[1]


def test_a_failure_gives_nan_and_its_reason():
    cases = [CASES[0], CASES[1].move_well("P1", (3, 5)), CASES[2]]
    with pytest.warns(RuntimeWarning, match=r"cases\[1\]: no convergence"):
        npv_usd = wb.evaluate(cases, simulator=FailingBackend())
    assert np.isnan(npv_usd).tolist() == [False, True, False]


def test_steps_that_could_not_keep_their_tolerance_give_a_warning():
    class Inaccurate(FastBackend):
        def simulate(self, case, *arguments, **options):
            result = super().simulate(case, *arguments, **options)
            return replace(result, inaccurate_share=0.25 * (case is CASES[2]))

    with pytest.warns(RuntimeWarning, match=r"1 of 3 .* cases\[2\]: .* 25% of the time"):
        npv_usd = wb.evaluate(CASES, simulator=Inaccurate())
    assert npv_usd.tolist() == wb.evaluate(CASES).tolist()


@pytest.mark.parametrize(
    "options",
    [{"workers": 0}, {"accuracy": "best"}, {"executor": "dask"}, {"simulator": "eclipse"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(wb.InputError, match=f"^{next(iter(options))} = "):
        wb.evaluate(CASES, **options)

import numpy as np
import pytest

import workbench as wb
from tests.small import small_case
from workbench.evaluation import outcomes

CASES = [small_case(100).with_schedule("P1", bhp_bar) for bhp_bar in (175, 250, 340)]


@pytest.mark.parametrize("workers", [1, 3])
def test_npvs_are_those_of_simulate_feasible_or_not(workers):
    simulations = [wb.simulate(case) for case in CASES]
    assert {bool(each["feasible"]) for each in simulations} == {False, True}
    assert wb.evaluate(CASES, workers=workers).tolist() == [s["npv_usd"] for s in simulations]


def test_no_case_one_case_and_a_generator():
    assert wb.evaluate([]).shape == (0,)
    assert wb.evaluate(CASES[1]) == wb.evaluate(case for case in CASES)[1]


def test_a_failure_gives_nan_and_its_reason(monkeypatch):
    score = outcomes.score

    def flaky(case, *arguments):
        if case is CASES[1]:
            raise wb.SimulationError("no convergence")
        return score(case, *arguments)

    monkeypatch.setattr(outcomes, "score", flaky)
    with pytest.warns(RuntimeWarning, match=r"cases\[1\]: no convergence"):
        assert np.isnan(wb.evaluate(CASES)).tolist() == [False, True, False]


@pytest.mark.parametrize("options", [{"workers": 0}, {"accuracy": "best"}, {"executor": "dask"}])
def test_bad_options_are_named(options):
    with pytest.raises(wb.InputError, match=f"^{next(iter(options))} = "):
        wb.evaluate(CASES, **options)

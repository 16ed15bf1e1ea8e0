import numpy as np
import pytest

import workbench as wb
from tests.small import small_case

BEFORE = np.array([[10, 20, 30, 40, 50], [11, 21, 31, 41, 51], [60, 70, 80, 90, 100]], dtype=float)


@pytest.fixture(scope="module")
def study():
    """A real study, with NPVs whose statistics can be worked out by hand."""
    real = wb.compare(small_case(), runs=5, max_simulations=1, polish=True)
    after = BEFORE * [[1.1], [1], [1]] + [[0], [100], [0]]
    dims = ("algorithm", "run")
    return real.assign(unpolished_npv_usd=(dims, BEFORE), npv_usd=(dims, after))


def test_the_table_is_before_the_polish_with_its_gain_beside_it(study):
    assert wb.results_table(study).loc["small", "pso"].to_dict() == pytest.approx(
        {
            "runs": 5,
            "mean_npv_usd": 30,
            "best_npv_usd": 50,
            "worst_npv_usd": 10,
            "mean_simulations": 1,
            "polished_mean_npv_usd": 33,
            "polished_best_npv_usd": 55,
            "polish_gain_percent": 10,
            "mean_cpu_seconds": study["cpu_seconds"][0].mean().item(),
        }
    )
    assert "polish_gain_percent" not in wb.results_table(study.assign(run_polish="false"))


def test_the_rank_test_tells_a_real_difference_from_noise(study):
    tests = wb.rank_test(study)
    assert tests["better"].tolist() == ["", "decoupled", "decoupled"]
    assert tests["win_probability"].tolist() == [0.4, 0, 0]
    assert tests["median_difference_usd"].tolist() == [-1, -50, -49]
    # 2 of the 252 orders of five and five runs are fully apart; Holm triples that for three pairs.
    assert tests["p_value"].tolist()[1:] == pytest.approx([3 * 2 / 252] * 2)
    assert wb.rank_test(study, polished=True)["better"].tolist() == [
        "hybrid",
        "decoupled",
        "hybrid",
    ]


def test_equal_runs_and_a_lone_algorithm_show_no_difference(study):
    equal = study.assign(unpolished_npv_usd=study["npv_usd"] * 0)
    assert wb.rank_test(equal)["p_value"].tolist() == [1, 1, 1]
    assert wb.rank_test(study.sel(algorithm="pso")).empty


def test_a_run_is_not_a_study():
    with pytest.raises(wb.InputError, match="expected a study"):
        wb.results_table(wb.simulate(small_case()))


def test_equal_runs_do_not_make_three_against_three_significant():
    study = wb.compare(small_case(), ["pso", "gps"], runs=3, max_simulations=1)
    study["unpolished_npv_usd"].values[:] = [[1, 2, 3], [5, 5, 5]]
    test = wb.rank_test(study).iloc[0]
    assert test["p_value"] == pytest.approx(2 / 20)  # of the 20 ways to choose 3 runs among 6
    assert test["better"] == ""

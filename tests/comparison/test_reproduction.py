import numpy as np
import pytest
import xarray as xr

import workbench as wb
from benchmarks.reproduce_study import PROBLEMS, merged, summarise


def test_the_summary_holds_no_field_and_serves_the_table_and_figure_5():
    summary = wb.load_reproduction()
    assert not {"i", "j", "k"} & set(summary.dims)
    table = wb.results_table(summary)
    for problem in ("1A", "1B", "1C", "1D"):
        runs = table.loc[problem, "runs"]
        assert runs[runs > 0].to_dict() == dict.fromkeys(PROBLEMS[problem], 20)
    assert len(wb.plot_study(summary).data) >= 10
    with pytest.raises(wb.InputError, match="only the summary"):
        wb.best_run(summary.sel(problem="1B"))


@pytest.mark.parametrize("problem", ["1A", "1B", "1C", "1D"])
def test_the_best_stored_plan_is_worth_what_the_summary_says(problem):
    stored = float(wb.load_reproduction()["fine_npv_usd"].sel(problem=problem).max())
    assert wb.evaluate([wb.reproduced_case(problem)])[0] == pytest.approx(stored, rel=0.005)


def test_runs_merged_one_by_one_equal_the_summary_of_one_study():
    def study(problems, algorithms, **options):
        return summarise(
            wb.compare(problems, algorithms, max_simulations=6, polish=True, **options)
        )

    summary = None
    for seed in (0, 1):
        for problem in ("1A", "1B"):
            summary = merged(summary, study([problem], ["pso", "hybrid"], runs=1, seed=seed))
    whole = merged(None, study(["1A", "1B"], ["pso", "hybrid"], runs=2))
    xr.testing.assert_identical(summary, whole)

    longer = merged(whole, study(["1B"], ["decoupled"], runs=1))
    xr.testing.assert_equal(longer.sel(algorithm=["pso", "hybrid"]), whole)
    assert np.isnan(longer["npv_usd"].sel(problem="1A", algorithm="decoupled")).all()

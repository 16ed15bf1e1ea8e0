import workbench as wb


def test_auto_opens_a_well_again_after_a_step_took_its_rate_to_zero(shared):
    case = shared / "stress" / "auto-stops-early.toml"
    run = wb.optimize(case, "auto", max_simulations=150, workers=1)
    assert run["npv_usd"] > 3.98e6  # 3.81e6 is the best with the second injector shut
    assert wb.best_case(run).well("I2").rate_m3_day[0] > 1

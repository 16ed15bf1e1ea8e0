"""Many wells and many periods: bounded memory, a prompt stop, and a refusal past the limits."""

import time
import tracemalloc
from contextlib import closing

import numpy as np
import pytest

import workbench as wb
from workbench.model import constraints as limits
from workbench.optimization.execution.workers import HEARTBEAT_S, Threads
from workbench.optimization.feedback import rate_model
from workbench.optimization.run.jobs import feedback_outcome, gradient_outcome
from workbench.optimization.screening import screening_map
from workbench.optimization.variables import plan_keys
from workbench.optimizers.auto.placement import Placement

PRODUCER = {"kind": "producer", "bhp_bar": 250, "bhp_range_bar": (175, 350)}
AT_BHP = {"kind": "injector", "bhp_bar": 350}
AT_RATE = {
    "kind": "injector",
    "rate_m3_day": 100,
    "rate_range_m3_day": (0, 600),
    "bhp_limit_bar": 350,
}


def large_case(wells, periods, injector=AT_BHP, seed=0, **producer):
    side, rng = max(12, int(np.sqrt(8 * wells))), np.random.default_rng(seed)
    rock = np.exp(rng.normal(4, 1, (side, side)))
    cells = np.transpose(np.divmod(rng.choice(side**2, wells, replace=False), side)) + 1
    return wb.Case(
        field=wb.load_field(rock, cell_size_m=(25, 25, 10), porosity=0.2),
        years=0.5,
        control_periods=periods,
        wells=[
            wb.Well(name=f"W{n}", cell=cell, **(injector if n % 2 else PRODUCER | producer))
            for n, cell in enumerate(cells.tolist())
        ],
    )


def with_peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("algorithm", "wells", "periods"), [("gps", 200, 120), ("mads", 20, 360), ("auto", 200, 2)]
)
def test_a_few_simulations_of_a_large_case_need_little_memory(algorithm, wells, periods):
    case = large_case(wells, periods)
    start = wb.evaluate([case])[0]
    run, peak = with_peak_bytes(lambda: wb.optimize(case, algorithm, max_simulations=3, workers=1))
    assert run.sizes["simulation"] == 3 and run["npv_usd"] >= start
    assert peak < 400e6


def test_the_surrogate_proposes_layouts_of_many_wells_in_bounded_memory():
    sites = screening_map(large_case(200, 1))

    def propose():
        placement = Placement(sites, np.random.default_rng(0))
        layouts = placement.random(40)
        placement.learn(layouts, np.arange(len(layouts), dtype=float))
        return placement.propose(8)

    layouts, peak = with_peak_bytes(propose)
    assert [len(set(layout)) for layout in layouts] == [200] * 8
    assert peak < 400e6


def test_a_gradient_of_many_controls_keeps_the_rates_nearest_their_limits():
    case = large_case(20, 120, max_rate_m3_day=40)
    controls = np.reshape(
        feedback_outcome(case, None, repair=True, objective=None).controls, (10, -1)
    )
    for well, schedule in zip(case.wells[::2], controls, strict=True):
        case = case.with_schedule(well.name, schedule)
    linearization = np.array(gradient_outcome(case, None).linearization)
    assert 50 < len(linearization) < 100  # of more than a thousand
    assert linearization[1:, 0].max() < 1e-3


def test_the_feedback_control_settles_many_wells_together_as_it_would_one_by_one(monkeypatch):
    case = large_case(80, 2, AT_RATE, max_rate_m3_day=60)
    together = feedback_outcome(case, None, repair=False, objective=None)
    monkeypatch.setattr(rate_model, "_FEW_WELLS", 1000)
    one_by_one = feedback_outcome(case, None, repair=False, objective=None)
    assert together.npv_usd == pytest.approx(one_by_one.npv_usd, rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_a_layout_of_many_wells_is_judged_as_if_every_pair_were_checked(seed, monkeypatch):
    monkeypatch.setattr(limits, "_FEW_WELLS", 1000)
    case = large_case(6, 1, seed=seed, movable=seed % 2 == 0).replace(min_spacing_m=3 * seed)
    if seed % 5 == 0:
        case = case.move_well("W4", case.wells[0].cell)
    every_pair = limits.layout_violations(case)
    monkeypatch.setattr(limits, "_FEW_WELLS", 0)
    nearest = limits.layout_violations(case)
    assert set(nearest) <= set(every_pair) and bool(nearest) == bool(every_pair)


def test_a_run_can_stop_while_a_batch_is_still_being_handed_out():
    made = []

    def slow_cases():
        for number in range(100):
            time.sleep(1.1 * HEARTBEAT_S)
            made.append(number)
            yield number

    with Threads(1) as workers, closing(workers.outcomes(slow_cases(), lambda *_: 1)) as outcomes:
        assert next(outcomes) is None
    assert made == [0]


@pytest.mark.parametrize(
    ("wells", "periods", "settings", "message"),
    [
        (1001, 1, None, "has 1,001 wells: at most 1,000"),
        (420, 1200, None, "has 252,840 variables .* at most 250,000"),
        (200, 120, {"particles": 2000}, "particles = 2000: must be at most 1612"),
    ],
)
def test_a_search_past_the_limits_is_refused_but_its_case_still_opens(
    wells, periods, settings, message, tmp_path
):
    wb.save_case(large_case(wells, periods), tmp_path / "large.toml")
    case = wb.load_case(tmp_path / "large.toml")
    assert len(case.wells) == wells
    with pytest.raises(wb.InputError, match=message):
        wb.optimize(case, "pso", settings=settings)


def test_a_long_plan_has_a_short_key_that_ignores_only_rounding():
    plans = np.full((3, 5000), 250.0)
    plans[1:, -1] += 1e-12, 1e-6
    first, rounded, other = plan_keys(plans)
    assert first == rounded != other and len(first) == 32

"""The coarse model of `auto`. The fields are small, so the least size for it is lowered."""

import json
import threading

import numpy as np
import pytest
import xarray as xr
from scipy.sparse import coo_array, csgraph

import workbench as wb
from tests.small import CountingExecutor, FailingBackend, small_case
from workbench.io.storage.checkpoint import open_journal, read_journal
from workbench.model.connections import find_connections
from workbench.optimization.coarse import log, model
from workbench.optimization.coarse.model import CoarseModel, is_worth_coarsening
from workbench.optimization.coarse.partition import merged_layers
from workbench.optimization.run.jobs import coarse_outcome, feedback_outcome

BRIEF = {"settings": {"patience": 1, "rounds": 1, "gradient_steps": 0}, "start": "random"}


def layered_case(limit=300, **changes):
    field = wb.generate_field(shape=(14, 14, 4), cell_size_m=(40, 40, 5), ln_std=1.0, seed=5)
    return small_case(limit, years=10, fluid=wb.Fluid(oil_viscosity_cp=4), **changes).replace(
        field=field
    )


CASE = layered_case()


def placed(case, injector, producer):
    return case.move_well("I1", injector).move_well("P1", producer)


@pytest.fixture
def coarsened(monkeypatch):
    monkeypatch.setattr(model, "_LEAST_CELLS", 100)


@pytest.mark.parametrize("name", ["1A", "1B", "1C", "1D"])
def test_a_small_field_has_no_coarse_model(name):
    assert not is_worth_coarsening(wb.load_case(name))
    assert is_worth_coarsening(small_case(shape=(40, 40, 4)))


def test_upscaling_keeps_the_pore_volume_of_a_faulted_field_and_its_depth():
    case = small_case(gravity=True).with_field(wb.load_field("faulted"))
    coarse = CoarseModel(case).field
    assert coarse.active.sum() < case.field.active.sum() / 3
    volumes, moments = zip(
        *(
            (f.pore_volume_m3.sum(), np.nansum(f.pore_volume_m3 * f.grid.centres_m()[..., 2]))
            for f in (coarse, case.field)
        ),
        strict=True,
    )
    assert volumes[0] == pytest.approx(volumes[1], rel=1e-12)
    assert moments[0] / volumes[0] == pytest.approx(moments[1] / volumes[1], abs=0.5)


def test_a_uniform_field_keeps_its_transmissibility_and_its_wells_their_rate():
    case = small_case(None).replace(field=wb.generate_field("uniform", shape=(18, 18, 1)))
    coarse = CoarseModel(case)
    assert coarse.field.active.sum() == 81
    fine = find_connections(case.field).transmissibility[0]
    assert find_connections(coarse.field).transmissibility == pytest.approx(fine)
    plan = placed(case, (5, 6), (14, 13)).replace(years=1e-3)
    rates = [wb.simulate(each)["peak_rate"].values for each in (coarse.case(plan), plan)]
    assert rates[0] == pytest.approx(rates[1], rel=0.03)


@pytest.mark.parametrize("after", [4, 5])
def test_a_sealing_fault_seals_between_blocks_and_within_them(after):
    field = wb.generate_field("uniform", shape=(12, 12, 1))
    multx = np.ones((1, 12, 12)) * (np.arange(1, 13) != after)
    coarse = CoarseModel(small_case().replace(field=field.replace(multx=multx))).field
    first, second, *_ = find_connections(coarse)
    graph = coo_array((np.ones(first.size), (first, second)), (coarse.active.size,) * 2)
    part = csgraph.connected_components(graph, directed=False)[1]
    volumes = np.bincount(part, coarse.pore_volume_m3.ravel())
    assert volumes / volumes.sum() == pytest.approx([after / 12, 1 - after / 12])


def test_rock_that_changes_from_cell_to_cell_is_still_coarsened():
    field = wb.generate_field(shape=(40, 40, 1), ln_std=4, correlation_length_m=25)
    assert CoarseModel(small_case().replace(field=field)).field.active.sum() <= 1.5 * 1600 / 4


def test_layers_are_merged_where_the_flood_is_alike_and_kept_for_gravity():
    volume = np.ones((6, 2))
    kh = np.array([1, 1.1, 9, 9.2, 9, 9.1])[:, None] * volume
    assert merged_layers(kh, volume, gravity=False).tolist() == [0, 0, 1, 1, 1, 1]
    assert merged_layers(volume, volume, gravity=False).tolist() == [0] * 6
    thickening = np.linspace(1, 1.5, 6)[:, None] * volume
    assert merged_layers(thickening, thickening, gravity=True).tolist() == [0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize(
    "case",
    [CASE, layered_case(None, gravity=True), CASE.with_well("P1", bhp_bar=200, bhp_range_bar=None)],
    ids=["limit", "gravity", "fixed controls"],
)
def test_it_ranks_layouts_as_the_field_does(case):
    coarse, rng = CoarseModel(case), np.random.default_rng(0)
    plans = [placed(case, *rng.integers(1, 15, (2, 2))) for _ in range(10)]
    rough = [coarse_outcome(coarse.case(plan), None).value for plan in plans]
    true = [feedback_outcome(plan, None, repair=False, objective=None).value for plan in plans]
    assert np.corrcoef(rough, true)[0, 1] > 0.9
    assert max(rough) == pytest.approx(max(true), rel=0.1)


def test_every_trial_is_the_fields_own_and_the_coarse_ones_are_counted_apart(coarsened):
    reports = []
    with CountingExecutor() as counter:
        options = {"max_simulations": 9, "executor": counter, "callback": reports.append}
        run = wb.optimize(CASE, "auto", **BRIEF, **options)
    on_the_field = sum(each.field == CASE.field for each in counter.cases)
    assert on_the_field == run.sizes["simulation"] == 9
    assert len(counter.cases) - 9 == run["coarse_simulations"] == reports[-1].coarse_simulations
    assert run["coarse_simulations"] > 50
    assert run["coarse_agreement"] > 0.7
    assert "coarse" in {each.phase for each in reports}
    assert {each.best_npv_usd for each in reports if each.simulations} <= {
        *run["trial_npv_usd"].values
    }
    assert wb.evaluate(wb.best_case(run))[0] == run["npv_usd"] == run["trial_npv_usd"].max()

    settings = {"coarse_model": False}
    without = wb.optimize(CASE, "auto", start="random", max_simulations=9, settings=settings)
    assert "coarse_simulations" not in without
    assert run["npv_usd"] > without["npv_usd"]


def test_a_stopped_run_resumes_exactly_and_repeats_no_simulation(coarsened, tmp_path):
    options = {"max_simulations": 12, **BRIEF}
    whole, stop = wb.optimize(CASE, "auto", workers=1, **options), threading.Event()
    options["checkpoint"] = tmp_path / "run.checkpoint"

    class Stopping(CountingExecutor):
        def submit(self, job, *arguments):
            if len(self.cases) == 30:
                stop.set()
            return super().submit(job, *arguments)

    with Stopping() as executor:
        part = wb.optimize(CASE, "auto", executor=executor, stop=stop, **options)
    assert (part["ended_by"], part.sizes["simulation"]) == ("stop", 1)
    assert 16 <= part["coarse_simulations"] <= 30
    with CountingExecutor() as counter:
        xr.testing.assert_identical(wb.optimize(CASE, "auto", executor=counter, **options), whole)
    assert len(counter.cases) == 11 + whole["coarse_simulations"] - part["coarse_simulations"]


@pytest.mark.parametrize("coarse_model", [True, False])
def test_a_checkpoint_from_before_the_setting_goes_on_either_way(coarsened, tmp_path, coarse_model):
    def run(name, budget, coarse_model):
        settings = {**BRIEF["settings"], "coarse_model": coarse_model}
        options = {"settings": settings, "max_simulations": budget, "checkpoint": tmp_path / name}
        return wb.optimize(CASE, "auto", **options)

    before = run("new", 4, False)
    with pytest.raises(wb.InputError, match="has coarse_model = "):
        run("new", 6, True)
    with open_journal(tmp_path / "old") as journal:
        for record in read_journal(tmp_path / "new"):
            journal.append(json.loads(json.dumps(record).replace(', "coarse_model": false', "")))
    after = run("old", 6, coarse_model)
    assert after["trial_npv_usd"][:4].equals(before["trial_npv_usd"])
    assert after.sizes["simulation"] == 6
    assert ("coarse_simulations" in after) == coarse_model


@pytest.mark.parametrize("fault", ["upside down", "fails"])
def test_a_misleading_coarse_model_is_dropped_and_the_run_ends_well(coarsened, monkeypatch, fault):
    def misleading(case, stop):
        outcome = coarse_outcome(case, stop)
        if fault == "fails":
            return outcome._replace(status="failed", npv_usd=np.nan)
        return outcome._replace(npv_usd=-outcome.npv_usd)

    monkeypatch.setattr(log, "coarse_outcome", misleading)
    case = CASE.with_well("I1", movable=False).with_well(
        "P1", bhp_bar=200, bhp_range_bar=None, max_rate_m3_day=None
    )
    options, reports = {"start": "random", "max_simulations": 70}, []
    run = wb.optimize(case, "auto", callback=reports.append, **options)
    assert run["coarse_agreement"] <= 0
    assert max(each.simulations for each in reports if each.phase == "coarse") == 1
    without = wb.optimize(case, "auto", settings={"coarse_model": False}, **options)
    assert run["npv_usd"] > 0.99 * without["npv_usd"]


def test_a_run_that_ends_by_itself_ends_with_a_round_on_the_field(coarsened):
    case = small_case(shape=(12, 10, 1))
    run = wb.optimize(case, "auto", settings={"patience": 1, "rounds": 2})
    assert run["ended_by"] == "algorithm"
    assert run["coarse_agreement"] > 0.7
    assert run["trial_phase"].values[:3].tolist() == ["start", "start", "explore"]
    assert (run["trial_phase"][10:] == "explore").sum() >= 16
    assert "gradient" in run["trial_phase"]


def test_it_ends_when_the_coarse_model_has_tried_every_layout(monkeypatch):
    monkeypatch.setattr(model, "_LEAST_CELLS", 1)
    case = small_case().with_field(wb.generate_field("uniform", shape=(3, 2, 1)))
    run = wb.optimize(case, "auto", start="random")
    assert run["coarse_simulations"] == 30
    assert (
        run["npv_usd"]
        >= 0.999 * wb.optimize(case, "auto", settings={"coarse_model": False})["npv_usd"]
    )


def test_what_it_cannot_stand_for_is_searched_without_it(coarsened):
    rock = [CASE.field.replace(permy_md=n * CASE.field.permy_md) for n in (1, 2)]
    fixed = CASE.with_well("P1", bhp_range_bar=None, max_rate_m3_day=None)
    for case, options in (
        (CASE.replace(field=CASE.field.replace(realizations=rock)), {}),
        (CASE.with_well("P1", optional=True), {}),
        (CASE.with_well("P1", layers=(1, 2)), {}),
        (CASE, {"objective": lambda result: float(result["npv_usd"])}),
        (fixed, {"simulator": FailingBackend()}),
    ):
        assert "coarse_simulations" not in wb.optimize(case, "auto", max_simulations=3, **options)
    assert not is_worth_coarsening(CASE.replace(throttle=True))


def test_trials_that_are_stopped_at_a_limit_rank_last(coarsened):
    case = CASE.with_well("P1", bhp_bar=200, bhp_range_bar=None, max_rate_m3_day=150)
    run = wb.optimize(case, "auto", stop_at_limit=True, max_simulations=20, **BRIEF)
    assert run["trial_npv_usd"].isnull().any()
    assert run["feasible"]


def test_a_study_keeps_the_count_of_each_run(coarsened):
    study = wb.compare(CASE, ["auto", "gps"], runs=1, max_simulations=1, start="random")
    assert study["coarse_simulations"].values.ravel().tolist() == [16, 0]

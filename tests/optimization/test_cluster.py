"""On a real cluster of two processes, which listens on loopback only."""

import os
import signal
import threading
import warnings

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import workbench as wb
from tests.io.eclipse.examples import require_flow
from tests.io.eclipse.own_decks import load, write_gas_deck
from tests.small import FailingBackend, small_case, stop_after, untimed
from workbench.backends.flow import FlowBackend
from workbench.cli import main
from workbench.errors import CancelledError

CASE = small_case()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    wb.simulate(CASE)  # compiled once, here
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def field_plugins(client):
    names = client.run(lambda dask_worker: list(dask_worker.plugins))
    return [sum(name.startswith("workbench") for name in each) for each in names.values()]


def test_realisations_and_a_users_function_reach_the_workers(client):
    field = wb.load_field(CASE.field, realizations=[CASE.field.permx_md * n for n in (1, 2)])
    case = CASE.replace(field=field)
    options = {"objective": lambda result: result["realization_oil_m3"].min(), "max_simulations": 6}
    remote = wb.optimize(case, executor=client, **options)
    xr.testing.assert_identical(remote, wb.optimize(case, **options))
    with pytest.raises(wb.InputError, match="the objective raised KeyError"):
        wb.optimize(case, executor=client, objective=lambda result: result["oil"])


def test_a_back_end_reaches_the_workers(client):
    options = {"max_simulations": 25, "simulator": FailingBackend()}
    remote = wb.optimize(CASE, "pso", executor=client, **options)
    assert "no convergence" in remote["trial_reason"]
    xr.testing.assert_identical(remote, wb.optimize(CASE, "pso", **options))


def test_a_study_sends_its_field_once_and_takes_it_back(monkeypatch, client):
    pickled, held = [], []
    monkeypatch.setattr(
        wb.Field, "__getstate__", lambda field: pickled.append(1) or vars(field), raising=False
    )
    options = {"algorithms": ["pso", "gps"], "runs": 1, "max_simulations": 30}

    def look(progress):
        if progress.current.phase == "done":
            held.append(field_plugins(client))

    study = wb.compare(CASE, executor=client, callback=look, **options)
    xr.testing.assert_identical(untimed(study), untimed(wb.compare(CASE, **options)))
    assert len(pickled) <= 3  # to the scheduler, which is in this process, and on to each worker
    assert held == [[1, 1], [1, 1]]
    assert field_plugins(client) == [0, 0]


def test_a_run_can_be_stopped(client):
    stop = threading.Event()
    run = wb.optimize(CASE, executor=client, callback=stop_after(25, stop), stop=stop)
    assert run.attrs["ended_by"] == "stop" and run["feasible"]


def test_the_command_takes_the_schedulers_address(client, tmp_path):
    out = str(tmp_path / "run.nc")
    command = ["optimize", "1A", "--max-simulations", "5", "--out", out]
    assert main([*command, "--scheduler", client.scheduler.address]) == 0
    xr.testing.assert_identical(wb.load_result(out), wb.optimize("1A", max_simulations=5))


def test_workers_killed_mid_run_change_nothing(monkeypatch, client):
    """Both die with tasks in hand, so the rest is done by workers that joined later."""
    victims, submit, batches = list(client.run(os.getpid).values()), client.map, []

    def submit_and_kill(*arguments, **options):
        batches.append(submit(*arguments, **options))
        if len(batches) in (2, 3):
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return batches[-1]

    monkeypatch.setattr(client, "map", submit_and_kill)
    run = wb.optimize(CASE, "pso", max_simulations=100, executor=client)
    assert not victims
    xr.testing.assert_identical(run, wb.optimize(CASE, "pso", max_simulations=100))


def test_a_decks_text_reaches_the_workers(client, tmp_path):
    require_flow()
    case = load(write_gas_deck(tmp_path))
    (tmp_path / "GAS.DATA").unlink()
    remote = wb.evaluate([case], executor=client, simulator="flow")
    assert remote == wb.evaluate([case], simulator="flow")


def test_a_stop_ends_flow_on_the_workers(client, tmp_path):
    program, started, stop = tmp_path / "flow", tmp_path / "started", threading.Event()
    version = '[ "$1" = --version ] && echo flow 2022.10 && exit'
    program.write_text(f"#!/bin/sh\n{version}\ntouch '{started}'\nexec sleep 600\n")
    program.chmod(0o755)
    with pytest.raises(CancelledError):
        options = {"callback": lambda _: started.exists() and stop.set(), "stop": stop}
        wb.optimize(CASE, "pso", simulator=FlowBackend(program), executor=client, **options)
    for worker in client.nthreads():  # each has one thread, which is free again
        assert client.submit(int, workers=[worker], pure=False).result(timeout=60) == 0


def test_auto_says_if_its_batch_leaves_most_of_the_cluster_idle(client, monkeypatch):
    monkeypatch.setattr(client, "nthreads", lambda: {"one": 20, "two": 20})
    with pytest.warns(UserWarning, match="32 of the cluster's 40 threads stay idle"):
        wb.optimize(CASE, "auto", max_simulations=1, executor=client)
    with warnings.catch_warnings(action="error"):
        wb.optimize(CASE, "auto", max_simulations=1, executor=client, settings={"batch_size": 40})


def test_the_coarse_model_is_simulated_on_the_cluster_to_the_same_run(client, monkeypatch):
    monkeypatch.setattr("workbench.optimization.coarse.model._LEAST_CELLS", 1)
    options = {"max_simulations": 3, "settings": {"patience": 1}}
    remote = wb.optimize(CASE, "auto", executor=client, **options)
    assert remote["coarse_simulations"] > 16
    xr.testing.assert_identical(remote, wb.optimize(CASE, "auto", **options))
    assert field_plugins(client) == [0, 0]

"""Each test spends a known amount of CPU time, and finds at least that much recorded."""

import multiprocessing
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import pytest

import workbench as wb
from tests.small import small_case
from workbench.backends.fast import FastBackend

CASE = small_case(None)
COST_S = 0.05
SPIN = f"import time\nwhile time.process_time() < {COST_S}: pass"


class Costly(FastBackend):
    def __init__(self, how):
        self.how = how

    def simulate(self, case, accuracy="default", **options):
        if self.how == "program":
            subprocess.run([sys.executable, "-S", "-c", SPIN], check=True)
        end = time.thread_time() + COST_S * (self.how == "thread")
        while time.thread_time() < end:
            pass
        return super().simulate(case, accuracy, **options)


def seconds(how="thread", **options):
    study = wb.compare(CASE, "gps", runs=1, simulator=Costly(how), **options)
    assert wb.results_table(study)["mean_cpu_seconds"].equals(
        wb.results_table(study)["runs"] * study["cpu_seconds"].item()
    )
    return study["cpu_seconds"].item()


@pytest.mark.parametrize("how", ["thread", "program"])
def test_threads_and_the_programs_that_they_start_are_counted(how):
    assert seconds(how, max_simulations=6, workers=2) > 6 * COST_S


def test_other_processes_are_counted():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        before = time.process_time()
        total = seconds(max_simulations=8, executor=pool)
        assert total - (time.process_time() - before) > 4 * COST_S


def test_a_checkpoint_keeps_the_time_of_its_trials(tmp_path):
    path = tmp_path / "study.checkpoint"
    first = seconds(max_simulations=6, checkpoint=path)
    assert seconds(max_simulations=6, checkpoint=path) == first
    assert seconds(max_simulations=8, checkpoint=path) > first + 2 * COST_S
    assert str(seconds(max_simulations=3, checkpoint=path)) == "nan"  # it is not known by trial
    wb.optimize(CASE, "gps", max_simulations=10, checkpoint=path)
    assert str(seconds(max_simulations=12, checkpoint=path)) == "nan"  # nor of a plain run

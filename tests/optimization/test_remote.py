import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import xarray as xr

import workbench as wb
from tests.small import small_case

CASE = small_case()
OPTIONS = {"algorithm": "hybrid", "max_simulations": 80}


class CountingPool(ProcessPoolExecutor):
    fields_sent = 0

    def submit(self, function, *arguments):
        self.fields_sent += any(
            isinstance(each, wb.Field | wb.Case) and has_field(each) for each in arguments
        )
        return super().submit(function, *arguments)


def has_field(value):
    return getattr(value, "field", value) is not None


def test_a_pool_of_threads_gives_the_local_result_and_stays_open():
    with ThreadPoolExecutor(2) as pool:
        run = wb.optimize(CASE, executor=pool, **OPTIONS)
        assert pool.submit(abs, -1).result() == 1
    xr.testing.assert_identical(run, wb.optimize(CASE, **OPTIONS))


def test_another_process_gets_the_field_once_and_gives_the_local_result():
    local = wb.optimize(CASE, **OPTIONS)
    with CountingPool(1, multiprocessing.get_context("spawn")) as pool:
        xr.testing.assert_identical(wb.optimize(CASE, executor=pool, **OPTIONS), local)
        assert pool.fields_sent == 1

        cases = [CASE, small_case(shape=(7, 7, 2))] * 2
        assert wb.evaluate(cases, executor=pool).tolist() == wb.evaluate(cases).tolist()
        assert pool.fields_sent == 2

        pool.submit(os._exit, 1).exception()
        with pytest.raises(wb.SimulationError, match="the executor broke down"):
            wb.optimize(CASE, executor=pool, **OPTIONS)


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_that_was_shut_down_is_refused(kind):
    pool = kind(1)
    pool.shutdown()
    with pytest.raises(wb.InputError, match="executor takes no more work"):
        wb.evaluate([CASE], executor=pool)

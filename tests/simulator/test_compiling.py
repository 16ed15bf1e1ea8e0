import os
import subprocess
import sys

import numba
import pytest

import workbench as wb
from workbench.errors import CancelledError
from workbench.simulator.jit.compiling import entry_point
from workbench.simulator.result import run_simulation
from workbench.stop import StopSignal


@pytest.mark.slow
def test_a_processor_without_vector_units_compiles_once_with_a_notice_and_agrees(tmp_path):
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", "import workbench as wb; print(wb.evaluate(['1D'])[0])"]
    cold, warm = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert cold.stderr.count("Compiling the simulator") == 1
    assert warm.stderr == ""
    assert cold.stdout == warm.stdout
    assert float(cold.stdout) == pytest.approx(wb.evaluate(["1D"])[0], rel=1e-7)


def test_a_kernel_that_cannot_be_cached_still_runs():
    scope = {}
    exec("def double(number): return 2 * number", scope)  # it has no folder for a cache
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(scope["double"])
    assert entry_point(scope["double"])(4) == 8


def test_a_stop_signal_reaches_compiled_code():
    stop = StopSignal()
    stop.set()
    with pytest.raises(CancelledError):
        run_simulation(wb.load_case("1B"), stop=stop)
    stop.clear()
    assert run_simulation(wb.load_case("1B"), stop=stop).peak_rate.min() > 0


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, workbench; print({'numba', 'xarray', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_kernel_that_does_not_compile_says_so():
    scope = {}
    exec("def broken(number): return number.missing", scope)
    with pytest.raises(numba.TypingError):
        entry_point(scope["broken"])(4)

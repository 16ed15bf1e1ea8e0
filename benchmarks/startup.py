"""How long a new process takes to its first result, with an empty compile cache and a full one."""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

JOBS = {
    "first result of 1B": "wb.simulate('1B')",
    "short optimisation of 1B": "wb.optimize('1B', max_simulations=300, seed=0)",
    "the same with auto": "wb.optimize('1B', 'auto', max_simulations=300, seed=0)",
    "first gradient of 1D": "wb.gradient('1D')",
    "first result of 2B": "wb.simulate('2B')",
}
# The processor time of a compiling process is known only when it has ended, with its thread.
_PROGRAM = """
import os, threading, time
{code}
end, own = time.time(), time.process_time()
for thread in threading.enumerate():
    if thread.name == "compiler":
        thread.join()
print(end, own, os.times().children_user + os.times().children_system)
"""


class Times(NamedTuple):
    clock_s: float
    own_cpu_s: float
    other_cpu_s: float  # of the processes that compiled beside it; Windows does not tell

    def __str__(self) -> str:
        others = f" and {self.other_cpu_s:.1f} beside it" if self.other_cpu_s >= 0.1 else ""
        return f"{self.clock_s:.2f} s ({self.own_cpu_s:.1f} CPU s{others})"


def run(code: str, cache: str) -> Times:
    command = [sys.executable, "-c", _PROGRAM.format(code=code)]
    start = time.time()
    output = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    end, own, others = map(float, output.split()[-3:])
    return Times(end - start, own, others)


def report() -> None:
    for module in ("workbench", "numpy"):
        print(f"import {module}: {run(f'import {module}', '')}")
    for name, code in JOBS.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, *repeats = (run(f"import workbench as wb; {code}", cache) for _ in range(4))
        warm = sorted(repeats)[1]
        print(f"{name}: cold {cold}, warm {warm}; ratio {cold.clock_s / warm.clock_s:.1f}")

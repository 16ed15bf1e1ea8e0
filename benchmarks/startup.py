"""How long a new process takes to its first result."""

import os
import subprocess
import sys
import tempfile

from benchmarks.workloads import seconds


def report() -> None:
    with tempfile.TemporaryDirectory() as cache:

        def run(code: str) -> float:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-c", code]
            return seconds(lambda: subprocess.run(command, env=environment, check=True))

        first_result = "import workbench as wb; wb.simulate('1B')"
        print(
            f"import workbench: {run('import workbench'):.2f} s; numpy: {run('import numpy'):.2f} s"
        )
        print(f"first result, cold compile cache: {run(first_result):.1f} s")
        print(f"first result, warm compile cache: {run(first_result):.1f} s")

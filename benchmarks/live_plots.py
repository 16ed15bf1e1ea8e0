"""What a run in the app costs besides its simulations: optimiser, bookkeeping and live plots.

Both are measured as CPU time within one run, so a machine whose speed drifts slows them alike.
Run from the checkout, with the test extra and Chromium: python -m benchmarks.live_plots
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import psutil

from tests.browser.driver import App, Lab, running_chromium
from tests.browser.server import running_lab

RUNS = (("1B", "Hybrid"), ("1B", "Automatic"))  # the quickest simulations, so the worst case
SIMULATIONS, SEEDS = 600, 3

# Whatever a run's workers are given counts as simulating; the rest of the process does not.
_METERED_APP = """
import time
from concurrent.futures import ThreadPoolExecutor

simulating_s, submit = [], ThreadPoolExecutor.submit

def metered(job, *arguments):
    start = time.thread_time()
    try:
        return job(*arguments)
    finally:
        simulating_s.append(time.thread_time() - start)

ThreadPoolExecutor.submit = lambda pool, *task: submit(pool, metered, *task)
wb.Workbench("1B")
"""
_READING = """async () => {
    const { kernel } = jupyterapp.shell.currentWidget.sessionContext.session;
    const user_expressions = { seconds: "[sum(simulating_s), time.process_time()]" };
    const reply = await kernel.requestExecute({ code: "", user_expressions }).done;
    return JSON.parse(reply.content.user_expressions.seconds.data["text/plain"]);
}"""


def cpu_s(app: App) -> np.ndarray:
    """So far: in the simulations, in the rest of the kernel, in Jupyter's server, in Chromium."""
    simulating, kernel = app.page.evaluate(_READING)
    server = browser = 0.0
    for process in psutil.Process().children(recursive=True):
        if "chrom" in process.name():
            browser += sum(process.cpu_times()[:2])
        elif "--no-browser" in process.cmdline():
            server += sum(process.cpu_times()[:2])
    return np.array([simulating, kernel - simulating, server, browser])


def run_cpu_s(app: App, problem: str, algorithm: str, seed: int) -> np.ndarray:
    app.choose("Problem", problem)
    app.choose("Algorithm", algorithm)
    app.type("Seed", seed)
    app.npv()
    app.page.wait_for_timeout(1000)  # for the charts of the new problem
    before = cpu_s(app)
    app.button("Optimize").click()
    # Not through Playwright's locators, whose polling would count as the browser's time.
    app.page.wait_for_function(
        "document.querySelector('.wb-status').textContent.includes('Finished')",
        polling=500,
        timeout=0,
    )
    return np.asarray(cpu_s(app) - before)


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["WORKBENCH_CACHE"] = home
        with running_lab(Path(home)) as server, running_chromium() as chromium:
            lab = Lab(chromium, server)
            app = lab.open(_METERED_APP)
            app.type("Budget", 60)
            run_cpu_s(app, "1B", "Automatic", 0)  # loads what only a kernel's first run does
            app.type("Budget", SIMULATIONS)
            for problem, algorithm in RUNS:
                spent = np.array([run_cpu_s(app, problem, algorithm, n) for n in range(SEEDS)])
                kernel, relay, browser = (spent[:, 1:] / spent[:, :1]).T
                print(
                    f"{problem} {algorithm}, {SEEDS} runs: {spent[:, 0].mean():.1f} s simulating; "
                    f"rest of the kernel {kernel.mean():.1%} of that "
                    f"({kernel.min():.1%} to {kernel.max():.1%}), "
                    f"server {relay.mean():.1%}, browser {browser.mean():.0%}",
                    flush=True,
                )
            lab.close()


if __name__ == "__main__":
    main()

"""How soon the app shows an NPV when nothing has been compiled yet, and how it answers meanwhile.

Run from the checkout, with the test extra and Chromium: python -m benchmarks.first_npv [CASE]
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.drag_latency import cpu_ms
from tests.browser.driver import App, Lab, running_chromium
from tests.browser.server import running_lab


def first_start(lab: Lab, case: str) -> None:
    """The clock starts when the cell is run, so it counts the import of the package."""
    lab.write("first.ipynb", [f"import workbench as wb\nwb.Workbench({case!r})"])
    app: App = lab.visit("/lab/tree/first.ipynb")
    app.wait_for_kernel()
    fresh = app.page.locator(".wb-npv:not(.wb-stale)").filter(has_text="$")
    label = app.page.locator(".wb-score .wb-note")

    def report(what: str, since: float) -> None:
        print(f"{what}: {time.monotonic() - since:.1f} s ({label.inner_text()})", flush=True)

    kernel_ms, began = cpu_ms()["kernel"], time.monotonic()
    app.run_cell(0)
    fresh.wait_for(state="attached")
    report("from running the cell to the first NPV", began)
    print(f"the kernel's CPU time until then: {(cpu_ms()['kernel'] - kernel_ms) / 1000:.1f} s")

    first = fresh.inner_text()
    name = app.page.locator("[data-well]").last.get_attribute("data-well")
    x, y = app.pixel(name)
    app.drag_to_pixel(name, (x - 30, y + 30))
    dropped = time.monotonic()
    expect(fresh).not_to_have_text(first)
    fresh.wait_for(state="attached")
    report("from dropping a well to its NPV", dropped)

    app.npv()
    report("from running the cell to the fast simulator's NPV", began)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.first_npv", description=__doc__)
    parser.add_argument("case", nargs="?", default="1B", help="a problem, case file or deck")
    case = parser.parse_args().case
    with tempfile.TemporaryDirectory() as home:
        os.environ["WORKBENCH_CACHE"] = home
        empty = {"NUMBA_CACHE_DIR": str(Path(home, "compiled"))}
        with running_lab(Path(home), environment=empty) as server, running_chromium() as chromium:
            lab = Lab(chromium, server)
            first_start(lab, str(Path(case).resolve()) if Path(case).is_file() else case)
            lab.close()


if __name__ == "__main__":
    main()

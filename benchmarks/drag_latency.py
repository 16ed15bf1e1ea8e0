"""How quickly the app answers a drag.

Run from the checkout, with the test extra and Chromium: python -m benchmarks.drag_latency
"""

import os
import statistics
import tempfile
from pathlib import Path

from tests.browser.driver import Lab, running_chromium
from tests.browser.server import running_lab

DRAGS = 30

# Timed inside the page: from the pointer's release to the frame that shows the new NPV.
_STOPWATCH = """() => {
    const npv = document.querySelector(".wb-npv");
    const before = npv.textContent;
    window.latency = new Promise((resolve) => {
        let released;
        addEventListener("pointerup", (event) => (released = event.timeStamp), { once: true });
        const observer = new MutationObserver(() => {
            if (npv.textContent === before) return;
            observer.disconnect();
            requestAnimationFrame(() => resolve(performance.now() - released));
        });
        observer.observe(npv, { childList: true });
    });
}"""


def drag_latencies_ms(home: Path) -> list[float]:
    latencies = []
    with running_lab(home) as server, running_chromium() as chromium:
        lab = Lab(chromium, server)
        app = lab.open('wb.Workbench("1D")')
        lab.page.locator(".wb-chart .main-svg").first.wait_for()
        for number in range(DRAGS):
            lab.page.wait_for_timeout(700)  # a person looks before the next move
            lab.page.evaluate(_STOPWATCH)
            app.drag("P1", (24 + 7 * number % 23, 4 + 11 * number % 27))
            latencies.append(lab.page.evaluate("window.latency"))
        lab.close()
    return latencies


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["WORKBENCH_CACHE"] = home
        latencies = sorted(drag_latencies_ms(Path(home)))
        print(
            f"release of a drag to new NPV on 1D, {DRAGS} drags: "
            f"median {statistics.median(latencies):.0f} ms, slowest {latencies[-1]:.0f} ms"
        )


if __name__ == "__main__":
    main()

"""How closely the app follows a well that is being dragged, and how quickly it answers one move.

Run from the checkout, with the test extra and Chromium: python -m benchmarks.drag_latency
"""

import math
import os
import statistics
import tempfile
import time
from pathlib import Path

from tests.browser.driver import App, Lab, running_chromium
from tests.browser.server import running_lab

MOVES = 30
DRAG_S = 10
_LAP_S = 2  # the pointer circles the field, and is in a new cell at almost every frame

# Counts the frames in which each part shows something new.
_COUNTER = """() => {
    const shape = (selector) => [...document.querySelectorAll(selector)]
        .map((path) => path.getAttribute("d")).join();
    const parts = {
        "NPV": () => document.querySelector(".wb-npv").textContent,
        "rates": () => shape(".wb-chart .subplot.x2y2 .js-line"),
        "swept area": () => shape('[data-layer="swept"] > .wb-tint'),
    };
    const seen = Object.fromEntries(Object.keys(parts).map((name) => [name, parts[name]()]));
    const counts = (window.counts = Object.fromEntries(Object.keys(parts).map((n) => [n, 0])));
    (function look() {
        for (const [name, read] of Object.entries(parts)) {
            const now = read();
            counts[name] += now !== seen[name];
            seen[name] = now;
        }
        if (window.counts) requestAnimationFrame(look);
    })();
}"""

# Timed inside the page: from the pointer's move to the frame that shows the new NPV.
_STOPWATCH = """() => {
    const npv = document.querySelector(".wb-npv");
    const before = npv.textContent;
    window.latency = new Promise((resolve) => {
        let moved;
        addEventListener("pointermove", (event) => (moved = event.timeStamp), { once: true });
        const observer = new MutationObserver(() => {
            if (npv.textContent === before) return;
            observer.disconnect();
            requestAnimationFrame(() => resolve(performance.now() - moved));
        });
        observer.observe(npv, { childList: true, characterData: true, subtree: true });
    });
}"""


def updates_a_second(app: App) -> dict[str, float]:
    mouse, (x, y), (east, _) = app.page.mouse, *map(app.pixel_of_cell, ((25, 30), (45, 30)))
    mouse.move(*app.pixel("P1"))
    mouse.down()
    app.page.evaluate(_COUNTER)
    began = time.monotonic()
    while (elapsed_s := time.monotonic() - began) < DRAG_S:
        angle = 2 * math.pi * elapsed_s / _LAP_S
        mouse.move(x + (east - x) * math.cos(angle), y + (east - x) * math.sin(angle))
        time.sleep(-(time.monotonic() - began) % (1 / 60))
    counts = app.page.evaluate("() => { const all = counts; counts = null; return all; }")
    mouse.up()
    return {name: count / elapsed_s for name, count in counts.items()}


def latencies_ms(app: App) -> list[float]:
    cells = [(24 + 7 * number % 23, 4 + 11 * number % 27) for number in range(MOVES)]
    (left, bottom), (right, top) = map(app.pixel_of_cell, ((0, 0), (1, 1)))
    app.page.mouse.move(*app.pixel("P1"))
    app.page.mouse.down()
    latencies = []
    for i, j in cells:
        app.page.wait_for_timeout(400)
        app.page.evaluate(_STOPWATCH)
        app.page.mouse.move(left + i * (right - left), bottom + j * (top - bottom))
        latencies.append(app.page.evaluate("window.latency"))
    app.page.mouse.up()
    return sorted(latencies)


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["WORKBENCH_CACHE"] = home
        with running_lab(Path(home)) as server, running_chromium() as chromium:
            lab = Lab(chromium, server)
            app = lab.open('wb.Workbench("1D")')
            lab.page.locator(".wb-chart .main-svg").first.wait_for()
            latencies, rates = latencies_ms(app), updates_a_second(app)
            lab.close()
    shown = ", ".join(f"{name} {rate:.1f}" for name, rate in rates.items())
    print(f"updates a second while a well is dragged on 1D for {DRAG_S} s: {shown}")
    print(
        f"move of the pointer to new NPV, {MOVES} moves: "
        f"median {statistics.median(latencies):.0f} ms, slowest {latencies[-1]:.0f} ms"
    )


if __name__ == "__main__":
    main()

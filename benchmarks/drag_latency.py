"""How closely the app follows a well that is being dragged, and how quickly it answers one move.

Run from the checkout, with the test extra and Chromium: python -m benchmarks.drag_latency
"""

import os
import statistics
import tempfile
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from tests.browser.driver import App, Lab, running_chromium
from tests.browser.server import running_lab

MOVES = 30
DRAG_S = 10
_LAP_S = 2  # the pointer circles the field, and is in a new cell at almost every frame
_PROCESSES = {"ipykernel": "kernel", "workbench lab": "server", "--headless": "browser"}

# Circles the held well around a pixel, a step at every frame, and counts the frames in which each
# part shows something new. The moves are made inside the page, so that the program that drives the
# browser takes no CPU from it.
_CIRCLE = """async ({ x, y, radius, lap_ms, drag_ms }) => {
    const shape = (selector) => [...document.querySelectorAll(selector)]
        .map((path) => path.getAttribute("d")).join();
    const parts = {
        "NPV": () => document.querySelector(".wb-npv").textContent,
        "rates": () => shape(".wb-chart .subplot.x2y2 .js-line"),
        "swept area": () => shape('[data-layer="swept"] > .wb-tint'),
    };
    const seen = Object.fromEntries(Object.keys(parts).map((name) => [name, parts[name]()]));
    const counts = Object.fromEntries(Object.keys(parts).map((name) => [name, 0]));
    const [well, began] = [document.querySelector('[data-well="P1"]'), performance.now()];
    while (performance.now() - began < drag_ms) {
        const angle = (2 * Math.PI * (performance.now() - began)) / lap_ms;
        const [clientX, clientY] = [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
        well.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
        await new Promise(requestAnimationFrame);
        for (const [name, read] of Object.entries(parts)) {
            const now = read();
            counts[name] += now !== seen[name];
            seen[name] = now;
        }
    }
    return counts;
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


def cpu_ms() -> Counter[str]:
    """What the kernel, the server and the browser's processes have used so far."""
    used: Counter[str] = Counter()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            command = " ".join(process.cmdline())
            if part := next((part for word, part in _PROCESSES.items() if word in command), None):
                used[part] += round(1000 * sum(process.cpu_times()[:2]))
    return used


def circle(app: App) -> tuple[dict[str, int], Counter[str]]:
    """The updates of each part during one drag, and the CPU time that the drag took."""
    mouse, (x, y), (east, _) = app.page.mouse, *map(app.pixel_of_cell, ((25, 30), (45, 30)))
    mouse.move(*app.pixel("P1"))
    mouse.down()
    mouse.move(east, y)
    times = {"lap_ms": 1000 * _LAP_S, "drag_ms": 1000 * DRAG_S}
    before_ms = cpu_ms()
    counts = app.page.evaluate(_CIRCLE, {"x": x, "y": y, "radius": east - x, **times})
    used_ms = cpu_ms() - before_ms
    mouse.up()
    return counts, used_ms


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
            latencies, (counts, used_ms) = latencies_ms(app), circle(app)
            lab.close()
    shown = ", ".join(f"{name} {count / DRAG_S:.1f}" for name, count in counts.items())
    print(f"updates a second while a well is dragged on 1D for {DRAG_S} s: {shown}")
    shown = ", ".join(f"{part} {ms / counts['NPV']:.1f} ms" for part, ms in used_ms.most_common())
    print(f"CPU time for each update of the NPV: {shown}")
    print(
        f"move of the pointer to new NPV, {MOVES} moves: "
        f"median {statistics.median(latencies):.0f} ms, slowest {latencies[-1]:.0f} ms"
    )


if __name__ == "__main__":
    main()

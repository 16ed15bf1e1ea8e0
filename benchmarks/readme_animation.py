"""Remakes the README's animation of a drag and a run: python -m benchmarks.readme_animation

It drives the real app in JupyterLab. The frames are replayed at a fixed pace, so the film shows
nothing of the machine's speed.
"""

import io
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from tests.browser.driver import App, Lab, running_chromium
from tests.browser.server import running_lab

PATH = Path(__file__).parents[1] / "docs" / "images" / "workbench.webp"
WELL, TARGET = "P1", (46, 24)
DRAG_FRAMES, RUN_FRAMES, SIMULATIONS = 9, 12, 200
_POINTER = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)])

Frame = tuple[Image.Image, int]  # and how long it shows, in milliseconds


def picture(app: App, pointer: tuple[float, float] | None = None) -> Image.Image:
    box = app.page.locator(".wb-app").bounding_box()
    image = Image.open(io.BytesIO(app.page.screenshot(clip=box))).convert("RGB")
    if pointer is not None:
        corners = _POINTER + pointer - (box["x"], box["y"])
        ImageDraw.Draw(image).polygon(corners.ravel().tolist(), fill="black", outline="white")
    return image


def film_drag(app: App) -> list[Frame]:
    mouse, end, start = app.page.mouse, app.pixel_of_cell(TARGET), app.pixel(WELL)
    frames = [(picture(app, start), 900)]
    mouse.down()
    for x, y in np.linspace(start, end, DRAG_FRAMES + 1)[1:]:
        before = app.npv()
        mouse.move(x, y)
        app.npv(other_than=before)
        frames.append((picture(app, (x, y)), 160))
    mouse.up()
    return [*frames[:-1], (frames[-1][0], 1200)]


def film_run(app: App) -> list[Frame]:
    app.type("Budget", SIMULATIONS)
    box = app.button("Optimize").bounding_box()
    frames = [(picture(app, (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)), 600)]
    app.button("Optimize").click()
    app.page.mouse.move(0, 0)
    expect(app.status).to_contain_text("simulations")
    live = []
    while "Finished" not in (status := app.status.inner_text()):
        if "simulations" in status:  # and not while it compiles
            live.append(picture(app))
        app.page.wait_for_timeout(100)
    chosen = np.unique(np.linspace(0, len(live) - 1, min(RUN_FRAMES, len(live))).round())
    app.page.wait_for_timeout(2000)  # the charts draw the finished run
    return [*frames, *((live[int(n)], 260) for n in chosen), (picture(app), 3000)]


def save(frames: list[Frame]) -> None:
    (first, *rest), durations = zip(*frames, strict=True)
    options = {"duration": list(durations), "loop": 0, "quality": 72, "minimize_size": True}
    PATH.parent.mkdir(exist_ok=True)
    first.save(PATH, save_all=True, append_images=rest, **options)
    print(f"wrote {PATH}: {len(frames)} frames, {PATH.stat().st_size / 1000:.0f} kB")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        running_chromium() as browser,
        running_lab(Path(home), environment={"WORKBENCH_CACHE": home}) as server,
        closing(Lab(browser, server)) as lab,
    ):
        app = lab.open('wb.Workbench("1D")')
        expect(app.page.locator(".wb-chart").get_by_text("BHP (bar)")).to_be_visible()
        save([*film_drag(app), *film_run(app)])


if __name__ == "__main__":
    main()

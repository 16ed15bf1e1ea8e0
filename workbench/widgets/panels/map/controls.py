"""The map's property chooser, sliders and options."""

from collections.abc import Callable, Iterator
from typing import Any

from workbench.plots.maps.faults import fault_traces_m
from workbench.plots.maps.properties import PROPERTIES
from workbench.plots.maps.swept_area import SWEPT_RISE
from workbench.widgets.components import controls as ui
from workbench.widgets.panels.map.scene import Scene

# Takes a setting's name, and gives the action that changes it.
Setter = Callable[[str], Callable[[Any], object]]

_SECTIONS = {"none": "None", "well": "Well", "line": "Line"}
_PLAY_MS = 300


def property_chooser(scene: Scene, setter: Setter) -> ui.Control:
    about = "What the map's colours show"
    return ui.choice(
        "Property", scene.quantity, PROPERTIES, setter("quantity"), css="wb-unlabelled", help=about
    )


def options_button(scene: Scene, setter: Setter) -> ui.Control:
    is_open = scene.settings.shows_options
    return ui.button(
        "Overlays",
        lambda: setter("shows_options")(not is_open),
        css="wb-pressed" if is_open else "wb-quiet",
        help="The swept area, faults, streamlines and a section",
    )


def options(scene: Scene, setter: Setter) -> Iterator[ui.Control]:
    settings = scene.settings
    if not settings.shows_options:
        return
    about = f"Outline the columns in which a cell's water saturation has risen by {SWEPT_RISE}"
    yield ui.toggle("Swept area", settings.swept_area, setter("swept_area"), help=about)
    if len(fault_traces_m(scene.field)):
        about = "Where the layers are offset, or a multiplier holds the flow back"
        yield ui.toggle("Faults", settings.faults, setter("faults"), help=about)
    about = "The paths of the flow, summed over the layers, in their injector's colour"
    yield ui.toggle("Streamlines", settings.streamlines, setter("streamlines"), help=about)
    about = "A vertical cut through the selected well, or along a line whose ends you drag"
    yield ui.choice(
        "Section", settings.section, _SECTIONS, setter("section"), kind="segments", help=about
    )


def sliders(scene: Scene, setter: Setter) -> Iterator[ui.Control]:
    """Time appears once it has been asked for, or once the colours or lines depend on it."""
    settings, years, last = scene.settings, scene.years, len(scene.years) - 1
    is_asked_for = settings.swept_area and (settings.shows_options or settings.year is not None)
    if scene.is_dynamic or settings.streamlines or is_asked_for:
        yield ui.slider(
            "Map time",
            scene.snapshot,
            0,
            last,
            lambda at: setter("year")(float(years[at]) if at < last else None),
            readout=f"Year {scene.year:.4g}",
            play_ms=_PLAY_MS,
            css="wb-inline wb-unlabelled",
            disabled=scene.result is None,
        )
    if (count := scene.field.shape[2]) > 1:
        yield ui.slider(
            "Map layer",
            scene.layer or 0,
            0,
            count,
            setter("layer"),
            readout=f"Layer {scene.layer} of {count}" if scene.layer else f"All {count} layers",
            css="wb-inline wb-unlabelled",
            help="Layers count from the top",
        )

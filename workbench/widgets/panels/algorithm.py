"""The chosen algorithm's settings, each with a line on what it does."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal, get_args, get_origin

from workbench.optimizers.registry import ALGORITHMS
from workbench.optimizers.settings import Settings
from workbench.plots.units import Unit, unit_system
from workbench.widgets.components import controls as ui
from workbench.widgets.components.quantities import COUNT, PLAIN, quantity
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.run.start import start_choice
from workbench.widgets.wording import message_in


class AlgorithmPanel(Panel):
    """The algorithm of the next run, with its starting point, polish and settings.

    Each algorithm keeps its own settings. One that is left blank returns to its default.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    RunPanel : Starts the run.
    optimize : Takes the same settings.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.AlgorithmPanel(session)
    <AlgorithmPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("search", "case", "runs")

    def build(self) -> list[Any]:
        self.names, self.about = self.controls(), self.controls()
        self.settings = self.controls("list").add_class("wb-scrolls").add_class("wb-settings")
        return [self.names, self.about, self.settings]

    def draw(self, changed: set[str]) -> None:
        search = self.session.search
        options = search.options
        algorithm = ALGORITHMS[options.algorithm]
        names = ui.choice(
            "Settings of",
            options.algorithm,
            {name: name for name in ALGORITHMS},
            lambda name: search.configure(algorithm=name),
            kind="segments",
            css="wb-unlabelled wb-wide wb-many",
        )
        self.names.show(names, disabled=search.running)
        self.about.show(
            ui.heading(algorithm.title, key="title", aside=algorithm.description, css="wb-wide"),
            ui.button(
                "Reset",
                self._reset,
                help="Return to the default settings",
                disabled=not options.changed_settings,
            ),
            disabled=search.running,
        )
        self.settings.show(
            start_choice(self.session, "Start from"),
            ui.toggle(
                "Polish",
                options.polish,
                lambda polish: search.configure(polish=polish),
                help="End with a pattern search from the best plan, within the budget.",
            ),
            *self._settings(algorithm.settings),
            disabled=search.running,
            subject=options.algorithm,
            subjects=ALGORITHMS,
        )

    def _settings(self, model: type[Settings]) -> Iterator[ui.Control]:
        changed = self.session.search.options.changed_settings
        # Those that every algorithm has matter least, so they come last.
        for key in sorted(model.model_fields, key=Settings.model_fields.__contains__):
            field = model.model_fields[key]
            label = _worded(key)
            value, change = changed.get(key, field.default), partial(self._set, key)
            if get_origin(field.annotation) is Literal:
                options = {option: _worded(option) for option in get_args(field.annotation)}
                yield ui.choice(label, value, options, change, help=field.description)
            elif field.annotation is bool:
                yield ui.toggle(label, value, change, help=field.description)
            else:
                unit, about = self._unit(key, field.annotation), field.description or ""
                about = message_in(self.session.units, about)
                yield quantity(label, value, unit, change, help=about, placeholder="default")

    def _unit(self, key: str, annotation: object) -> Unit:
        if key.endswith("_bar"):
            return unit_system(self.session.units).pressure
        return COUNT if annotation is int else PLAIN

    def _reset(self) -> None:
        self.settings.revert()
        self.session.search.set_settings({})

    def _set(self, key: str, value: Any) -> None:
        search = self.session.search
        settings = {**search.options.changed_settings, key: value}
        search.set_settings({name: each for name, each in settings.items() if each is not None})


def _worded(key: str) -> str:
    words = key.replace("_", " ").capitalize()
    return words.replace("bhp bar", "BHP").replace("Spsa", "SPSA")

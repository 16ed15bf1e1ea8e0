"""What every panel is built on."""

import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar, Literal

import ipywidgets

from workbench.errors import InputError
from workbench.model.validation import show
from workbench.widgets.components import controls as ui
from workbench.widgets.components.controls import Controls
from workbench.widgets.components.page import Page
from workbench.widgets.forms.form import Form, Section
from workbench.widgets.session.holds import Hold
from workbench.widgets.session.notices import Notice, Topic
from workbench.widgets.session.simulating import PROVISIONAL, is_by_reference
from workbench.widgets.session.state import Session

_pages: dict[Session, Page] = {}


class Panel(ipywidgets.VBox):  # type: ignore[misc]
    """A view of a session. Subclasses make their widgets in `build` and fill them in `draw`.

    Parameters
    ----------
    session : Session
        The session to show.

    Attributes
    ----------
    topics : tuple of str
        The changes of the session that redraw the panel, besides "look".
    """

    topics: ClassVar[tuple[Topic, ...]] = ()  # "look" is always among them

    def __init__(self, session: Session) -> None:
        if not isinstance(session, Session):
            raise InputError(f"session = {show(session)}: must be a Session, as in Session('1B')")
        super().__init__(_dom_classes=["wb-panel"])
        self.session = session
        self._drawing = threading.RLock()
        self._changed: set[str] = {"look", *self.topics}
        self._is_visible = True
        self._sections_in_use: dict[str, bool] = {}
        self._chosen_records: dict[str, int] = {}
        self._with_refusals: set[Controls] = set()
        self.children = [_page_of(session), *self.build()]
        session._observe_together(self.redraw, "look", *self.topics)
        session.observe(self._take_down, "closed")
        self.redraw()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: open this in JupyterLab to use it>"

    def _repr_mimebundle_(self, **options: Any) -> Any:
        self.session.workspace.before_display()
        return super()._repr_mimebundle_(**options)

    def build(self) -> list[Any]:
        """Make the panel's widgets and its own state. It is called once, by the constructor.

        Returns
        -------
        list of widgets
            The panel's children, from top to bottom.
        """
        raise NotImplementedError

    def draw(self, changed: set[str]) -> None:
        """Bring the widgets up to date. One thread draws at a time, and only reads the session.

        Parameters
        ----------
        changed : set of str
            The topics and attributes that have changed since the last draw.
        """
        raise NotImplementedError

    def redraw(self, *changed: str) -> None:
        """Draw now or, if the panel is hidden, when it is next shown.

        Parameters
        ----------
        *changed : str
            The topics or attributes that have changed, which are passed on to `draw`.
        """
        with self._drawing:
            self._changed.update(changed)
            if self._is_visible or self._with_refusals:  # a change may end a refusal
                topics, self._changed = self._changed, set()
                self.draw(topics)

    def set_visible(self, is_visible: bool) -> None:
        """Show or hide the panel. A hidden panel does no work, and catches up when it is shown.

        Parameters
        ----------
        is_visible : bool
            Whether to show it.
        """
        self._is_visible = is_visible
        self.layout.display = None if is_visible else "none"
        if is_visible and self._changed:
            self.redraw()

    def act(self, action: Callable[[], object]) -> None:
        """Carry out something that the user did. The status line is cleared, or shows its error.

        Parameters
        ----------
        action : callable
            Called without arguments.
        """
        if self.session.notice and self.session.notice.level != "busy":
            self.session.say("")
        with self.session.reporting():
            action()

    def controls(self, arrangement: Literal["bar", "form", "list"] = "bar") -> Controls:
        """Make an empty group of controls, whose actions go through `act`.

        Parameters
        ----------
        arrangement : {"bar", "form", "list"}, default "bar"
            A row that wraps, a grid of labelled boxes, or one control a line.

        Returns
        -------
        Controls
            A widget, which `draw` fills by calling its `show`.
        """
        return Controls(self.act, arrangement, self._hold_runs)

    def setter(self, attribute: str) -> Callable[[Any], None]:
        """Make a control's action that sets an attribute of the panel and redraws it.

        Parameters
        ----------
        attribute : str
            The attribute's name, which `draw` finds in `changed`.

        Returns
        -------
        callable
            Takes the new value.
        """

        def set_and_redraw(value: Any) -> None:
            setattr(self, attribute, value)
            self.redraw(attribute)

        return set_and_redraw

    def _section(
        self, title: str, inside: Iterable[ui.Control], *, in_use: bool = False, aside: str = ""
    ) -> list[ui.Control]:
        """A folding section. It opens when asked, and whenever its settings come `in_use`.

        `aside` says in a few words what it holds. `_is_open(title)` tells whether it is open.
        """
        settings, key = self.session.view_settings, self._section_key(title)
        was_in_use = self._sections_in_use.get(title, key in settings)
        self._sections_in_use[title] = in_use
        if in_use and not was_in_use:
            settings[key] = True

        def toggle() -> None:
            settings[key] = not self._is_open(title)
            self.redraw("sections")

        return ui.fold(title, self._is_open(title), toggle, inside, aside=aside)

    def _sections(self, *sections: Section) -> Iterator[ui.Control]:
        for title, inside, in_use, aside in sections:
            yield from self._section(title, inside, in_use=in_use, aside=aside)

    def _form(self, values: Any, change: Callable[[dict[str, Any]], object]) -> Form:
        return Form(values, change, self.session.units, self._chosen_records, self.redraw)

    def _is_open(self, title: str) -> bool:
        return bool(self.session.view_settings.get(self._section_key(title)))

    def _section_key(self, title: str) -> str:
        return f"section.{type(self).__name__}.{title}"

    def _hold_runs(self, controls: Controls) -> None:
        """No run starts while a box shows text that the case does not hold."""
        if refusal := next(iter(controls.refusals.values()), None):
            self._with_refusals.add(controls)
            self.session.holds.set(controls, Hold(str(refusal), controls.revert))
        else:
            self._with_refusals.discard(controls)
            self.session.holds.set(controls, None)

    def _take_down(self, _: Topic) -> None:
        for widget in list(_family(self)):
            widget.close()


def row(*children: Any, css: str = "") -> Any:
    """Equal columns, which wrap when they would be narrow. `css="wb-narrow"` keeps one slim."""
    return ipywidgets.Box(children, _dom_classes=["wb-row", *css.split()])


def column(*children: Any, css: str = "") -> Any:
    return ipywidgets.Box(children, _dom_classes=["wb-column", *css.split()])


def region(css: str, *children: Any) -> Any:
    """A box that its style sheet arranges."""
    return ipywidgets.Box(children, _dom_classes=["wb-region", *css.split()])


def lift(panel: Panel, part: Any) -> Any:
    """Take a widget out of a panel, to show it elsewhere. The panel goes on drawing it."""
    for box in list(_family(panel)):
        if part in getattr(box, "children", ()):
            box.children = [child for child in box.children if child is not part]
    return part


def _family(widget: Any) -> Iterator[Any]:
    yield widget
    yield widget.layout
    for child in getattr(widget, "children", ()):
        yield from _family(child)


def _page_of(session: Session) -> Page:
    if session not in _pages:
        page = _pages[session] = Page()
        session.workspace.claim()
        page.work_lasts = session.workspace.lasts

        def show_notice(_: object = None) -> None:
            is_marked = session.stale and is_by_reference(session.result)
            notice = session.notice or (Notice(PROVISIONAL, "warning") if is_marked else None)
            page.notice = vars(notice) if notice else {}

        page.observe(lambda _: session.set_look(theme=page.theme), "theme")
        session.observe(show_notice, "notice", "result")
        session.observe(lambda _: _pages.pop(session, None), "closed")
        show_notice()
    return _pages[session]

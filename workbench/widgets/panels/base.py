"""What every panel is built on."""

import threading
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Literal

import ipywidgets

from workbench.errors import InputError
from workbench.model.validation import show
from workbench.widgets.components.controls import Controls
from workbench.widgets.components.page import Page
from workbench.widgets.session.state import Session, Topic

_pages: dict[Session, Page] = {}


class Panel(ipywidgets.VBox):  # type: ignore[misc]
    """A view of a session. Subclasses make their widgets in `build` and fill them in `draw`."""

    topics: ClassVar[tuple[Topic, ...]] = ()  # "look" is always among them

    def __init__(self, session: Session) -> None:
        if not isinstance(session, Session):
            raise InputError(f"session = {show(session)}: must be a Session, as in Session('1B')")
        super().__init__(_dom_classes=["wb-panel"])
        self.session = session
        self._drawing = threading.RLock()
        self._changed: set[str] = {"look", *self.topics}
        self._is_visible = True
        self.children = [_page_of(session), *self.build()]
        session.observe(self.redraw, "look", *self.topics)
        session.observe(self._take_down, "closed")
        self.redraw()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: open this in JupyterLab to use it>"

    def build(self) -> list[Any]:
        """Make the panel's widgets and its own state, once."""
        raise NotImplementedError

    def draw(self, changed: set[str]) -> None:
        """Bring the widgets up to date. One thread draws at a time; the session is only read."""
        raise NotImplementedError

    def redraw(self, *changed: str) -> None:
        """Draw now or, if the panel is hidden, when it is next shown."""
        with self._drawing:
            self._changed.update(changed)
            if self._is_visible:
                topics, self._changed = self._changed, set()
                self.draw(topics)

    def set_visible(self, is_visible: bool) -> None:
        self._is_visible = is_visible
        self.layout.display = None if is_visible else "none"
        if is_visible and self._changed:
            self.redraw()

    def act(self, action: Callable[[], object]) -> None:
        """Carry out something that the user did: the last notice goes, and an error becomes one."""
        if self.session.notice and self.session.notice.level != "busy":
            self.session.say("")
        with self.session.reporting():
            action()

    def controls(self, arrangement: Literal["bar", "form", "list"] = "bar") -> Controls:
        return Controls(self.act, arrangement)

    def setter(self, attribute: str) -> Callable[[Any], None]:
        """A control's action that sets one of the panel's attributes and redraws for that name."""

        def set_and_redraw(value: Any) -> None:
            setattr(self, attribute, value)
            self.redraw(attribute)

        return set_and_redraw

    def _take_down(self, _: Topic) -> None:
        for widget in list(_family(self)):
            widget.close()


def row(*children: Any, css: str = "") -> Any:
    """Equal columns, which wrap when they would be narrow. `css="wb-narrow"` keeps one slim."""
    return ipywidgets.Box(children, _dom_classes=["wb-row", *css.split()])


def column(*children: Any, css: str = "") -> Any:
    return ipywidgets.Box(children, _dom_classes=["wb-column", *css.split()])


def _family(widget: Any) -> Iterator[Any]:
    yield widget
    yield widget.layout
    for child in getattr(widget, "children", ()):
        yield from _family(child)


def _page_of(session: Session) -> Page:
    if session not in _pages:
        page = _pages[session] = Page()

        def show_notice(_: object = None) -> None:
            page.notice = vars(session.notice) if session.notice else {}

        page.observe(lambda _: session.set_look(theme=page.theme), "theme")
        session.observe(show_notice, "notice")
        session.observe(lambda _: _pages.pop(session, None), "closed")
        show_notice()
    return _pages[session]

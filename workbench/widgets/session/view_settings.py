"""What panels remember of their own state. It is saved and restored with the workspace."""

import json
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from typing import Any, Generic, Protocol, TypeVar

_Value = TypeVar("_Value")


class ViewSettings(MutableMapping[str, Any]):
    """JSON values under keys such as "map.property". A tuple comes back as a list.

    Opening a workspace or starting afresh replaces them all, and then notifies "look". So a panel
    reads them when it draws, and allows for a value that no longer fits, such as a missing layer.
    """

    def __init__(self, changed: Callable[[], object]) -> None:
        self._changed = changed
        self._texts: dict[str, str] = {}  # as JSON, so that no caller can change one in place

    def __getitem__(self, key: str) -> Any:
        return json.loads(self._texts[key])

    def __setitem__(self, key: str, value: Any) -> None:
        if (text := json.dumps(value)) != self._texts.get(key):
            self._texts[key] = text
            self._changed()

    def __delitem__(self, key: str) -> None:
        del self._texts[key]
        self._changed()

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._texts))

    def __len__(self) -> int:
        return len(self._texts)

    def replace_all(self, values: Mapping[str, Any]) -> None:
        self._texts = {key: json.dumps(value) for key, value in values.items()}
        self._changed()


class _HasViewSettings(Protocol):
    view_settings: ViewSettings


class _View(Protocol):
    @property
    def session(self) -> _HasViewSettings: ...


class ViewSetting(Generic[_Value]):
    """An attribute of a panel that lives in its session's `view_settings`.

    In the class, write `layer = ViewSetting("map.layer", 1)`. Then use `self.layer` and
    `self.setter("layer")` as with any attribute, and do not set it in `build`.
    """

    def __init__(self, key: str, default: _Value) -> None:
        self._key, self._default = key, default

    def __get__(self, panel: _View | None, _: type) -> _Value:
        if panel is None:
            return self._default
        value: _Value = panel.session.view_settings.get(self._key, self._default)
        return value

    def __set__(self, panel: _View, value: _Value) -> None:
        panel.session.view_settings[self._key] = value

"""Uses panels without a browser, by sending the messages that the browser would."""

from workbench.widgets.components.controls import Controls
from workbench.widgets.steps import tab_named


def shown(widget, kind):
    """The widgets of a class that are on show in a panel."""
    if widget.layout.display == "none":
        return []
    inside = [each for child in getattr(widget, "children", ()) for each in shown(child, kind)]
    return [widget, *inside] if isinstance(widget, kind) else inside


def _find(panel, label):
    found = [
        (controls, each)
        for controls in shown(panel, Controls)
        for each in controls.views
        if label in (each["label"], each["key"])
    ]
    assert found, f"no {label!r} among {words(panel)}"
    return min(found, key=lambda pair: pair[1]["kind"] in ("heading", "note"))


def view(panel, label):
    """How the control with this label or key is described to the browser."""
    return _find(panel, label)[1]


def words(panel):
    """Every label, heading and note, one a line."""
    return "\n".join(each["label"] for part in shown(panel, Controls) for each in part.views)


def send(panel, component, buffers=(), **message):
    component._handle_custom_msg(message, list(buffers))
    assert panel.session.wait(180)


def use(panel, label, value=None, *, wait=True):
    """Press a button, type text or choose the option that starts with `value`.

    "Panel" reaches any tab of the app, by way of its step.
    """
    if label == "Panel":
        tab = tab_named(value)
        use(panel, *(("Steps", tab.step) if tab.step else (tab.title,)), wait=wait)
        value = tab.title
    controls, control = _find(panel, label)
    assert not control.get("disabled"), f"{label} is disabled"
    if "options" in control:
        value = [option.startswith(value) for option in control["options"]].index(True)
    elif control["kind"] == "text":
        value = str(value)
    controls._handle_custom_msg({"key": control["key"], "value": value}, [])
    assert not wait or panel.session.wait(180)


def upload(panel, label, files):
    """Upload {name: bytes}, each in two pieces."""
    controls, control = _find(panel, label)
    batch = {"key": control["key"], "batch": str(id(files))}
    for name, content in files.items():
        for offset, piece in ((0, content[:5]), (5, content[5:])):
            send(panel, controls, [memoryview(piece)], **batch, file=name, offset=offset)
    send(panel, controls, **batch)


def escape(panel, label):
    """Press Escape in a box whose text was refused."""
    controls, control = _find(panel, label)
    send(panel, controls, key=control["key"], value=None)

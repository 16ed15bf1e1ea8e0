"""Mozilla's own Firefox, driven by the W3C's WebDriver BiDi.

Playwright needs a patched or newer Firefox than Debian's, and Selenium a driver that Debian lacks.
"""

import itertools
import json
import os
import shutil
import subprocess
import time
from contextlib import closing, contextmanager

from websocket import create_connection

from tests.browser.server import PATIENCE_S

_PREFERENCES = {"network.dns.disabled": True}  # so that it reaches nothing but loopback
_ENTER = "\ue007"


def find_firefox():
    names = (os.environ.get("WORKBENCH_FIREFOX"), "firefox-esr", "firefox")
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextmanager
def running_firefox(home):
    (profile := home / "firefox").mkdir()
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in _PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [find_firefox(), "--headless", "--no-remote", "--remote-debugging-port=0"]
    with (profile / "firefox.log").open("w") as log:
        process = subprocess.Popen(
            [*command, "--profile", profile],
            env=os.environ | {"HOME": str(profile)},
            stdout=log,
            stderr=log,
        )
    try:
        announcement = profile / "WebDriverBiDiServer.json"
        about = json.loads(_until(lambda: announcement.exists() and announcement.read_text()))
        address = f"ws://{about['ws_host']}:{about['ws_port']}/session"
        with closing(create_connection(address, PATIENCE_S, suppress_origin=True)) as socket:
            yield Firefox(socket)
    finally:
        process.terminate()
        process.wait(PATIENCE_S)


class Firefox:
    """One 1366x768 tab. Elements are given as JavaScript expressions."""

    def __init__(self, socket):
        self._socket, self._numbers, self.script_errors = socket, itertools.count(1), []
        self._send("session.new", capabilities={})
        self._send("session.subscribe", events=["log.entryAdded"])
        self._tab = self._send("browsingContext.create", type="tab")["context"]
        size = {"width": 1366, "height": 768}
        self._send("browsingContext.setViewport", context=self._tab, viewport=size)

    def visit(self, url):
        self._send("browsingContext.navigate", context=self._tab, url=url, wait="interactive")

    def evaluate(self, expression):
        reply = self._send(
            "script.evaluate",
            expression=f"(async () => JSON.stringify((await ({expression})) ?? null))()",
            target={"context": self._tab},
            awaitPromise=True,
        )
        assert reply["type"] == "success", reply
        return json.loads(reply["result"]["value"])

    def wait_for(self, expression):
        return _until(lambda: self.evaluate(expression), expression)

    def middle(self, element):
        """Of an element, once it is on show and at rest."""
        box = f"({element})?.getBoundingClientRect()"
        seen = [None]

        def at_rest():
            seen.append(self.evaluate(box))
            return seen[-1] == seen[-2] and seen[-1] and seen[-1]["width"]

        _until(at_rest, element)
        return seen[-1]["x"] + seen[-1]["width"] / 2, seen[-1]["y"] + seen[-1]["height"] / 2

    def click(self, element):
        self.drag(self.middle(element))

    def drag(self, start, *way):
        first, *others = (
            {"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in (start, *way)
        )
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self._perform("pointer", [first, down, *others, up])

    def type(self, element, text):
        self.click(element)
        self.evaluate(f"({element}).select()")
        keys = itertools.product(text + _ENTER, ("keyDown", "keyUp"))
        self._perform("key", [{"type": kind, "value": key} for key, kind in keys])

    def _perform(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._send("input.performActions", context=self._tab, actions=[source])

    def _send(self, method, **params):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv())).get("id") != number:
            entry = message.get("params", {})
            if entry.get("type") == "javascript" and "blob:" in str(entry):  # one of our modules
                self.script_errors.append(entry)
        assert message["type"] == "success", message
        return message["result"]


def _until(condition, what="Firefox to start"):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return value

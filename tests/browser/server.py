"""Private servers on loopback, each started the way that users start it."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

PATIENCE_S = 180  # a first simulation compiles, perhaps on a busy machine

_SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/apputils-extension/themes": {"adaptive-theme": True},  # follows the browser
}


@dataclass(frozen=True)
class Server:
    url: str
    token: str
    folder: Path


_LAB = ("--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True")
_PROGRAMS = {
    "workbench lab": ("workbench", "lab", *_LAB),
    "jupyter lab": ("jupyterlab", *_LAB),
    "jupyter notebook": ("notebook", "--JupyterNotebookApp.expose_app_in_browser=True"),
    "workbench serve": ("workbench", "serve"),
}


@contextmanager
def running_lab(home, *arguments, environment=None, program="workbench lab"):
    folder = home / "notebooks"
    folder.mkdir(exist_ok=True)
    for plugin, settings in _SETTINGS.items():
        path = home / "config" / "lab" / "user-settings" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))
    private = {f"JUPYTER_{n.upper()}_DIR": str(home / n) for n in ("config", "data", "runtime")}
    private["IPYTHONDIR"] = str(home / "ipython")
    is_voila = program == "workbench serve"
    port = _free_port() if is_voila else 0  # Voilà would announce port 0 as it is
    command = [sys.executable, "-m", *_PROGRAMS[program], "--no-browser", f"--port={port}"]
    command += arguments
    if hasattr(os, "geteuid") and os.geteuid() == 0 and not is_voila:
        command.append("--allow-root")
    log = home / "server.log"
    with log.open("w") as output:
        variables = os.environ | private | (environment or {})
        process = subprocess.Popen(command, cwd=folder, env=variables, stdout=output, stderr=output)
    try:
        about = _announcement(process, home / "runtime", log)
        yield Server(about["url"].rstrip("/"), about["token"], folder)
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _announcement(process, runtime, log):
    deadline = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        text = log.read_text(errors="replace")
        if voila := re.search(r"Voilà is running at:\s+(?P<url>\S+)\?token=(?P<token>\w+)\n", text):
            return voila
        if re.search(r"Jupyter Server \S+ is running at", text):
            return json.loads(next(runtime.glob("jpserver-*.json")).read_text())
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{log.read_text(errors='replace')}")

"""MkDocs hook that completes the command-line reference with each command's own help."""

import contextlib
import io
import os
from unittest import mock

from workbench import cli

MARK = "<!-- The help of each command is added here when the site is built. -->"


def on_page_markdown(markdown: str, **_: object) -> str:
    if MARK not in markdown:
        return markdown
    sections = (f"## workbench {name}\n\n```text\n{_help(name)}```" for name in cli._SUBCOMMANDS)
    return markdown.replace(MARK, "\n\n".join(sections))


def _help(command: str) -> str:
    with (
        mock.patch.dict(os.environ, COLUMNS="80", NO_COLOR="1"),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.suppress(SystemExit),
    ):
        cli.main([command, "--help"])
    return printed.getvalue()

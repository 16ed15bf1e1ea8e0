"""An HTML page that holds all it needs. Every function escapes the text that it is given."""

import json
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files

from plotly.offline import get_plotlyjs

from workbench.plots.figure import Spec, to_figure
from workbench.plots.style import THEMES, template
from workbench.plots.tables import Table
from workbench.version import __version__

# The browser itself then refuses to fetch anything.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
# JupyterLab shows a page without its scripts until it is trusted, and so do many mail programs.
_WITHOUT_SCRIPTS = "figure, section:not(:has(table, dl, ul)) { display: none; }"
_HINT = (
    "Scripts are off, so this page shows its figures in brief. For all of them, press Trust HTML "
    "above it in JupyterLab, or open the file in a browser."
)


def document(title: str, subtitle: str, parts: Iterable[str]) -> str:
    assets = files(__package__)
    templates = json.dumps({theme: template(theme) for theme in THEMES})
    return "\n".join(
        (
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>",
            f"<style>{assets.joinpath('report.css').read_text('utf-8')}</style>",
            f"<noscript><style>{_WITHOUT_SCRIPTS}</style></noscript>\n</head>\n<body>",
            f'<noscript><p class="hint">{_HINT}</p></noscript>',
            f"<header><h1>{escape(title)}</h1>{paragraph(subtitle)}</header>",
            *parts,
            f"<footer>Made by well-workbench {escape(__version__)}</footer>",
            f"<script>{get_plotlyjs()}</script>",
            f"<script>const TEMPLATES = {templates};",
            f"{assets.joinpath('report.js').read_text('utf-8')}</script>\n</body>\n</html>\n",
        )
    )


def section(heading: str, *parts: str) -> str:
    return f"<section><h2>{escape(heading)}</h2>\n{''.join(parts)}</section>"


def side_by_side(*parts: str) -> str:
    return f'<div class="row">{"".join(parts)}</div>'


def paragraph(text: str, *, warning: bool = False) -> str:
    return ('<p class="warning">' if warning else "<p>") + f"{escape(text)}</p>"


def facts(values: Mapping[str, str], *, prominent: bool = False) -> str:
    items = (f"<div><dt>{escape(k)}</dt><dd>{escape(v)}</dd></div>" for k, v in values.items())
    return ('<dl class="prominent">' if prominent else "<dl>") + f"{''.join(items)}</dl>"


def lists(parts: Mapping[str, Iterable[str]]) -> str:
    """Lists side by side, each under its heading."""
    columns = []
    for heading, lines in parts.items():
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        columns.append(f"<div><h3>{escape(heading)}</h3><ul>{items}</ul></div>")
    return f'<div class="row lists">{"".join(columns)}</div>'


def table(content: Table) -> str:
    head = "".join(f"<th>{escape(title)}</th>" for title in content.columns)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in content.rows)
    body = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f'<div class="table"><table><thead><tr>{head}</tr></thead>\n{body}</table></div>'


def still(png: bytes, about: str) -> str:
    """A picture that stands in for the figures where scripts are off."""
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    return f'<noscript><img class="still" alt="{escape(about)}" src="{source}"></noscript>'


def figure(spec: Spec) -> str:
    # By way of plotly, which packs the arrays. No tag can open or close within the JSON.
    content = to_figure(spec).to_json().replace("<", "\\u003c")
    return f'<figure><script type="application/json">{content}</script></figure>\n'

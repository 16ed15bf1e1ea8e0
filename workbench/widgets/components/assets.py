"""The scripts and styles in static/. A widget's module is several of them joined, with no build."""

from pathlib import Path

_STATIC = Path(__file__).parents[1] / "static"


def source(*names: str) -> str:
    return "\n".join((_STATIC / name).read_text(encoding="utf-8") for name in names)

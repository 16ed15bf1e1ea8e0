"""The Eclipse family of formats: decks and GRDECL files, EGRID with INIT, and ROFF."""

from workbench.io.eclipse.formats import detect, read

__all__ = ["detect", "read"]

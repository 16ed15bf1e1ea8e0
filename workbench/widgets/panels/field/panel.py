"""Choose, generate, upload or open the field."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from workbench.errors import InputError, MissingDataError, MissingInfoError
from workbench.io.fields.loading import builtin_fields
from workbench.model.field import Field
from workbench.model.generators import KINDS
from workbench.plots.units import unit_system
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.components.refusals import refusal_in
from workbench.widgets.edits.case import swap_field
from workbench.widgets.panels.base import Panel, column, row
from workbench.widgets.panels.field import forms
from workbench.widgets.panels.field.preview import FieldPreview
from workbench.widgets.panels.field.source import FieldSource
from workbench.widgets.session.loading import download, files_near, load, unless_stopped

_ORIGINS = {"builtin": "Built-in", "generated": "Generate", "file": "Your file"}
_FORMATS = "CSV, Excel, NumPy, MATLAB, GSLIB, NetCDF, GRDECL, EGRID with INIT, or ROFF."
_SLOW_FROM_CELLS = 150_000


class FieldPanel(Panel):
    """Choose a built-in field, generate one, or read one from a file.

    A field is put to use as soon as it can be read, with the wells at the same relative places.
    Undo brings the last one back.

    Parameters
    ----------
    session : Session
        The session to show. Panels over one session stay in step.

    See Also
    --------
    load_field, generate_field : The same from Python.
    Workbench : The whole app, which holds this panel.

    Examples
    --------
    >>> import workbench as wb
    >>> session = wb.Session("1A")
    >>> wb.FieldPanel(session)
    <FieldPanel: open this in JupyterLab to use it>
    >>> session.close()
    """

    topics = ("case", "search")

    def build(self) -> list[Any]:
        self.origin = "builtin"
        self._sources = dict.fromkeys(_ORIGINS, FieldSource())
        self._sources["generated"] = FieldSource(KINDS[0], is_generated=True)
        self._problem: InputError | None = None
        self._facies: list[Any] = []
        self._in_use: Field | None = None
        self.origins = self.controls()
        self.form = self.controls("form").add_class("wb-scrolls")
        self.preview = FieldPreview(self.session)
        chooser = column(self.origins, self.form, css="wb-narrow")
        return [row(chooser, self.preview, css="wb-field-row")]

    def set_visible(self, is_visible: bool) -> None:
        super().set_visible(is_visible)
        self.preview.set_visible(is_visible)

    def draw(self, changed: set[str]) -> None:
        view: dict[str, Any] = {"kind": "segments", "css": "wb-unlabelled wb-wide"}
        self.origins.show(ui.choice("Origin", self.origin, _ORIGINS, self._switch, **view))
        inputs = {"builtin": self._builtin, "generated": self._generated, "file": self._file}
        self.preview.map.stale = self.preview.chart.stale = self._problem is not None
        self.form.show(*inputs[self.origin](), disabled=self.session.search.running)

    @property
    def _source(self) -> FieldSource:
        return self._sources[self.origin]

    @property
    def _is_current(self) -> bool:
        """Whether the inputs describe what is shown, which Undo or a new problem can end."""
        is_pending = self._problem is not None or self.preview.candidate is not None
        return is_pending or self._in_use == self.session.case.field

    def _builtin(self) -> Iterator[ui.Control]:
        fields = builtin_fields()
        source = self._source if self._is_current else FieldSource()
        names, shown = list(fields), source.name or self.session.case.field.name
        yield ui.table(
            ("Field", "What it is"),
            fields.items(),
            pick=lambda at: self._read(FieldSource(names[at])),
            selected=names.index(shown) if shown in names else None,
            css="wb-menu",
        )
        if source.name:
            yield forms.layers_input(source, partial(self._set_option, source), "wb-wide wb-inline")
            yield from self._outcome()

    def _generated(self) -> Iterator[ui.Control]:
        source, length = self._source, unit_system(self.session.units).length
        kinds = {kind: kind for kind in KINDS}
        yield ui.choice(
            "Pattern", source.name, kinds, lambda k: self._read(replace(source, name=k))
        )
        yield from forms.generator_inputs(source, length, partial(self._set_option, source))
        yield ui.button("Generate a field", self._generate, css="wb-wide")
        yield from self._outcome()

    def _file(self) -> Iterator[ui.Control]:
        source, length = self._source, unit_system(self.session.units).length
        change = partial(self._set_option, source)
        yield ui.upload(
            "Upload files",
            lambda paths: self._read(FieldSource.uploaded(paths)),
            css="wb-wide",
            help="Choose files that belong together in one go",
        )
        if source.uploads:
            names = {path.name: path.name for path in source.uploads}
            yield ui.choice("Uploaded file", source.name, names, self._choose_upload, css="wb-wide")
        typed = "" if source.uploads else source.name
        yield ui.text(
            "Or a path",
            typed,
            self._type_path,
            placeholder="perm.csv",
            suggestions=files_near(typed, lambda path: path.suffix != ".ipynb"),
            css="wb-wide",
        )
        if not source.name:
            yield ui.note(_FORMATS)
            return
        yield from self._outcome()
        question = self._problem if isinstance(self._problem, MissingInfoError) else None
        if question is not None:
            yield from forms.answers(question, source, change)
        account = (self.preview.candidate or self.session.case.field).account
        can_flip = self._is_current and any("flip_rows" in line for line in account.assumed)
        if can_flip or source.options.get("flip_rows"):
            yield forms.flip_input(source, change)
        is_stack = question is not None and question.option == "realization"
        if not source.is_pattern:
            yield from forms.realization_inputs(source, is_stack, change)
        yield from forms.facies_inputs(self._facies, source, change)
        yield from forms.file_inputs(source, length, change)

    def _outcome(self) -> Iterator[ui.Control]:
        problem, candidate = self._problem, self.preview.candidate
        if isinstance(problem, MissingDataError):
            again = partial(self._load, self._source)
            fetch = partial(download, self.session, problem.dataset, again)
            yield ui.note("Its data is not on this computer yet.", "warning")
            yield ui.button("Download", fetch, icon="download", css="wb-primary wb-wide")
        elif problem is not None:
            level = "warning" if isinstance(problem, MissingInfoError) else "error"
            words = str(problem)
            if words.startswith(forms.LENGTH_KEYS):
                words = refusal_in(unit_system(self.session.units).length, words)
            yield ui.note(words, level, key="problem")
        elif candidate is not None:
            words = f"{candidate.active.sum():,} cells are slow to simulate. Choose some layers, or"
            yield ui.note(words, "warning", key="slow")
            yield ui.button("Use every cell", partial(self._use, candidate), css="wb-wide")

    def _switch(self, origin: str) -> None:
        self.session.background("loading", None)
        self._problem, self._in_use = None, None
        self.preview.setter("candidate")(None)
        self.setter("origin")(origin)

    def _generate(self) -> None:
        """With the next seeds, if this one's field is in use already."""
        source = self._source
        if self._problem is None and self._is_current:
            source = source.with_option(
                "seed", source.options.get("seed", 0) + source.options.get("realizations", 1)
            )
        self._read(source)

    def _choose_upload(self, name: str) -> None:
        self._read(FieldSource(name, uploads=self._source.uploads))

    def _type_path(self, typed: str) -> None:
        if path := typed.strip().strip('"'):
            self._read(FieldSource(path))

    def _set_option(self, source: FieldSource, key: str, value: Any) -> None:
        self._read(source.with_option(key, value))

    def _read(self, source: FieldSource) -> None:
        if not source.options:
            self._facies = []
        self._sources[self.origin] = source
        self.redraw()
        load(self.session, f"Reading {Path(source.name).name}", partial(self._load, source))

    def _load(self, source: FieldSource, stop: StopSignal) -> None:
        try:
            field = source.read()
            unless_stopped(stop)
            self._problem = None
            if field.active.sum() < _SLOW_FROM_CELLS:
                self._use(field)
            else:
                self.preview.setter("candidate")(field)
        except InputError as error:
            unless_stopped(stop)
            self._problem = error
            if isinstance(error, MissingInfoError) and error.option == "facies":
                self._facies = list(error.candidates)
        self.redraw()

    def _use(self, field: Field) -> None:
        self.session.edit(lambda case: swap_field(case, field))
        self._in_use = field
        self.preview.setter("candidate")(None)
        self.session.say(
            f"Now on {field.name}. Drag the wells in Plan, or press Optimize.", "success"
        )
        self.redraw()

"""Choose, generate, upload or open the field."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from workbench.errors import InputError, MissingDataError, MissingInfoError, SimulationError
from workbench.io.fields.loading import builtin_fields
from workbench.model.account import Account
from workbench.model.case import Case
from workbench.model.field import Field
from workbench.model.generators import KINDS
from workbench.plots.units import unit_system
from workbench.stop import StopSignal
from workbench.widgets.components import controls as ui
from workbench.widgets.edits.case import swap_field
from workbench.widgets.edits.starting_plan import StartingPlan, plan_basis, starting_plan
from workbench.widgets.panels.base import Panel, column, row
from workbench.widgets.panels.field import forms
from workbench.widgets.panels.field.preview import FieldPreview
from workbench.widgets.panels.field.source import FieldSource
from workbench.widgets.session.assignments import are_rules_locked
from workbench.widgets.session.decks import open_deck
from workbench.widgets.session.holds import Hold
from workbench.widgets.session.loading import (
    cancel_loading,
    download,
    files_near,
    is_loading,
    load,
    unless_stopped,
)
from workbench.widgets.session.notices import Level
from workbench.widgets.session.view_settings import ViewSetting
from workbench.widgets.wording import message_in

_ORIGINS = {"builtin": "Built-in", "generated": "Generate", "file": "Your file"}
_FORMATS = "CSV, Excel, NumPy, MATLAB, GSLIB, NetCDF, GRDECL, EGRID with INIT, or ROFF."
_SLOW_FROM_CELLS = 150_000
_BLANK_FORMS = {
    "builtin": FieldSource(),
    "generated": FieldSource(KINDS[0], is_generated=True),
    "file": FieldSource(),
}

_FieldKey = tuple[str, Account]


class FieldPanel(Panel):
    """Choose a built-in field, generate one, or read one from a file.

    A field is put to use as soon as it can be read, with a starting plan whose pressures and
    limits suit it. Undo brings the last field and plan back.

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

    fits_plan = ViewSetting("field.fits_plan", True)

    def build(self) -> list[Any]:
        self.origin = "builtin"
        self._sources = dict(_BLANK_FORMS)
        self._problem: InputError | None = None
        self._facies: list[Any] = []
        self._made_by: dict[_FieldKey, tuple[str, FieldSource]] = {}  # the origin and its form
        self._plan_depths_m: dict[_FieldKey, float | None] = {}  # where a plan was made
        self._followed = _key(self.session.case.field)
        self.origins = self.controls()
        self.form = self.controls("form").add_class("wb-scrolls")
        self.plan = self.controls().add_class("wb-section")
        self.preview = FieldPreview(self.session)
        self.session.observe(self._follow_field, "case")  # also while the panel is hidden
        chooser = column(self.origins, self.form, self.plan, css="wb-narrow")
        return [row(chooser, self.preview, css="wb-field-row")]

    def set_visible(self, is_visible: bool) -> None:
        super().set_visible(is_visible)
        self.preview.set_visible(is_visible)

    def draw(self, changed: set[str]) -> None:
        view: dict[str, Any] = {"kind": "segments", "css": "wb-unlabelled wb-wide"}
        self.origins.show(ui.choice("Origin", self.origin, _ORIGINS, self._switch, **view))
        inputs = {"builtin": self._builtin, "generated": self._generated, "file": self._file}
        self.preview.map.stale = self.preview.chart.stale = self._problem is not None
        controls = [self._marked(control) for control in inputs[self.origin]()]
        if marked := next((each.view for each in controls if "error" in each.view), None):
            note = ui.note(f"{marked['label']}: {marked['error']}", "error", key="problem")
            controls = [note if each.view["key"] == "problem" else each for each in controls]
        self.form.show(*controls, disabled=are_rules_locked(self.session))
        self.plan.show(*self._plan_controls(), disabled=are_rules_locked(self.session))

    def _plan_controls(self) -> Iterator[ui.Control]:
        yield ui.toggle(
            "Fit a starting plan to each field",
            self.fits_plan,
            self.setter("fits_plan"),
            help="Without it, the wells keep their pressures and limits, and the case its rules",
        )
        if (key := _key(self.session.case.field)) in self._plan_depths_m:
            yield ui.note(plan_basis(self._plan_depths_m[key], self.session.units), key="basis")

    @property
    def _source(self) -> FieldSource:
        return self._sources[self.origin]

    @property
    def _is_in_use(self) -> bool:
        """Whether the form describes the session's field."""
        return self._made_by.get(_key(self.session.case.field)) == (self.origin, self._source)

    @property
    def _is_current(self) -> bool:
        """Whether the form describes the field in use, or one that is on its way."""
        is_pending = self._problem is not None or self.preview.candidate is not None
        return is_pending or self._is_in_use or is_loading(self.session)

    def _follow_field(self, _: object) -> None:
        """After Undo or another problem, go back to the form that made the field, if one did."""
        if (key := _key(self.session.case.field)) != self._followed:
            self._followed = key
            self._show_form_in_use()

    def _show_form_in_use(self) -> None:
        if made_by := self._made_by.get(_key(self.session.case.field)):
            self.origin, self._sources[made_by[0]] = made_by
        else:
            self.origin, self._sources["builtin"] = "builtin", FieldSource()
        self._set_pending()

    def _set_pending(
        self, problem: InputError | None = None, candidate: Field | None = None
    ) -> None:
        """Note why the form's field is not in use. Until it is, or is given up, no run starts."""
        self._problem = problem
        self.preview.setter("candidate")(candidate)
        hold = None
        if problem is not None:
            hold = Hold("The new field could not be read yet; see Field.", self._revert, "warning")
        elif candidate is not None:
            words = "The new field is large, and not in use until you confirm it under Field."
            hold = Hold(words, self._revert, "warning")
        self.session.holds.set(self, hold)
        self.redraw()

    def _revert(self) -> None:
        cancel_loading(self.session)
        self._show_form_in_use()

    def _marked(self, control: ui.Control) -> ui.Control:
        """A refusal that is about one option goes to its box, in the form's words and units."""
        problem = self._problem
        if problem is not None and str(problem).startswith(f"{control.view.get('option')} = "):
            return replace(control, view=control.view | {"error": control.reworded(problem)})
        return control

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
        yield ui.button("Next seed", self._next_seed, help="Generate another field like it")
        about = "Generate the field that the form describes"
        yield ui.button("Generate a field", partial(self._read, source), help=about, css="wb-wide")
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
        if source.name.lower().endswith(".data"):
            path = next((p for p in source.uploads if p.name == source.name), Path(source.name))
            whole = partial(self._open_deck, path, source.uploads)
            about = "With its fluids, wells and schedule, and not only its grid"
            yield ui.button("Open the whole deck", whole, css="wb-wide", help=about)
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
            again = partial(self._load, self.origin, self._source)
            fetch = partial(download, self.session, problem.dataset, again)
            yield ui.note("Its data is not on this computer yet.", "warning")
            yield ui.button("Download", fetch, icon="download", css="wb-primary wb-wide")
        elif problem is not None:
            level = "warning" if isinstance(problem, MissingInfoError) else "error"
            yield ui.note(str(problem), level, key="problem")
        elif candidate is not None:
            advice = "Ask for fewer" if self._source.is_generated else "Choose some layers"
            words = f"{candidate.active.sum():,} cells are slow to simulate. {advice}, or"
            yield ui.note(words, "warning", key="slow")
            yield ui.button(
                "Use every cell",
                partial(self._confirm, candidate),
                css="wb-wide",
            )
        elif not self._is_current:
            words = f"These values are not in use. The field is {self.session.case.field.name}."
            yield ui.note(words, "warning", key="unused")
            if self.origin == "file":
                yield ui.button("Use this file", partial(self._read, self._source), css="wb-wide")

    def _switch(self, origin: str) -> None:
        cancel_loading(self.session)
        self.origin = origin
        self._set_pending()

    def _open_deck(self, path: Path, uploads: Sequence[Path]) -> None:
        self._revert()
        open_deck(self.session, path, uploads)

    def _next_seed(self) -> None:
        """Past the seeds of all the present realisations."""
        options = self._source.options
        seed = options.get("seed", 0) + options.get("realizations", 1)
        self._set_option(self._source, "seed", seed)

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
        words = f"{'Generating' if source.is_generated else 'Reading'} {Path(source.name).name}"
        load(self.session, words, partial(self._load, self.origin, source))
        self.redraw()

    def _load(self, origin: str, source: FieldSource, stop: StopSignal) -> None:
        try:
            field = source.read()
            unless_stopped(stop)
            if field.active.sum() < _SLOW_FROM_CELLS:
                self._use(origin, source, field, stop)
            else:
                self._set_pending(candidate=field)
        except InputError as error:
            unless_stopped(stop)
            if isinstance(error, MissingInfoError) and error.option == "facies":
                self._facies = list(error.candidates)
            self._set_pending(problem=error)

    def _confirm(self, field: Field) -> None:
        job = partial(self._use, self.origin, self._source, field)
        load(self.session, f"Preparing {field.name}", job)

    def _use(self, origin: str, source: FieldSource, field: Field, stop: StopSignal) -> None:
        before, plan, obstacle = self.session.case, None, ""
        if self.fits_plan and field != before.field:
            self.session.say(f"Finding a starting plan for {field.name}", "busy")
            try:
                plan = starting_plan(before, field, stop)
            except (InputError, SimulationError) as error:
                obstacle = message_in(self.session.units, str(error))
        unless_stopped(stop)

        def swap(case: Case) -> Case:
            if plan is None:
                case = swap_field(case, field)
            else:  # but for what was typed meanwhile, such as a price
                typed = {k: v for k, v in case if k != "wells" and v != getattr(before, k)}
                case = plan.case.replace(**typed)
            self._followed = _key(case.field)  # the form leads this change, and need not follow it
            self._made_by[self._followed] = (origin, source)
            if plan is not None:
                self._plan_depths_m[self._followed] = plan.depth_m
            return case

        self.session.edit(swap)
        self._set_pending()
        self.session.say(*self._arrival(field, plan, obstacle))

    def _arrival(self, field: Field, plan: StartingPlan | None, obstacle: str) -> tuple[str, Level]:
        now = f"Now on {field.name}"
        if obstacle:
            return f"{now}, with the last plan. No starting plan was found: {obstacle}.", "warning"
        if plan is None:
            return f"{now}, with the last plan.", "success"
        words = f"{now}, with a starting plan that suits it: {plan.summary(self.session.units)}."
        if plan.npv_usd <= 0:
            return f"{words} No plan that was tried pays at the prices under Case.", "warning"
        return words, "success"


def _key(field: Field) -> _FieldKey:
    """Tells fields apart without keeping their arrays."""
    return field.fingerprint, field.account

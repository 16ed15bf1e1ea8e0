"""A workspace, its comparison or its case as one file."""

from dataclasses import replace
from typing import Literal, get_args

from workbench.errors import InputError
from workbench.io.storage.atomic import FilePath
from workbench.io.storage.bundle import reading_bundle, writing_bundle
from workbench.model.datasets.case import case_from_dataset
from workbench.model.validation import check_choice
from workbench.widgets.session.history import Revision
from workbench.widgets.session.work import Work, load_work, store_work

Part = Literal["workspace", "comparison", "case"]


def write_file(work: Work, part: Part, path: FilePath) -> None:
    """Earlier plans and what was removed stay behind, as the file may be for someone else."""
    check_choice("part", part, get_args(Part))
    present = work.revisions[work.present]
    if part == "case":
        work = Work([Revision(present.case, None, present.borrowed_from)])
    elif part == "workspace":
        work = replace(work, revisions=[present], present=0)
    elif work.kept:
        work = Work(kept=work.kept, settings={"view": comparison_view(work)})
    else:
        raise InputError("there is no comparison to save yet; press Keep to add a layout to it")
    with writing_bundle(path, present.case.field.account.files) as store:
        store.write_contents({"part": part, "work": store_work(store, work)})


def read_file(path: FilePath) -> tuple[Part, Work]:
    """A comparison has the plan of its last layout."""
    with reading_bundle(path) as store:
        contents = store.read_contents()
        check_choice("part", contents["part"], get_args(Part))
        work = load_work(store, contents["work"])
        if not work.revisions:
            last = list(work.kept.values())[-1]
            work = replace(work, revisions=[Revision(case_from_dataset(last), last)])
        for run in work.runs.values():
            run.checkpoint = ""  # it is another workspace's, which may still write to it
        return contents["part"], work


def comparison_view(work: Work) -> dict[str, object]:
    view = work.settings.get("view", {})
    return {key: value for key, value in view.items() if key.startswith("compare.")}

"""The way through the app: four steps, and the panels of each."""

from typing import NamedTuple

from workbench.widgets.panels.algorithm import AlgorithmPanel
from workbench.widgets.panels.base import Panel
from workbench.widgets.panels.case import CasePanel
from workbench.widgets.panels.charts import ChartsPanel
from workbench.widgets.panels.compare import ComparePanel
from workbench.widgets.panels.deck import DeckPanel
from workbench.widgets.panels.field.panel import FieldPanel
from workbench.widgets.panels.files import FilesPanel
from workbench.widgets.panels.flow import FlowPanel
from workbench.widgets.panels.homework.assignment import AssignmentPanel
from workbench.widgets.panels.homework.marks import MarksPanel
from workbench.widgets.panels.insight.panel import InsightPanel
from workbench.widgets.panels.replay import ReplayPanel
from workbench.widgets.panels.run.race import RacePanel
from workbench.widgets.panels.study.panel import StudyPanel
from workbench.widgets.panels.value import ValuePanel
from workbench.widgets.panels.wells.panel import WellsPanel
from workbench.widgets.session.decks import DECK_TAB_TITLE

STEPS = {
    "Set up": "Choose the field, the wells, the fluids and the prices",
    "Optimise": "Let an algorithm move the wells and set their schedules",
    "Understand": "See where the water goes, and how a run found its plan",
    "Compare": "See the layouts that you kept side by side",
}


class Tab(NamedTuple):
    """A panel's place in the app. One more row of `TABS` adds a panel to a step."""

    step: str  # empty for a panel that serves every step
    title: str
    panel: type[Panel]
    beside_map: bool = False  # or else the panel has the app's whole width
    has_run_options: bool = False  # whether the algorithm, budget and seed stand above it


TABS = (
    Tab("Set up", "Wells", WellsPanel, beside_map=True),
    Tab("Set up", "Field", FieldPanel),
    CASE_TAB := Tab("Set up", "Case", CasePanel, beside_map=True),
    Tab("Set up", DECK_TAB_TITLE, DeckPanel, beside_map=True),
    ASSIGNMENT_TAB := Tab("Set up", "Assignment", AssignmentPanel, beside_map=True),
    FIRST_TAB := Tab("Optimise", "Plan", ChartsPanel, beside_map=True, has_run_options=True),
    Tab("Optimise", "Algorithm", AlgorithmPanel, beside_map=True, has_run_options=True),
    Tab("Optimise", "Race", RacePanel, beside_map=True, has_run_options=True),
    Tab("Optimise", "Study", StudyPanel, has_run_options=True),
    Tab("Optimise", "Flow", FlowPanel, beside_map=True, has_run_options=True),
    Tab("Understand", "Insight", InsightPanel),
    Tab("Understand", "Is it worth it?", ValuePanel),
    Tab("Understand", "Replay", ReplayPanel),
    Tab("Compare", "Layouts", ComparePanel),
    Tab("Compare", "Marks", MarksPanel),
    FILES_TAB := Tab("", "Files", FilesPanel, beside_map=True),
)


def tabs_of(step: str) -> list[Tab]:
    return [tab for tab in TABS if tab.step == step]


def tab_named(title: str) -> Tab | None:
    """The tab with this title, or the first of the step with this name."""
    return next((tab for tab in TABS if title in (tab.title, tab.step)), None)

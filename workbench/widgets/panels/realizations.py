"""Flipping through a field's realisations, which all maps do together."""

from workbench.model.field import Field
from workbench.widgets.components import controls as ui
from workbench.widgets.session.state import Session


def shown_realization(session: Session, field: Field) -> int | None:
    """Counted from 1; None if the field has none."""
    return min(session.realization, len(field.realizations)) or None


def realization_slider(session: Session, field: Field) -> ui.Control | None:
    shown, count = shown_realization(session, field), len(field.realizations)
    if shown is None or count == 1:
        return None
    return ui.slider(
        "Realisation",
        shown,
        1,
        count,
        session.select_realization,
        readout=f"{shown} of {count}",
        css="wb-inline wb-realizations",
        help="The one on the map. Every plan is simulated on all of them.",
    )

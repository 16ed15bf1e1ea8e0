"""Says where a deck allows flow between the connections of a well, which is never simulated."""

import numpy as np

from workbench.io.eclipse.deck.findings import Findings
from workbench.io.eclipse.deck.schedule.section import Schedule
from workbench.io.eclipse.deck.schedule.wells import RATE_KEYS, DeckWell
from workbench.model.field import Field


def note_cross_flow(schedule: Schedule, field: Field, findings: Findings) -> None:
    """It matters where the bore joins rock at different pressures, or the well draws on none."""
    wells = [
        well
        for well in schedule.wells.values()
        if well.allows_cross_flow and len(well.completions.present) > 1
    ]
    idle = [well for well in wells if well.name in schedule.stopped or _idles(well)]
    joining = [well for well in wells if well.events and _joins_compartments(well, field)]
    for affected, cause in ((idle, "open without a rate"), (joining, "open across a barrier")):
        if affected:
            findings.warn(
                schedule.stopped.get(affected[0].name, affected[0].row),
                f"cross-flow is left out, though the deck allows it in {_names(affected)}, "
                f"{cause}; layers that it would join may keep other pressures and oil",
            )
    if wells and not idle and not joining:
        findings.assumed.append(
            f"{wells[0].row.place}: no fluid flows between the connections of a well, though the "
            f"deck allows it in {_names(wells)}"
        )


def _names(wells: list[DeckWell]) -> str:
    more = f" and {len(wells) - 3} more" if len(wells) > 3 else ""
    return ", ".join(well.name for well in wells[:3]) + more


def _idles(well: DeckWell) -> bool:
    return any(getattr(event, key) == 0 for event in well.events for key in RATE_KEYS.values())


def _joins_compartments(well: DeckWell, field: Field) -> bool:
    i, j, k = np.array(list(well.completions.present)).T - 1
    regions = field.cell_data.get("equilibrium_region")
    if regions is not None and np.ptp(regions[k, j, i]) > 0:
        return True
    span = np.s_[k.min() : k.max() + 1, j[0], i[0]]
    passes = field.active[span] & (field.permz_md[span] > 0)
    is_thick = field.grid.volumes_m3()[span] > 0
    return k.size > 1 and bool((is_thick & ~passes).any() or (field.multz[span][:-1] == 0).any())

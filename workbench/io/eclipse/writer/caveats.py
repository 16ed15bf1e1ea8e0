"""What a deck that is written from a case cannot express, or OPM Flow treats differently."""

import numpy as np

from workbench.io.eclipse.writer.grid import needs_explicit_connections
from workbench.model.case import Case, past_of, timeline_of
from workbench.model.schedule.timeline import BHP


def caveats(case: Case) -> list[str]:
    """One sentence for each way in which the deck is not the case."""
    found = []
    if case.history and case.history.is_restarted:
        found.append(RESTART_CAVEAT)
    if case.transmissibility_events and needs_explicit_connections(case.field):
        found.append(
            "The deck states each transmissibility, and OPM Flow does not apply the "
            "transmissibility_events to those."
        )
    for timeline in map(timeline_of, [case, past_of(case)] if case.history else [case]):
        is_observed = ~np.isnan(timeline.observed[..., 0]) & (timeline.sign < 0)
        oil, _, gas = timeline.observed[is_observed].T
        if case.fluid.gas_volume_factor_table and (gas > case.fluid.solution_gas_m3_m3 * oil).any():
            found.append(
                "The deck has no gas, so observed free gas adds nothing to a well's reservoir rate."
            )
        if np.isfinite(np.delete(timeline.fixed_limits[is_observed], BHP, axis=1)).any():
            found.append(
                "In the deck, a well at its observed reservoir rate has no other rate limit."
            )
    return list(dict.fromkeys(found))


RESTART_CAVEAT = "OPM Flow simulates the history, and does not start from the restart file's state."

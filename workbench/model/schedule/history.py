"""What the wells did before a case's start."""

from typing import Annotated

from workbench.model.schedule.facilities import Facilities
from workbench.model.validation import Range, Validated
from workbench.model.well import Well


class History(Validated):
    """The time from the reservoir at rest to the case's start. It earns nothing.

    Its wells are apart from the plan's, so that moving or removing one leaves the past as it was.
    Their events count years from the beginning of the history.
    """

    years: Annotated[float, Range(0, 1000, above=True)]
    wells: tuple[Well, ...] = ()
    facilities: Facilities = Facilities()
    # The length that the history had when the field's restart arrays were taken, if they were.
    restart_years: Annotated[float, Range(0, 1000, above=True)] | None = None

    @property
    def is_restarted(self) -> bool:
        """Whether the field's restart arrays give the state at its end, without a simulation."""
        return self.restart_years is not None and abs(self.restart_years - self.years) < 1e-6

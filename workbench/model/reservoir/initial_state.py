"""The pressure and the oil-water contact before any well flows."""

from typing import Annotated, Self

from pydantic import model_validator

from workbench.errors import InputError
from workbench.model.validation import Range, Validated

Depth = Annotated[float, Range(-1e5, 1e5)]


class InitialState(Validated):
    """The reservoir at rest before any well flows, as in a deck's EQUIL.

    Oil and water each stand in hydrostatic equilibrium. A cell's water saturation is the one at
    which its capillary pressure equals their difference at its centre. Without capillary pressure,
    a cell has connate water above the contact, and only water below it.

    Parameters
    ----------
    pressure_bar : float
        The pressure at `datum_m`, in bar: that of the oil, or below the contact that of the water.
    datum_m : float, optional
        A depth in metres. By default it is that of the shallowest active cell centre.
    oil_water_contact_m : float, optional
        The depth of the contact, in metres. It needs gravity. Without it, the saturation is the
        field's `cell_data["initial_water"]`, or else the fluid's `initial_water`.
    contact_capillary_bar : float, default 0
        The capillary pressure at the contact, in bar. With 0, that is the free water level.
    slices : int, default 1
        The number of level slices over which each cell's saturation and pressure are averaged, at
        most 40. More slices give a truer oil in place where the contact cuts through cells, but a
        state that is not quite at rest.
    regions : sequence of InitialState or dict, default ()
        The states of equilibrium regions 2, 3 and so on. This one is that of region 1. The field's
        `cell_data["equilibrium_region"]` says which cells belong to each.

    See Also
    --------
    Case : Holds the initial state.
    Fluid : Has the densities and the capillary pressure.

    Examples
    --------
    >>> import workbench as wb
    >>> initial = wb.InitialState(pressure_bar=200, datum_m=2000, oil_water_contact_m=2035)
    >>> initial.contact_capillary_bar
    0.0
    """

    pressure_bar: Annotated[float, Range(0, 5000, above=True)]
    datum_m: Depth | None = None
    oil_water_contact_m: Depth | None = None
    contact_capillary_bar: Annotated[float, Range(-1e4, 1e4)] = 0.0
    slices: Annotated[int, Range(1, 40, whole=True)] = 1
    regions: tuple["InitialState", ...] = ()

    @model_validator(mode="after")
    def _check_regions(self) -> Self:
        if any(region.regions for region in self.regions):
            raise InputError("a region cannot have regions of its own")
        if self.contact_capillary_bar and self.oil_water_contact_m is None:
            raise InputError("contact_capillary_bar needs oil_water_contact_m")
        return self

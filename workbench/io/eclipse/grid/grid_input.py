"""All that the grid keywords of a file say, before pore volumes and connections follow from it."""

from dataclasses import dataclass, field, replace

from workbench.errors import InputError, MissingInfoError
from workbench.io.eclipse.grammar import keywords
from workbench.io.eclipse.grammar.scanner import Context
from workbench.io.eclipse.grid.adjustments import Adjustments
from workbench.io.eclipse.grid.cell_arrays import CellArrays
from workbench.io.eclipse.grid.faults import Faults
from workbench.io.eclipse.grid.geometry import Geometry
from workbench.io.eclipse.grid.nnc import NncRecords
from workbench.io.eclipse.grid.pinch import Pinch
from workbench.io.eclipse.grid.region_multipliers import RegionMultipliers
from workbench.io.eclipse.left_out import LeftOut
from workbench.io.eclipse.units import UNIT_SYSTEMS, UnitSystem
from workbench.model.grid.box import Grid


@dataclass
class GridInput:
    """Cell arrays and geometry are in the file's units, and all else is in ours."""

    file_name: str
    cells: CellArrays
    context: Context = field(default_factory=Context)
    section: str = "GRID"
    units: UnitSystem = UNIT_SYSTEMS["METRIC"]
    geometry: Geometry = field(default_factory=Geometry)
    operated: set[str] = field(default_factory=set)  # the arrays that some operation has changed
    region_letters: tuple[str, ...] = ("F", "M", "O")  # the default first, which GRIDOPTS sets
    min_pore_volume_m3: float = 0.0
    pinch: Pinch | None = None
    adjustments: Adjustments = field(default_factory=Adjustments)
    faults: Faults = field(default_factory=Faults)
    region_multipliers: RegionMultipliers = field(default_factory=RegionMultipliers)
    nnc: NncRecords = field(default_factory=NncRecords)
    left_out: LeftOut = field(default_factory=LeftOut)

    @property
    def pinches_in_series(self) -> bool:
        """Whether item 4 of PINCH is ALL. It acts through NNCs, so NONNC undoes it."""
        return self.pinch is not None and self.pinch.is_in_series and not self.nnc.are_forbidden

    def build_grid(self, notes: list[str]) -> Grid | None:
        """The grid of the geometry so far, if there is any."""
        sizes = {name: v for name, v in self.cells.arrays.items() if name in keywords.BLOCK_SIZES}
        geometry = replace(self.geometry, arrays=self.geometry.arrays | sizes)
        if not geometry.arrays:
            return None
        if self.cells.shape is None:
            raise MissingInfoError(
                f"{self.file_name} has no SPECGRID or DIMENS; give shape = [ni, nj, nk]", "shape"
            )
        try:
            return geometry.build(self.cells.shape, self.units.length_m, notes)
        except InputError as error:
            raise InputError(f"{self.file_name}: {error}") from None

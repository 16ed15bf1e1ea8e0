"""Multipliers by region, of transmissibility (MULTREGT) and of pore volume (MULTREGP)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from workbench.io.eclipse.grammar.keywords import REGION_SETS
from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.eclipse.grid.cell_arrays import choice, number
from workbench.model.arrays import Bools, Floats, Ints
from workbench.model.validation import Range

_REGION = Range(-(2**31), 2**31, whole=True)
_MULTIPLIER = Range(0, 1e30)
_DIRECTIONS = ("XYZ", "X", "Y", "Z", "XY", "XZ", "YZ")


class _Boundary(NamedTuple):
    regions: tuple[float, float]  # a negative one stands for every region
    multiplier: float
    directions: str
    kind: str  # of connections: ALL, NNC, NONNC or NOAQUNNC
    region_set: str
    place: str

    @property
    def is_within(self) -> bool:
        """Such a record acts inside its region and all around it."""
        return self.regions[0] == self.regions[1] >= 0

    def covers(self, low: Floats, high: Floats) -> Bools:
        one, other = sorted(self.regions)
        has_other = (other < 0) | (low == other) | (high == other)
        covered: Bools = (low == one) & (high == other) if one >= 0 else has_other & (low != high)
        return covered


class _Volume(NamedTuple):
    multiplier: float
    region_set: str
    place: str


class RegionMultipliers:
    """As in OPM Flow, the last record for a region or a pair counts, whatever its region set."""

    def __init__(self) -> None:
        self.boundaries: list[_Boundary] = []
        self._volumes: dict[float, _Volume] = {}
        self._letter = "M"  # a record without a region set takes that of the one before

    def read_transmissibilities(self, scanner: Scanner) -> None:
        for record in scanner.records(6):
            one, other = (number(scanner, record, n, "region", _REGION, default=-1) for n in (0, 1))
            letters = list(dict.fromkeys([self._letter, *REGION_SETS]))
            boundary = _Boundary(
                (one, other),
                number(scanner, record, 2, "multiplier", _MULTIPLIER),
                choice(scanner, record, 3, "directions", _DIRECTIONS),
                choice(scanner, record, 4, "connections", ("ALL", "NNC", "NONNC", "NOAQUNNC")),
                REGION_SETS[letter := choice(scanner, record, 5, "region set", letters)],
                scanner.place,
            )
            self.boundaries.append(boundary)
            self._letter = self._letter if boundary.is_within else letter

    def read_pore_volumes(self, scanner: Scanner) -> None:
        for record in scanner.records(3):
            region = number(scanner, record, 0, "region", _REGION)
            multiplier = number(scanner, record, 1, "multiplier", _MULTIPLIER)
            region_set = REGION_SETS[choice(scanner, record, 2, "region set", list(REGION_SETS))]
            if region > 0:
                self._volumes[region] = _Volume(multiplier, region_set, scanner.place)

    def lacking(self, arrays: Mapping[str, Floats]) -> list[str]:
        """A line on each region set that records use and the file does not give."""
        records: dict[str, Iterable[_Boundary | _Volume]]
        records = {"MULTREGT": self.boundaries, "MULTREGP": self._volumes.values()}
        places: dict[tuple[str, str], str] = {}
        for keyword, listed in records.items():
            for each in listed:
                if each.region_set not in arrays:
                    places.setdefault((keyword, each.region_set), each.place)
        return [
            f"{keyword} ({place}), since there is no {name}"
            for (keyword, name), place in places.items()
        ]

    def of_pore_volumes(self, arrays: Mapping[str, Floats]) -> Floats | float:
        """The multiplier of each cell, flat."""
        product: Floats | float = 1.0
        for region, (multiplier, region_set, _) in self._volumes.items():
            if (regions := arrays.get(region_set)) is not None:
                product = product * np.where(regions == region, multiplier, 1.0)
        return product

    def forget_pore_volumes(self) -> None:
        """Drop MULTREGP, once it has been applied."""
        self._volumes.clear()

    def of_connections(
        self, arrays: Mapping[str, Floats], first: Ints, second: Ints, axis: str, are_nnc: Bools
    ) -> Floats:
        """The multiplier of each pair along the axis X, Y or Z; any direction counts for ""."""
        product = np.ones(len(first))
        for name in {each.region_set for each in self.boundaries}:
            if (regions := arrays.get(name)) is None:
                continue
            low, high = np.sort([regions[first], regions[second]], axis=0)
            pairs, pair_of = np.unique(np.nan_to_num(low + 1j * high), return_inverse=True)
            low, high = pairs.real, pairs.imag
            # By pair of regions: [between the two, within the lower, within the higher, is an NNC]
            factors = np.ones((3, len(pairs), 2))
            for each in self.boundaries:
                acts = each.region_set == name and axis in each.directions
                by_kind = [
                    each.multiplier if acts and each.kind != k else 1 for k in ("NNC", "NONNC")
                ]
                if each.is_within:
                    factors[1, low == each.regions[0]] = by_kind
                    factors[2, (high == each.regions[0]) & (high != low)] = by_kind
                else:
                    factors[0, each.covers(low, high)] = by_kind
            product *= factors.prod(axis=0)[pair_of, are_nnc.astype(int)]
        return product

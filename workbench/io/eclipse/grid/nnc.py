"""Non-neighbour connections: the keywords NNC, EDITNNC, EDITNNCR and NONNC."""

from dataclasses import dataclass, field

from workbench.io.contents import Shape
from workbench.io.eclipse.grammar.scanner import Scanner
from workbench.io.eclipse.grid.cell_arrays import number
from workbench.model.validation import Range

Pair = tuple[int, int]  # flat indices, the lower first

_INDICES = ("i1", "j1", "k1", "i2", "j2", "k2")
_INDEX = Range(-(2**31), 2**31, whole=True)
_VALUE = Range(0, 1e30)


@dataclass
class NncRecords:
    """Transmissibilities are in cP m3/(day bar)."""

    added: dict[Pair, float] = field(default_factory=dict)
    multipliers: dict[Pair, float] = field(default_factory=dict)
    replaced: dict[Pair, float] = field(default_factory=dict)
    are_forbidden: bool = False

    def read(self, scanner: Scanner, shape: Shape, unit: float) -> None:
        """Read the records of NNC, EDITNNC or EDITNNCR; `unit` is the deck's transmissibility."""
        keyword, ignored = scanner.keyword, []
        for record in scanner.records(7, spare=12):
            indices = [int(number(scanner, record, n, _INDICES[n], _INDEX)) for n in range(6)]
            value = number(scanner, record, 6, "value", _VALUE, default=float(keyword == "EDITNNC"))
            cells = indices[:3], indices[3:]
            steps = sum(abs(one - other) for one, other in zip(*cells, strict=True))
            is_inside = all(1 <= n <= size for n, size in zip(indices, shape * 2, strict=True))
            if not is_inside or steps < (1 if keyword == "NNC" else 2):
                ignored.append(scanner.place)
                continue
            first, second = sorted(
                ((k - 1) * shape[1] + j - 1) * shape[0] + i - 1 for i, j, k in cells
            )
            if keyword == "NNC":
                self.added[first, second] = self.added.get((first, second), 0) + value * unit
            elif keyword == "EDITNNC":
                self.multipliers[first, second] = self.multipliers.get((first, second), 1) * value
            else:
                self.replaced[first, second] = value * unit
        if ignored:
            too_near = "the same" if keyword == "NNC" else "neighbours"
            scanner.context.notes.append(
                f"{ignored[0]}: {len(ignored):,} of the records of {keyword} are not applied, "
                f"since their cells are outside the grid or {too_near}"
            )

"""Seeded random decks that mix every kind of grid keyword, for comparison with OPM Flow."""

import random
from itertools import pairwise

import numpy as np

from workbench.io.eclipse.writer.text import array_lines

# Three phases, which the Python package of Flow needs.
RUNSPEC = "RUNSPEC\nDIMENS\n{} {} {} /\nOIL\nWATER\nGAS\nSTART\n1 JAN 2020 /\n"
PROPS = (
    "PROPS\nDENSITY\n800 1000 1 /\nPVCDO\n200 1 1e-5 2 0 /\nPVTW\n200 1 1e-5 1 0 /\n"
    "PVDG\n10 0.1 0.01\n400 0.01 0.02 /\nROCK\n200 0 /\nSWOF\n0.1 0 1 0\n0.9 1 0 0 /\n"
    "SGOF\n0 0 1 0\n0.89 1 0 0 /\nSOLUTION\nPRESSURE\n{0}*200 /\nSWAT\n{0}*0.1 /\nSGAS\n{0}*0 /\n"
    "SCHEDULE\nTSTEP\n1 /\nEND\n"
)
_MULTIPLIERS = ("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-")


def random_deck(seed, *, is_recent):
    """The text of a deck. Without `is_recent`, it has only what Flow 2022.10 does as 2026.04."""
    return _Deck(seed, is_recent).text()


class _Deck:
    def __init__(self, seed, is_recent):
        self.rng, self.is_recent = random.Random(seed), is_recent
        # With fewer than three cells along an axis, Flow takes some NNCs for neighbours.
        self.shape = (self.rng.randint(3, 4), 3, self.rng.randint(4, 6))
        self.size = int(np.prod(self.shape))
        self.is_flat = np.zeros(self.size, dtype=bool)
        self.forbids_nnc = is_recent and self.chance(0.05)
        self.has_multregt = self.chance(0.5)
        self.pinch_path = self.pick("TOPBOT", "ALL") if is_recent else "TOPBOT"

    def text(self):
        runspec = self.pick("METRIC", "METRIC", "FIELD") + "\n"
        runspec += self.pick("GRIDOPTS\nYES 3 /\n", "GRIDOPTS\nYES 0 /\n")
        runspec += "NONNC\n" * self.forbids_nnc
        grid = self.geometry() + self.rock()
        kinds = (self.box_edits, self.region_edits, self.operate, self.multiplier, self.multiplier)
        grid += "".join(self.some(*kinds, self.faults, self.nnc, self.pinch))
        grid += self.multregt() if self.has_multregt else ""
        kinds = (self.porv_edits, self.tran_edits, self.tran_edits)
        recent = (self.multiplier, self.multregp, self.editnnc) if self.is_recent else ()
        edit = "".join(self.some(*kinds, *recent))
        runspec, props = RUNSPEC.format(*self.shape) + runspec, PROPS.format(self.size)
        return f"{runspec}GRID\nINIT\n{grid}EDIT\n{edit}{props}"

    def pick(self, *choices):
        return self.rng.choice(choices)

    def chance(self, probability):
        return self.rng.random() < probability

    def some(self, *makers):
        chosen = [make for make in makers if self.chance(0.6)]
        self.rng.shuffle(chosen)
        return [make() for make in chosen]

    def value(self, low=0.2, high=2):
        return round(self.rng.uniform(low, high), 3)

    def values(self, shape, make):
        return np.reshape([make() for _ in range(np.prod(shape))], shape)

    def array(self, name, make, size=None):
        lines = list(array_lines(name, self.values(size or self.size, make)))
        lines[1] += self.pick("", "", "", "  as measured", " in m3/m3", " -- a/b")
        return "\n".join(lines) + "\n"

    def records(self, name, make):
        lines = [f"{make()} /\n" for _ in range(self.rng.randint(1, 3))]
        return f"{name}\n{''.join(lines)}/\n"

    def ends(self):
        return [sorted(self.rng.randint(1, size) for _ in "12") for size in self.shape]

    def box(self):
        axes = [self.pick("2*", "* *", *["{} {}".format(*each)] * 3) for each in self.ends()]
        return self.pick("6*", *[" ".join(axes)] * 3)

    def geometry(self):
        ni, nj, nk = self.shape
        if self.chance(0.25):
            sizes = "".join(
                f"D{a}\n{self.size}*{d} /\n" for a, d in (("X", 40), ("Y", 30), ("Z", 2))
            )
            return f"{sizes}TOPS\n{ni * nj * self.pick(1, nk)}*1000 /\n"
        j, i, end = np.indices((nj + 1, ni + 1, 2))
        coord = np.stack([40.0 * i + end * self.value(-9, 9), 30.0 * j, 990.0 + 40 * end], axis=-1)
        coord[..., :2] += self.values((nj + 1, ni + 1, 1, 2), lambda: self.value(-5, 5))
        # Whether ALL connects through a cell of no thickness depends on Flow's rounding errors.
        thinnest = 0.01 if self.pinch_path == "ALL" else 0
        overlap = -0.005 if thinnest else -0.3
        steps = np.zeros((nk, 2, nj, 2, ni, 2))
        nodes = self.values((nk, nj + 1, ni + 1), lambda: self.value(1, 3))
        steps[:, 1] = nodes.repeat(2, 1).repeat(2, 2)[:, 1:-1, 1:-1].reshape(nk, nj, 2, ni, 2)
        steps[:, 1] *= self.values((nk, nj, 1, ni, 1), lambda: self.pick(thinnest, 0.05, *[1] * 9))
        if self.is_recent and self.chance(0.5):  # gaps and overlaps
            steps[1:, 0] = self.values(
                (nk - 1, nj, 1, ni, 1), lambda: self.pick(overlap, 0.2, 1, *[0] * 9)
            )
        steps[0, 0] = 1000 + self.values((nj, 1, ni, 1), lambda: self.pick(0, 0, self.value(0, 4)))
        zcorn = steps.reshape(2 * nk, -1).cumsum(axis=0).round(4)
        # These are switched off, since rounding errors give some of them a pore volume in Flow.
        thickness = np.diff(np.maximum.accumulate(zcorn), axis=0)[::2].reshape(nk, nj, 2, ni, 2)
        self.is_flat = (thickness == 0).all(axis=(2, 4)).ravel()
        return "\n".join([*array_lines("COORD", coord), *array_lines("ZCORN", zcorn), ""])

    def rock(self):
        def porosity():
            return self.pick(0, 0.002, *[self.value(0.1, 0.3)] * 18)

        is_all_active = self.chance(0.5) and not self.is_flat.any()
        if is_all_active and self.chance(0.5):  # Flow copies nothing down from an inactive cell
            text = (
                f"BOX\n4* 1 1 /\n{self.array('PORO', porosity, self.size // self.shape[2])}ENDBOX\n"
            )
        else:
            text = self.array("PORO", porosity)
        for name in ("PERMX", "PERMY", "PERMZ"):
            text += self.array(name, lambda: self.value(9, 900))
        for name in ("MULTNUM", "FLUXNUM", "OPERNUM"):
            text += self.array(name, lambda: self.pick(1, 2, 3))
        text += self.array("NTG", lambda: self.value(0.5, 1))
        is_on = self.values(self.size, lambda: is_all_active or self.chance(0.9)) & ~self.is_flat
        return text + "\n".join([*array_lines("ACTNUM", is_on), ""])

    def multiplier(self):
        name = self.pick(*_MULTIPLIERS, "MULTZ", *["MULTPV"] * 2)
        if self.chance(0.5):
            return self.array(name, self.value)
        return self.records("EQUALS", lambda: f"{name} {self.value()} {self.box()}")

    def box_edits(self):
        operation = self.pick("EQUALS", "MULTIPLY", "ADD", "MINVALUE", "MAXVALUE")
        names = ("PERMX", "PERMY", "PERMZ", "NTG", *["PORO"] * (operation != "ADD"))
        text = self.records(operation, lambda: f"{self.pick(*names)} {self.value()} {self.box()}")
        text += self.records(
            "COPY",
            lambda: (
                f"PERMX {self.pick('PERMY', *['PERMZ'] * (self.pinch_path != 'ALL'))} {self.box()}"
            ),
        )
        return f"BOX\n{self.box()} /\n{text}ENDBOX\n" if self.is_recent else text

    def region(self):
        return f"{self.pick(1, 2, 3)} {self.pick('M', 'F', 'O', '')}"

    def region_edits(self):
        operation, names = self.pick("EQUALREG", "MULTIREG", "ADDREG"), ("PERMX", "PERMY", "NTG")
        text = self.records(
            operation, lambda: f"{self.pick(*names)} {self.value()} {self.region()}"
        )
        return text + self.records("COPYREG", lambda: f"PERMY PERMX {self.region()}")

    def formula(self):
        names = ["COPY", "MULTX", "MULTA", "ADDX", "MINLIM", "MAXLIM", "ABS"]
        names += ["POLY", "MULTP", "INV"] * self.is_recent
        return f"{self.pick(*names)} PERMY {self.value()} {self.value(0.1, 1)}"

    def operate(self):
        text = self.records("OPERATE", lambda: f"PERMX {self.box()} {self.formula()}")
        if self.is_recent:
            name = self.pick("SLOG", "LOGE", "LOG10", "MULTIPLY")
            records = f"NTG 6* ADDX NTG 1.1 /\nNTG {self.box()} {name} NTG -1 0.2 /\n"
            text += f"OPERATE\n{records}/\n" * self.chance(0.3)
        return text + self.records("OPERATER", lambda: f"PERMX {self.pick(1, 2)} {self.formula()}")

    def faults(self):
        def face():
            axis, ends = self.pick(0, 1, 2), self.ends()
            ends[axis][1] = ends[axis][0]
            indices = " ".join(f"{low} {high}" for low, high in ends)
            return f"{indices} {self.pick('XYZ', 'IJK')[axis]}{self.pick('', '-')}"

        names = ("EAST1", "EAST2", "west", *["MAINFAULT1", "MAINFAULT2"] * self.is_recent)
        faces = "".join(f"{name} {face()} /\n" for name in names)
        patterns = (*names, *["'EA*'", "'EA*2'", "'*'", "WEST"] * self.is_recent)
        parts = [f"FAULTS\n{faces}/\n"]
        parts.insert(
            self.pick(0, 1),
            self.records("MULTFLT", lambda: f"{self.pick(*patterns)} {self.value()}"),
        )
        return "".join(parts)

    def multregt(self):
        def boundary():
            regions = self.pick("1 2", "3 1", "2 3", *["1* 2", "-1 -1", "2 2"] * self.is_recent)
            direction = self.pick("1*", "X", "Z", "XY", "YZ")
            kind = self.pick("1*", "ALL", *["NNC", "NONNC"] * self.is_recent)
            value, letter = self.value(), self.pick("M", *["F", ""] * self.is_recent)
            return f"{regions} {value} {direction} {kind} {letter}"

        return self.records("MULTREGT", boundary)

    def multregp(self):
        return self.records(
            "MULTREGP", lambda: f"{self.pick(1, 2, 3)} {self.value()} {self.pick('M', 'F', '')}"
        )

    def far_pairs(self):
        """Distinct pairs of cells in columns that are side by side, and in different layers."""
        ni, nj, nk = self.shape
        return [
            f"{i} {j} {k} {other} {j} {k + step}"
            for i, other in pairwise(range(1, ni + 1))
            for j in range(1, nj + 1)
            for k in range(2, nk)
            for step in (-1, 1)
        ]

    def listed(self, keyword, pairs):
        return f"{keyword}\n" + "".join(f"{pair} {self.value()} /\n" for pair in pairs) + "/\n"

    def nnc(self):
        if self.forbids_nnc or (self.has_multregt and not self.is_recent):
            return ""
        corners = "1 1 1 {} {} {}".format(*self.shape)
        # Flow applies MULTREGT twice to an NNC that is also across a fault or in EDITNNCR.
        count = 6 if self.is_recent and not self.has_multregt else 0
        return self.listed("NNC", [corners, *self.rng.sample(self.far_pairs(), count)])

    def editnnc(self):
        keyword = self.pick("EDITNNC", "EDITNNC", "EDITNNCR")
        return self.listed(keyword, self.rng.sample(self.far_pairs(), 12))

    def pinch(self):
        items = ["1*", "GAP", "1*", "TOPBOT", "TOP"]
        if self.is_recent:
            items[0], items[4] = self.pick("1*", 0.3, 0.3, 5), self.pick("TOP", "ALL")
            items[1:4] = self.pick("GAP", "NOGAP"), self.pick("1*", 0.5), self.pinch_path
        pinch = f"PINCH\n{' '.join(map(str, items))} /\n" * self.chance(
            0.85 if self.is_recent else 1
        )
        if not self.is_recent and self.is_flat.any():
            return pinch
        return pinch + self.pick("", "MINPV\n30 /\n", "MINPV\n130 /\n")

    def edits(self, name, low, high):
        operation = self.pick("EQUALS", "MULTIPLY", "ADD", "MINVALUE", "MAXVALUE")
        low, high = (0.2, 2) if operation == "MULTIPLY" else (low, high)
        return self.records(operation, lambda: f"{name} {self.value(low, high)} {self.box()}")

    def porv_edits(self):
        return self.records("MULTIPLY", lambda: f"PORV {self.value()} {self.box()}") + self.edits(
            "PORV", 200, 600
        )

    def tran_edits(self):
        name = self.pick("TRANX", "TRANY", *["TRANZ"] * (self.pinch_path != "ALL"))
        return self.array(name, self.value) if self.chance(0.2) else self.edits(name, 1, 20)

"""A small field, and ways to load files of it."""

import numpy as np

from workbench.io.fields import read_field

PERM = np.exp(np.random.RandomState(0).normal(5.5, 1.5, (6, 5))).round(2)  # [j, i], mD
PERM_3D = np.exp(np.random.RandomState(1).normal(5.5, 1.5, (2, 6, 5))).round(2)
SETTLED = {"cell_size_m": (10, 20, 5), "porosity": 0.25}


def load(source, **options):
    """The field and its warnings, with geometry and porosity given unless set to None."""
    return read_field(source, SETTLED | options)


def write(folder, content, name="perm.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def as_text(rows, between=",", number="{:g}".format):
    return "".join(between.join(map(number, row)) + "\n" for row in rows)

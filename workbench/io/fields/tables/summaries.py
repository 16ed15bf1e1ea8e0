"""Rows of totals, means and other statistics, told by their names or by their arithmetic."""

import re
from collections.abc import Callable

import numpy as np

from workbench.model.arrays import Floats

_NAME = re.compile(
    r"(?<![^\W_])((sub)?totals?|totale|totaal|totalt|sums?|summ[ae]|suma|som|somme|soma|gesamt\w*"
    r"|(geo|harm)?means?|averages?|avg|ave|mittel(wert)?|durchschnitt|moyenne|promedio|m[eé]dia"
    r"|gemiddelde|gjennomsnitt|snitt|median|min|max|minimum|maximum|std|st\.? ?dev|sd|deviation"
    r"|variance|count|p[159]0|итого|всего|сумма|среднее|合计|总计|平均值?|\u03c3|\u2211)(?![^\W_])|^all$",
    re.IGNORECASE,
)
_MOST_ROWS, _SAMPLE_COLUMNS, _LONG_ROWS = 6, 16, 10_000
# Digits that agree in all: rock matches by chance once in 10,000 times, or once in 10.
SURE_DIGITS, FAINT_DIGITS = 4.0, 1.0

_Statistic = Callable[[Floats], Floats]


def _mean(body: Floats) -> Floats:
    mean: Floats = np.nansum(body, axis=0) / np.isfinite(body).sum(axis=0)
    return mean


# Rock hardly ever equals these.
_TELLING: dict[str, _Statistic] = {
    "totals": lambda body: np.nansum(body, axis=0),
    "means": _mean,
    "geometric means": lambda body: np.exp(_mean(np.log(body))),
    "harmonic means": lambda body: 1 / _mean(1 / body),
}
# These count only beside one of the above.
_OTHERS: tuple[_Statistic, ...] = (
    lambda body: np.fmin.reduce(body),
    lambda body: np.fmax.reduce(body),
    lambda body: np.array([np.median(each[np.isfinite(each)].tolist() or 0) for each in body.T]),
    lambda body: np.isfinite(body).sum(axis=0).astype(float),
    lambda body: np.sqrt(_mean((body - _mean(body)) ** 2)),
    lambda body: np.sqrt(_mean((body - _mean(body)) ** 2) * len(body) / (len(body) - 1)),
)


def is_summary_name(cell: object) -> bool:
    """Whether a label reads like "Total" or "Row mean (mD)"."""
    return isinstance(cell, str) and len(cell) < 40 and _NAME.search(cell) is not None


def count_summary_rows(values: Floats, least_digits: float) -> tuple[int, str]:
    """How many of the last rows are statistics of those above, and a name for them.

    The first and last columns, and the row at the other end, may be labels or statistics too.
    """
    width = values.shape[1]
    inner = np.arange(width) if width < 4 else np.arange(1, width - 1)
    if len(values) < 3 or not width:
        return 0, ""
    filled = inner[np.isfinite(values[-1, inner])]
    filled = filled if filled.size else np.flatnonzero(np.isfinite(values[-1]))
    sample = values[:, filled[:: max(1, -(-filled.size // _SAMPLE_COLUMNS))]]
    most = 1 if len(values) > _LONG_ROWS else min(_MOST_ROWS, len(values) - 2)
    with np.errstate(all="ignore"):
        for count in range(most if filled.size else 0, 0, -1):
            for first in (0, 1):
                body, rows = sample[first:-count], sample[-count:]
                if len(body) > (1 if least_digits >= SURE_DIGITS else 2) and (
                    name := _name_of(rows, body, least_digits)
                ):
                    return count, name if count == 1 else "statistics"
    return 0, ""


def _name_of(rows: Floats, body: Floats, least_digits: float) -> str:
    """The name of a telling statistic among the rows, if every row is a statistic of the body."""
    names, explained = [], np.zeros(len(rows), bool)
    for name, statistic in _TELLING.items():
        expected = statistic(body)
        for at in np.flatnonzero(~(np.abs(rows - expected) > 0.5 + 0.02 * np.abs(expected)).any(1)):
            if _agreeing_digits(rows[at], expected, body, name == "totals") >= least_digits:
                names.append(name)
                explained[at] = True
    for statistic in _OTHERS if names and not explained.all() else ():
        expected = statistic(body)
        explained |= [np.allclose(row, expected, 5e-3, _last_digit(row) / 2, True) for row in rows]
    return names[0] if names and explained.all() else ""


def _agreeing_digits(row: Floats, expected: Floats, body: Floats, is_sum: bool) -> float:
    """To how many digits the row is nearer to the statistic than one more row of rock would be."""
    known = np.isfinite(row) & np.isfinite(expected)
    if not known.any() or known.sum() < 0.5 * np.isfinite(row).sum():
        return 0.0
    row, expected, body = row[known], expected[known], body[:, known]
    if len(body) == 2 and np.allclose(row - body[1], body[1] - body[0]):  # 100, 200, 300
        return 0.0
    spread = np.abs(expected - _mean(body)) if is_sum else _mean(np.abs(body - expected))
    printed = _last_digit(row) / 2 + 1e-5 * np.abs(expected)
    carried = _last_digit(body[:100]) * (np.sqrt(len(body)) if is_sum else 0.5)
    distinct = np.unique(row, return_index=True)[1]
    for tolerance in (printed, printed + carried, printed + 5e-3 * np.abs(expected)):
        if (np.abs(row - expected) <= tolerance).all():
            return float(np.log10(np.fmax(spread / (2 * tolerance), 1))[distinct].sum())
    return 0.0


def _last_digit(values: Floats) -> float:
    """The power of ten to which the numbers are rounded, if any and up to 1."""
    finite = values[np.isfinite(values)]
    for digits in range(8):
        if np.allclose(finite, finite.round(digits), rtol=1e-12, atol=0):
            return 10.0**-digits
    return 0.0

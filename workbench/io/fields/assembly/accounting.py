"""Puts into words what went into a field, and completes its account."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from workbench.io.fields.assembly.sources import LEFT_OUT, Place
from workbench.model.account import Account
from workbench.model.arrays import Floats
from workbench.model.field import Field

# How a warning says that something of the file is missing from the field.
_LEAVES_OUT = re.compile(r"left out|not applied|not read")


def completed(field: Field, notes: Iterable[str], place: Place) -> Field:
    """The field, with the warnings and the files that were opened added to its account."""
    own = field.account
    notes = [note for note in notes if LEFT_OUT not in note]  # those are there already
    left_out = [note for note in notes if _LEAVES_OUT.search(note)]
    assumed = [note for note in notes if note not in left_out]
    account = Account(
        _once(own.read),
        _once([*assumed, *own.assumed]),
        _once([*own.left_out, *left_out]),
        tuple(dict.fromkeys(place.files)),
    )
    return field if (account, account.files) == (own, own.files) else with_account(field, account)


def with_account(field: Field, account: Account) -> Field:
    return field.replace(account=account, realizations=field.realizations)


def also_read(field: Field, line: str) -> Field:
    """With one more line in its account. A built-in field has none, and needs none."""
    own = field.account
    return with_account(field, replace(own, read=(*own.read, line))) if own.read else field


def span(values: Floats) -> str:
    """Such as "0.52 to 2,000", or one number."""
    ends = (f"{float(f'{end:.4g}'):,.10g}" for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _once(lines: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(lines))

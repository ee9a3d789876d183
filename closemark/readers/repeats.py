"""The same key twice in one file: an exact repeat counts once, and anything else is refused."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from closemark.base.arrays import Flags, Ints
from closemark.kinds.actions import CASH_ACTIONS
from closemark.kinds.data import Kind
from closemark.readers.faults import TableFaults, quoted
from closemark.readers.rows import TypedRows


def without_repeats(kind: Kind, rows: TypedRows, faults: TableFaults) -> TypedRows:
    key = [name for name in kind.key if name in rows.columns]
    values = [name for name in rows.columns if name not in key]
    later, earlier = _repeats(rows, key)
    if not len(later):
        return rows
    if kind.any_attributes:
        return _attributes_once(rows, key, values, faults)
    if kind.name == "actions":
        adding_up = rows.holds("type", *CASH_ACTIONS)
        _refuse_equal_amounts(rows.where(adding_up), key, faults)
        later, earlier = later[~adding_up[later]], earlier[~adding_up[later]]
    _refuse_conflicts(rows, later, earlier, key, values, faults)
    return rows.where(_all_but(later, len(rows)))


def _all_but(positions: Ints, count: int) -> Flags:
    keep = np.ones(count, bool)
    keep[positions] = False
    return keep


def _repeats(rows: TypedRows, key: Sequence[str]) -> tuple[Ints, Ints]:
    """The rows whose key came before, and for each the first row with that key."""
    numbers, span = _key_numbers([rows.columns[name] for name in key])
    if _all_different(numbers, span):
        return numbers[:0], numbers[:0]
    _, firsts, groups = np.unique(numbers, return_index=True, return_inverse=True)
    later = np.flatnonzero(_all_but(firsts, len(rows)))
    return later, firsts[groups[later]]


def _key_numbers(columns: Sequence[Any]) -> tuple[Ints, int]:
    """One integer for each row, equal where all key columns are equal, and an upper bound on those integers."""
    # Dates first: their codes are new and wide, so the numbers can be built up in them.
    first, *others = sorted(columns, key=lambda cells: isinstance(cells, pd.Categorical))
    codes, span = _codes(first)
    numbers = codes.astype(np.int64, copy=isinstance(first, pd.Categorical))
    for codes, count in map(_codes, others):
        if span * count >= 2**62:
            numbers, span = pd.factorize(numbers)[0], len(numbers)
        numbers *= count
        numbers += codes
        span *= count
    return numbers, span


def _codes(cells: Any) -> tuple[Ints, int]:
    if isinstance(cells, pd.Categorical):
        return cells.codes, len(cells.categories)
    codes, distinct = pd.factorize(cells.view(np.int64))
    return codes, len(distinct)


def _all_different(numbers: Ints, span: int) -> bool:
    if span <= 8 * len(numbers):  # most ids on most days: ticking them off is quicker than sorting
        return np.count_nonzero(~_all_but(numbers, span)) == len(numbers)
    return bool(np.diff(np.sort(numbers)).all())


def _differ(cells: Any, later: Ints, earlier: Ints) -> Flags:
    cells = cells.codes if isinstance(cells, pd.Categorical) else cells
    return (cells[later] != cells[earlier]) & ~(pd.isna(cells[later]) & pd.isna(cells[earlier]))


def _shown(value: Any) -> str:
    return "" if pd.isna(value) else str(value).removesuffix("T00:00:00")


def _refuse_conflicts(
    rows: TypedRows, later: Ints, earlier: Ints, key: Sequence[str], values: Sequence[str], faults: TableFaults
) -> None:
    for name in values:
        differs = _differ(rows.columns[name], later, earlier)
        _report(rows, later[differs], earlier[differs], key, name, faults)
        later, earlier = later[~differs], earlier[~differs]


def _report(rows: TypedRows, later: Ints, earlier: Ints, key: Sequence[str], name: str, faults: TableFaults) -> None:
    origins = rows.origins[later]

    def message(origin: int) -> str:
        at = int(np.argmax(origins == origin))
        what = " ".join(filter(None, (_shown(rows.columns[part][later[at]])[:60] for part in key)))
        now, before = (quoted(_shown(rows.columns[name][row])) for row in (later[at], earlier[at]))
        first = faults.place(rows.origins[earlier[at]])
        return f"{what} is given twice: {name} is {now} here and {before} in {first}. Keep the right one."

    faults.of_rows(origins, message)


def _refuse_equal_amounts(cash: TypedRows, key: Sequence[str], faults: TableFaults) -> None:
    """Refuse a repeated dividend: cash amounts on one day add up, so it may be a slip or a second payment."""
    if not len(cash) or "amount" not in cash.columns:
        return
    later, earlier = _repeats(cash, [*key, "amount"])
    firsts = dict(zip(cash.origins[later].tolist(), cash.origins[earlier].tolist(), strict=True))
    faults.of_rows(
        cash.origins[later],
        lambda origin: (
            f"repeats the dividend in {faults.place(firsts[origin])}. If it is paid once, remove one row; "
            "if twice, write one row with the sum."
        ),
    )


def _attributes_once(rows: TypedRows, key: Sequence[str], attributes: Sequence[str], faults: TableFaults) -> TypedRows:
    """Merge reference rows that share a key. They conflict only where both fill in the same attribute."""
    later, earlier = _repeats(rows, key)
    first = np.arange(len(rows))
    first[later] = earlier
    columns = dict(rows.columns)
    for name in attributes:
        filled = ~rows.holds(name, "")
        given = rows.where(filled)
        _refuse_conflicts(given, *_repeats(given, key), key, [name], faults)
        columns[name] = rows.columns[name].copy()
        columns[name][first[filled]] = given.columns[name]
    return TypedRows(columns, rows.origins).where(_all_but(later, len(rows)))

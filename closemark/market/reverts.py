"""Stored rows as they count once some deliveries have been reverted.

A revert takes the next number among the deliveries, and deletes nothing. From that number on, the reverted delivery's
rows are left out. Only changed rows are stored, so the revert itself stores those that later deliveries merely
repeated, each marked with the delivery that repeated it.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from closemark.base.arrays import ONE_DAY, Days, Flags, Ints, to_day
from closemark.kinds.data import Kind
from closemark.market.records import DELIVERED_FOR, Records
from closemark.market.series import Series
from closemark.market.standing import Standing, visible

Reverts = Mapping[int, int]
"""By reverted delivery: the number of its revert."""
REPEATED_BY = "repeated_by"
"""The column in which a revert's row names the delivery that it counts as."""


def series_after(reverts: Reverts, rows: Series, standing: Sequence[Standing] = ()) -> Series:
    """The rows that count, revisions included, each under the delivery that it counts as.

    On days that stand, a revert that came too late has not happened.
    """
    if not reverts:
        return rows
    own = rows.deliveries
    if REPEATED_BY in rows.values:
        own = np.where(np.isnan(rows.values[REPEATED_BY]), own, rows.values[REPEATED_BY]).astype(np.int64)
    elif not _revert_of(reverts, own).any():
        return rows
    left = Series(rows.dates, rows.values, own).take(_count(reverts, standing, rows.dates, rows.deliveries, own))
    filled = {name: cells for name, cells in left.values.items() if name != REPEATED_BY and not np.isnan(cells).all()}
    return Series(left.dates, filled, left.deliveries)


def records_after(
    reverts: Reverts, kind: Kind, parts: Sequence[pd.DataFrame], standing: Sequence[Standing] = ()
) -> list[pd.DataFrame]:
    """As `series_after`, for the stored records of each delivery. Gives one frame a delivery, oldest first."""
    stored = [part for part in parts if len(part)]
    if not any(REPEATED_BY in part or part["delivery"].iat[0] in reverts for part in stored):
        return stored
    rows = pd.concat(stored, ignore_index=True)
    numbers = rows["delivery"].to_numpy(copy=True)
    if REPEATED_BY in rows:
        rows["delivery"] = rows.pop(REPEATED_BY).fillna(rows["delivery"]).astype(np.int64)
    dates = rows["date"].to_numpy().astype("datetime64[D]")
    left = rows[_count(reverts, standing, dates, numbers, rows["delivery"].to_numpy())]
    if kind.any_attributes:
        left = pd.concat([left, *_returning(reverts, standing, kind, left, rows)])
    return [own.reset_index(drop=True) for _, own in left.groupby("delivery")]


def _revert_of(reverts: Reverts, deliveries: Ints) -> Ints:
    """The number of the revert of each row's delivery; 0 where it has none."""
    by_delivery = np.zeros(max(reverts) + 2, np.int64)
    by_delivery[list(reverts)] = list(reverts.values())
    return by_delivery.take(deliveries, mode="clip")


def _count(reverts: Reverts, standing: Sequence[Standing], dates: Days, stored_by: Ints, own: Ints) -> Flags:
    revert = _revert_of(reverts, own)
    if not standing:
        return revert == 0
    is_reverted = (revert > 0) & visible(standing, dates, revert)
    return ~is_reverted & ((stored_by == own) | visible(standing, dates, stored_by))


def _returning(
    reverts: Reverts, standing: Sequence[Standing], kind: Kind, left: pd.DataFrame, rows: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """An attribute lasts. So where its revert came too late, the earlier value returns on the first open day."""
    names, revert = ["id", "attribute"], _revert_of(reverts, left["delivery"].to_numpy())
    for one in standing:
        late = one.hides(left["date"].to_numpy().astype("datetime64[D]"), revert)
        if late.any():
            first_open = pd.Timestamp(to_day(one.through) + ONE_DAY).as_unit("s")
            right = rows[~rows["delivery"].isin(list(reverts)) & (rows["date"] <= first_open)]
            in_force = Records(kind, [own for _, own in right.groupby("delivery")]).frame
            reverted = left[late].groupby(names)["date"].max().rename(DELIVERED_FOR).reset_index()
            returning = in_force.drop_duplicates(names, keep="last").merge(reverted)
            yield returning.assign(date=first_open, delivery=revert[late].max())

"""History that stands: a product goes on reading its published days as they were known when published."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from closemark.base.arrays import ONE_DAY, Days, Flags, Ints, to_day
from closemark.decisions import Decision
from closemark.kinds.data import MARKET_EVENTS, Kind
from closemark.market.records import Records

_ABOUT_ITS_DAYS = ("set-price", "set-rate", "disregard", "skip-day", "postpone-rebalance", "special-rebalance")
_LASTING = (
    *("successor-rate", "fx-cross", "remove", "substitute", "set-weights", "volatility-windows"),
    *("exempt", "keep", "keep-out", "hold-cash"),
)


class Standing(BaseModel):
    """Inputs that came too late for the days up to `through`. A pair (a, b) means the numbers above a, up to b.

    A later delivery is seen again, so that a new error in those days is still raised.
    """

    model_config = ConfigDict(frozen=True)

    through: date
    deliveries: tuple[int, int]
    decisions: tuple[int, int]
    """Entries in the log of decisions."""
    publications: dict[str, tuple[int, int]] = {}
    """The late publications of the products that this one is built on, by product."""

    link: str | None = Field(None, exclude_if=lambda link: link is None)
    """The hash of the `Link` that counts from this entry on; empty where none does any more, and None for no change."""

    def hides(self, dates: Days, deliveries: Ints) -> Flags:
        after, up_to = self.deliveries
        return (dates <= to_day(self.through)) & (deliveries > after) & (deliveries <= up_to)


def visible(standing: Sequence[Standing], dates: Days, deliveries: Ints) -> Flags:
    return ~np.any([one.hides(dates, deliveries) for one in standing], axis=0)


def standing_records(standing: Sequence[Standing], kind: Kind, deliveries: Sequence[pd.DataFrame]) -> Records:
    """Late rows take effect on the first day that is still open, so that no action or event is lost.

    One that revises an action or event is dropped instead, since the earlier version has already counted.
    """
    kept: list[pd.DataFrame] = []
    added: list[pd.DataFrame] = []  # moved actions and events, which replace nothing on their new day
    for place, rows in enumerate(deliveries):
        for one in standing:
            late = one.hides(rows["date"].to_numpy().astype("datetime64[D]"), rows["delivery"].to_numpy())
            if late.any():
                moved = rows[late & ~_spent(kind, rows, deliveries[:place], one.through)]
                moved = moved.assign(date=pd.Timestamp(to_day(one.through) + ONE_DAY).as_unit("s"))
                (added if kind.name in ("actions", "events") else kept).append(moved)
                rows = rows[~late]
        kept.append(rows)
    return Records(kind, [pd.concat([Records(kind, kept).frame, *added], ignore_index=True)])


def _spent(kind: Kind, rows: pd.DataFrame, earlier: Sequence[pd.DataFrame], through: date) -> Flags:
    """Which late rows would mean nothing if they were moved to a later day."""
    if kind.name not in ("actions", "events"):
        return np.full(len(rows), kind.name == "closures")
    known = {key for part in earlier for key in part[list(kind.key)].itertuples(index=False)}
    spent = np.array([key in known for key in rows[list(kind.key)].itertuples(index=False)])
    if kind.name == "events":
        spent |= (
            (rows["until"] <= to_day(through)) | rows["until"].isna() & rows["type"].isin(MARKET_EVENTS)
        ).to_numpy()
    return spent


def standing_decisions(standing: Sequence[Standing], decisions: Sequence[tuple[int, Decision]]) -> Iterator[Decision]:
    """The decisions as a product with standing history sees them.

    Each is given with the log entry that put it in force.
    """
    for entry, decision in decisions:
        kept: Decision | None = decision
        for one in standing:
            if kept and one.decisions[0] < entry <= one.decisions[1] and kept.date <= one.through:
                kept = _after(kept, one.through)
        if kept:
            yield kept


def _after(decision: Decision, through: date) -> Decision | None:
    if decision.kind not in (*_LASTING, *_ABOUT_ITS_DAYS):
        return decision
    last = decision.until or (date.max if decision.kind in _LASTING else decision.date)
    return decision.model_copy(update={"date": through + timedelta(days=1)}) if last > through else None

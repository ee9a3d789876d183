"""History that stands: a product goes on reading its published days as they were known when published."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from closemark.base.arrays import ONE_DAY, Days, Flags, Ints, to_day
from closemark.decisions import Decision
from closemark.kinds.data import ACTIONS, MARKET_EVENTS, Kind
from closemark.market.judgement import rows_meant
from closemark.market.late_actions import LateActions, Lateness
from closemark.market.late_reference import reference_in_force
from closemark.market.records import DELIVERED_FOR, Records, own_dates

_ABOUT_ITS_DAYS = ("set-price", "set-rate", "disregard", "skip-day", "postpone-rebalance", "special-rebalance")
_LASTING = (
    *("successor-rate", "fx-cross", "remove", "substitute", "set-weights", "volatility-windows"),
    *("exempt", "keep", "keep-out", "hold-cash"),
)
_SETTLED_FROM = "settled_from"
"""The column with the former date of a row that was moved without `Standing.by_own_date`. Nothing moves it again."""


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
    by_own_date: bool = Field(default=False, exclude_if=lambda value: not value)
    """Whether late actions and reference rows keep the date that they were delivered for, beside their new day.

    An action whose date was moved then counts once, and a reference row overrides no more recent one. Entries that
    were made without it keep their figures, and their stored form.
    """

    link: str | None = Field(None, exclude_if=lambda link: link is None)
    """The hash of the `Link` that counts from this entry on; empty where none does any more, and None for no change."""

    def hides(self, dates: Days, deliveries: Ints) -> Flags:
        after, up_to = self.deliveries
        return (dates <= to_day(self.through)) & (deliveries > after) & (deliveries <= up_to)


def visible(standing: Sequence[Standing], dates: Days, deliveries: Ints) -> Flags:
    return ~np.any([one.hides(dates, deliveries) for one in standing], axis=0)


def standing_records(
    standing: Sequence[Standing],
    kind: Kind,
    deliveries: Sequence[pd.DataFrame],
    disregards: Sequence[tuple[int, Decision]] = (),
    reverts: Mapping[int, int] | None = None,
) -> Records:
    """Late rows take effect on the first day that is still open, so that no action or event is lost.

    One that revises an action or event is dropped instead, since the earlier version has already counted.
    `disregards` are the product's decisions to disregard an action, each with the log entry that put it in force.
    `reverts` gives, by reverted delivery, the number of its revert.
    """
    dated = [one for one in standing if one.by_own_date and kind.name in ("actions", "reference")]
    kept, added = _moved([one for one in standing if one not in dated], kind, deliveries)
    if not dated or not any(len(part) for part in (*kept, *added)):
        parts = [Records(kind, kept).frame, *added]
        return Records(kind, [pd.concat(parts, ignore_index=True).drop(columns=_SETTLED_FROM, errors="ignore")])
    rows = pd.concat([part for part in (*kept, *added) if len(part)], ignore_index=True)
    for column in {_SETTLED_FROM, DELIVERED_FOR} - set(rows):
        rows[column] = pd.Series(pd.NaT, rows.index, "datetime64[s]")
    settled = rows[_SETTLED_FROM].notna().to_numpy()
    rows[DELIVERED_FOR] = rows.pop(_SETTLED_FROM).fillna(rows[DELIVERED_FOR])
    if kind.name == "actions":
        return Records(kind, [_actions(standing, rows, settled, disregards, reverts or {})])
    for one in dated:
        late = one.hides(rows["date"].to_numpy().astype("datetime64[D]"), rows["delivery"].to_numpy())
        rows[DELIVERED_FOR] = rows[DELIVERED_FOR].mask(late, own_dates(rows))
        rows["date"] = rows["date"].mask(late, _first_open(one))
    return Records(kind, [reference_in_force(rows, settled)])


def disregarded_actions(decisions: Sequence[tuple[int, Decision]], product: str) -> list[tuple[int, Decision]]:
    """The `disregards` of `standing_records`, among all decisions in force."""
    return [(entry, one) for entry, one in decisions if one.data == "actions" and one.product in (None, product)]


def _actions(
    standing: Sequence[Standing],
    rows: pd.DataFrame,
    settled: Flags,
    disregards: Sequence[tuple[int, Decision]],
    reverts: Mapping[int, int],
) -> pd.DataFrame:
    def meant(decisions: Iterable[Decision]) -> Flags:
        return np.any([np.zeros(len(rows), bool), *(rows_meant(one, ACTIONS, rows) for one in decisions)], axis=0)

    actions = LateActions(rows, settled, meant(standing_decisions(standing, disregards)))
    numbers, reverted_by = rows["delivery"].to_numpy(), rows["delivery"].map(dict(reverts)).to_numpy(float)
    for one in (one for one in standing if one.by_own_date):
        after, up_to = one.deliveries
        retracted = meant(decision for entry, decision in disregards if entry <= one.decisions[1])
        known = numbers <= up_to
        actions.stand(
            Lateness(to_day(one.through), known, known & (numbers > after), retracted | (reverted_by <= up_to))
        )
    return actions.frame()


def _first_open(one: Standing) -> pd.Timestamp:
    return pd.Timestamp(to_day(one.through) + ONE_DAY).as_unit("s")


def _moved(
    standing: Sequence[Standing], kind: Kind, deliveries: Sequence[pd.DataFrame]
) -> tuple[list[pd.DataFrame], list[pd.DataFrame]]:
    """The rows with the late ones on their new day. Moved actions and events come apart: they replace nothing there."""
    kept: list[pd.DataFrame] = []
    added: list[pd.DataFrame] = []
    for place, rows in enumerate(deliveries):
        for one in standing:
            late = one.hides(rows["date"].to_numpy().astype("datetime64[D]"), rows["delivery"].to_numpy())
            if late.any():
                moved = rows[late & ~_spent(kind, rows, deliveries[:place], one.through)]
                moved = moved.assign(date=_first_open(one), **{_SETTLED_FROM: moved["date"]})
                (added if kind.name in ("actions", "events") else kept).append(moved)
                rows = rows[~late]
        kept.append(rows)
    return kept, added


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

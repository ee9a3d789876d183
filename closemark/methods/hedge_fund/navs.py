"""Each fund's NAV for each month, and what a holder made in that month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from math import prod

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints
from closemark.calendars.months import latest_in_month
from closemark.kinds.actions import CASH_ACTIONS, SHARE_CHANGES
from closemark.market.action_days import resolve_day
from closemark.market.actions import Action
from closemark.market.data import MarketData
from closemark.market.fx import Conversion, conversion
from closemark.market.series import EMPTY, Series
from closemark.methods.hedge_fund.events import Exit, exits
from closemark.methods.months import Months


@dataclass(frozen=True)
class Navs:
    """The funds' NAVs and returns. Arrays have months down and funds across."""

    ids: tuple[str, ...]
    series: tuple[Series, ...]
    rows: Ints
    """The row of the fund's series that is its NAV for the month; -1 where the month has none."""
    values: Floats
    """The NAV that counts, in the fund's currency; NaN before its first."""
    proceeds: Floats
    """What one share of the month before has become: the NAV, with splits and distributions."""
    fx: Conversion
    actions: Mapping[tuple[int, int], Sequence[Action]]
    """By month and fund: the splits and distributions in `proceeds`."""
    exits: Mapping[int, Exit]
    """How each fund that leaves for good does so, by its column."""

    @cached_property
    def growth(self) -> Floats:
        """One plus each month's return, in the index's currency."""
        growth = np.ones(self.values.shape)
        growth[1:] = self.proceeds[1:] * self.fx.values[1:] / (self.values[:-1] * self.fx.values[:-1])
        return growth

    @cached_property
    def last_months(self) -> Ints:
        """The month at whose end each fund leaves for good; beyond the last if it does not."""
        months = np.full(len(self.ids), len(self.rows))
        months[list(self.exits)] = [one.month for one in self.exits.values()]
        return months

    @cached_property
    def written_off(self) -> Flags:
        """Where the value is that of an exit, and no NAV is needed."""
        flags = np.zeros(self.rows.shape, bool)
        for fund, one in self.exits.items():
            if one.month >= 0 and one.value == one.value:
                flags[one.month, fund] = True
        return flags

    @cached_property
    def carried(self) -> Flags:
        return (self.rows < 0) & ~self.written_off

    @cached_property
    def estimated(self) -> Flags:
        own = zip(self.series, self.rows.T, strict=True)
        flags = [np.append(series.column("estimate", 0), 0)[rows] > 0 for series, rows in own]
        return np.column_stack(flags) & ~self.written_off

    def status(self, month: int, fund: int) -> str:
        if self.written_off[month, fund]:
            return self.exits[fund].cause
        return "carried" if self.carried[month, fund] else "estimate" if self.estimated[month, fund] else "final"

    def last_row(self, month: int, fund: int) -> int:
        """The row behind a month's NAV, also where that is carried."""
        return int(self.rows[: month + 1, fund].max())


def nav_rows(series: Series, ends: Days) -> Ints:
    """A month's NAV is its latest final one, else its latest estimate. One of zero or less is none."""
    rows = np.full(len(ends), -1)
    usable, estimate = series.column("close") > 0, series.column("estimate", 0) > 0
    for wanted in (usable & estimate, usable & ~estimate):
        if len(own := np.flatnonzero(wanted)):
            found = latest_in_month(series.dates[own], ends)
            rows = np.where(found >= 0, own[found], rows)
    return rows


def fund_navs(data: MarketData, ids: Sequence[str], found: Mapping[str, Series], months: Months, currency: str) -> Navs:
    series = tuple(found.get(name, EMPTY).through(months.through) for name in ids)
    rows = np.column_stack([nav_rows(one, months.ends) for one in series])
    carried_rows = np.maximum.accumulate(rows, axis=0).T
    values = np.column_stack(
        [np.append(one.column("close"), np.nan)[own] for one, own in zip(series, carried_rows, strict=True)]
    )
    fx = conversion(data, ids, months.seen_on, currency)
    navs = Navs(tuple(ids), series, rows, values, values.copy(), fx, {}, exits(data, ids, months))
    for month, fund in np.argwhere(navs.written_off).tolist():
        values[month, fund] = navs.proceeds[month, fund] = navs.exits[fund].value
    return _with_actions(navs, data, months)


def _with_actions(navs: Navs, data: MarketData, months: Months) -> Navs:
    """An action counts in the first month whose NAV is dated on or after it. A carried NAV is adjusted for it."""
    actions = data.actions.of(navs.ids).of_type(*SHARE_CHANGES, *CASH_ACTIONS)
    counted: dict[tuple[int, int], list[Action]] = {}
    for fund in np.unique(actions.columns).tolist():
        if not len(series := navs.series[fund]):
            continue
        own = (navs.rows[:, fund] >= 0) & ~navs.written_off[:, fund]
        as_of = np.where(own, series.dates[navs.rows[:, fund]], months.seen_on)
        for action in actions.take(actions.columns == fund):
            if 0 < (month := int(as_of.searchsorted(action.date))) < len(months):
                counted.setdefault((month, fund), []).append(action)
    for (month, fund), own_actions in sorted(counted.items()):
        _apply(navs, month, fund, own_actions)
    return replace(navs, actions=counted)


def _apply(navs: Navs, month: int, fund: int, actions: Sequence[Action]) -> None:
    """Follow one share through a month's ex-dates. What it pays out is kept as cash until the month ends."""
    shares, paid = 1.0, 0.0
    for _, same_date in groupby(actions, lambda action: action.date):
        day = resolve_day(same_date)
        shares = prod((effect.share_factor for effect in day.effects), start=shares)
        # Summed in the order of the data's rows, on which the last bit of published levels depends.
        for payment in sorted(day.cash, key=lambda payment: payment.action.row):
            paid += shares * day.per_new_share(payment)
    if not navs.carried[month, fund]:
        navs.proceeds[month, fund] = shares * navs.values[month, fund] + paid
        return
    gap = slice(month, month + int(np.argmin(np.append(navs.carried[month:, fund], False))))
    navs.values[gap, fund] = (navs.values[month - 1, fund] - paid) / shares
    navs.proceeds[gap, fund] = navs.values[gap.start - 1 : gap.stop - 1, fund]

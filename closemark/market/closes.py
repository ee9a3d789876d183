"""Closes on calculation days. A missing one is the latest earlier one, adjusted for the actions since."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints, latest_rows
from closemark.errors import CalculationError, suggestion
from closemark.kinds.actions import REMOVALS
from closemark.market.action_days import in_order, resolve_day
from closemark.market.actions import Action, Actions
from closemark.market.data import MarketData
from closemark.market.fx import currency_spans, fx_rate
from closemark.market.series import EMPTY, Series


def is_price(values: Floats) -> Flags:
    """Whether each value can be a close or an FX rate: finite, and above zero."""
    return (values > 0) & (values < np.inf)


@dataclass(frozen=True)
class Closes:
    """Closes in each instrument's own currency, with days down and instruments across.

    A column is contiguous in memory.
    """

    days: Days
    ids: tuple[str, ...]
    values: Floats
    """The close that counts on each day; NaN before an instrument's first."""
    observed: Flags
    """Whether the value is that day's own, and so no fallback."""
    series: tuple[Series, ...]
    """Each instrument's rows as delivered, on all dates."""
    set_by: dict[tuple[int, int], Action] = field(default_factory=dict)
    """By row and column: values that an action gives, such as a last day's price."""

    @cached_property
    def priced(self) -> Flags:
        """Whether there is a value at all."""
        return ~np.isnan(self.values)

    def rows_used(self, column: int) -> Ints:
        """For each day, the row of the instrument's series behind its value; -1 where there is none."""
        return latest_rows(self.series[column].dates, self.days)

    def source(self, row: int, column: int, data: MarketData) -> str:
        """Where one value came from, in words."""
        if action := self.set_by.get((row, column)):
            return f"the {action}{_merger_sum(action, self.values[row, column])}, {data.origin(action.delivery)}"
        series, at = self.series[column], self.rows_used(column)[row]
        if at < 0:
            return "no close yet"
        origin, close = data.origin(int(series.deliveries[at])), series.values["close"][at]
        if self.observed[row, column]:
            return origin
        since = data.actions.of([self.ids[column]]).between(series.dates[at], self.days[row])
        adjusted = (
            "" if close == self.values[row, column] else f", adjusted for the {' and the '.join(map(str, since))}"
        )
        return f"fallback: the close of {series.dates[at]}, {close:.10g}{adjusted}, {origin}"

    def require(self, row: int, columns: Ints | Flags | Sequence[int], data: MarketData) -> None:
        """Refuse to go on where one of these instruments has no close on or before a day."""
        for column in np.arange(len(self.ids))[columns][np.isnan(self.values[row, columns])]:
            name, series = self.ids[column], self.series[column]
            if len(series):
                fix = f"Its first is of {series.dates[0]}: load earlier prices, or start later."
            else:
                fix = suggestion(name, data.keys("prices"), "Load its prices or, if it is a product, its definition.")
            raise CalculationError(f"{name} has no close on or before {self.days[row]}. {fix}")


def _merger_sum(action: Action, value: float) -> str:
    """How a merger paid in stock gives its target's value. The buyer may be no member, so its close is shown here."""
    if action.type != "merger" or not action.other_id or not action.ratio > 0:
        return ""
    buyer = (value - action.cash) / action.ratio
    return f": {action.ratio:.10g} × {action.other_id} at {buyer:.10g} + {action.cash:.10g}"


def closes_on(
    data: MarketData, ids: Sequence[str], days: Days, currency: str, *, _within: tuple[str, ...] = ()
) -> Closes:
    """The closes of `ids` on `days`. `currency` is the product's, and counts for any instrument that names none."""
    found = data.series("prices", ids)
    series = tuple(found.get(name, EMPTY) for name in ids)
    values, observed = np.empty((len(ids), len(days))), np.ones((len(ids), len(days)), bool)
    wanted, gappy = days.tobytes(), []
    for column, own in enumerate(series):
        start = int(own.dates.searchsorted(days[0]))
        if own.dates[start : start + len(days)].tobytes() == wanted:
            values[column] = own.values["close"][start : start + len(days)]
        elif len(own):
            rows = latest_rows(own.dates, days)
            values[column] = np.where(rows >= 0, own.values["close"][rows], np.nan)
            observed[column] = own.dates[rows] == days
            gappy.append(column)
        else:
            values[column], observed[column] = np.nan, False
    closes = Closes(days, tuple(ids), values.T, observed.T, series)
    _Adjuster(data, closes, currency, _within).run(gappy)
    return closes


def _adjusted(action: Action, close: float, spun_off: float) -> float:
    return resolve_day([action], close, lambda _: spun_off).close


@dataclass(frozen=True)
class _Adjuster:
    """Fills in what actions say about closes."""

    data: MarketData
    closes: Closes
    currency: str
    within: tuple[str, ...]
    """The instruments whose own look-up led to this one.

    They are not looked up again, which ends any circle of actions.
    """

    def run(self, gappy: list[int]) -> None:
        book, closes = self.data.actions, self.closes
        for column, name in enumerate(closes.ids) if book.spun_off else ():
            if name in book.spun_off:
                self._until_it_trades(column, book[book.spun_off[name]])
        for column in gappy:
            self._carry(column, book.of([closes.ids[column]]))
        removals, rows = book.of(closes.ids).of_type(*REMOVALS).placed(closes.days)
        for action, row, column in zip(removals, rows.tolist(), removals.columns.tolist(), strict=True):
            self._last_day(action, row, column)

    def _rate(self, source: str, target: str, days: Days) -> Floats:
        """The FX rates from one instrument's currency into another's."""
        rates = np.ones(len(days))
        for currency, span in currency_spans(self.data, target, self.currency, days):
            for own, inner in currency_spans(self.data, source, self.currency, days[span]):
                rates[span][inner] = fx_rate(self.data, own, currency, days[span][inner]).required()
        return rates

    def _value_of_other(self, action: Action, days: Days) -> Floats:
        """The value of one share of `action.other_id`, in the currency of `action.id`."""
        if action.id in self.within:
            return np.full(len(days), np.nan)
        other = closes_on(self.data, [action.other_id], days, self.currency, _within=(*self.within, action.id))
        return other.values[:, 0] * self._rate(action.other_id, action.id, days)

    def _until_it_trades(self, column: int, spin_off: Action) -> None:
        closes = self.closes
        rows = np.flatnonzero((closes.days >= spin_off.date) & np.isnan(closes.values[:, column]))
        if len(rows) and not np.isnan(spin_off.price):
            rate = self._rate(spin_off.id, spin_off.other_id, closes.days[rows])
            closes.values[rows, column] = spin_off.price * rate
            closes.set_by.update({(row, column): spin_off for row in rows.tolist()})

    def _carry(self, column: int, actions: Actions) -> None:
        """Adjust the closes that stand in for missing ones, for the actions since they were delivered."""
        closes, dates = self.closes, self.closes.series[column].dates
        actions = actions.between(dates[0], closes.days[-1])
        starts = np.searchsorted(closes.days, actions.dates)
        # An action counts until the first close that is dated on or after it.
        following = np.searchsorted(dates, actions.dates)
        ends = np.searchsorted(closes.days, dates[np.minimum(following, len(dates) - 1)])
        ends[following == len(dates)] = len(closes.days)
        places = {actions.book[actions.rows[place]]: place for place in np.flatnonzero(starts < ends).tolist()}
        # A weekend's actions count with Monday's. The days may be sparse, so their rows do not give the order.
        weekdays = np.busday_offset(actions.dates, 0, "forward")
        for _, same_day in groupby(places, lambda action: weekdays[places[action]]):
            for action in in_order(same_day):
                self._adjust(action, column, slice(starts[places[action]], ends[places[action]]))

    def _adjust(self, action: Action, column: int, rows: slice) -> None:
        """Adjust carried closes for one action. A spun-off company counts at each day's own value."""
        carried = self.closes.values[rows, column]
        spun_off = np.zeros(len(carried))
        if action.type == "spin_off":
            spun_off = action.ratio * np.nan_to_num(self._value_of_other(action, self.closes.days[rows]))
        terms = list(zip(carried.tolist(), spun_off.tolist(), strict=True))
        adjusted = {one: _adjusted(action, *one) for one in set(terms)}
        carried[:] = [adjusted[one] for one in terms]

    def _last_day(self, action: Action, row: int, column: int) -> None:
        closes = self.closes
        if action.type != "merger":
            value = action.price
        elif closes.observed[row, column]:
            return
        elif action.other_id and action.ratio > 0:
            value = action.ratio * self._value_of_other(action, closes.days[row : row + 1])[0] + action.cash
        else:
            value = action.amount
        if not np.isnan(value):
            closes.values[row, column], closes.observed[row, column] = value, True
            closes.set_by[row, column] = action

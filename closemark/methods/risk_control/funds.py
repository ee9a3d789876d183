"""Each fund's currency and total return."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import EARLIEST, Days, Flags, Floats, latest_rows, to_day
from closemark.errors import CalculationError
from closemark.kinds.actions import CASH_ACTIONS, SHARE_CHANGES
from closemark.market.action_days import days_to_resolve, resolve_day
from closemark.market.closes import Closes, closes_on
from closemark.market.data import MarketData
from closemark.market.fx import currency_spans
from closemark.methods.risk_control.sections import Fund
from closemark.methods.risk_control.timeline import Timeline, with_day_before


@dataclass(frozen=True)
class Funds:
    """The funds' NAVs and total returns. Arrays have funds down and days across."""

    closes: Closes
    currencies: tuple[str, ...]
    held: Flags
    """Whether the fund is in the basket over the day."""
    splits: Floats
    """Units at the day's close for each one at the close before."""
    dividends: Floats
    """The day's cash after withholding, for each unit at the close before."""
    total_returns: Floats
    """The total return level, N: 1 at first, and flat while the fund is not held."""


def withholding_on(fund: Fund, days: Days) -> Floats:
    starts = np.array([to_day(rate.start or EARLIEST) for rate in fund.withholding], "datetime64[D]")
    return np.array([*(rate.rate for rate in fund.withholding), 0.0])[latest_rows(starts, days)]


def funds_of(timeline: Timeline, data: MarketData, currency: str) -> Funds:
    held = timeline.by_fund(lambda *_: 1) > 0
    closes = closes_on(data, timeline.ids, timeline.days, currency)
    for _, rows in timeline.spans[1:]:
        closes.require(rows.start - 1, held[:, rows.start], data)
    navs = closes.values.T
    splits, dividends = _splits_and_dividends(timeline, data)
    growth = np.ones(navs.shape)
    growth[:, 1:] = np.where(held[:, 1:], (navs[:, 1:] * splits[:, 1:] + dividends[:, 1:]) / navs[:, :-1], 1.0)
    currencies = _currencies(timeline, data, with_day_before(held), currency)
    return Funds(closes, currencies, held, splits, dividends, growth.cumprod(axis=1))


def _splits_and_dividends(timeline: Timeline, data: MarketData) -> tuple[Floats, Floats]:
    """`Funds.splits` and `Funds.dividends`. The rulebook has no rule for other actions, so they are findings."""
    days = timeline.days
    splits, dividends = np.ones((len(timeline.ids), len(days))), np.zeros((len(timeline.ids), len(days)))
    actions = data.actions.of(timeline.ids).between(days[0], days[-1])
    if not len(actions):
        return splits, dividends
    actions, rows = actions.of_type(*SHARE_CHANGES, *CASH_ACTIONS).placed(days)
    amounts = np.where(actions.are(*CASH_ACTIONS), actions.amounts, 0.0)
    for row, place, own_actions in days_to_resolve(actions, rows):
        day = resolve_day(own_actions)
        splits[place, row] = day.share_factor
        for payment in day.cash:
            amounts[own_actions[payment.action]] = day.per_old_share(payment)
    for place, fund, _, span in timeline.holdings():
        if fund.withholding:
            own = (actions.columns == place) & (rows >= span.start) & (rows < span.stop)
            amounts[own] *= 1 - withholding_on(fund, days[rows[own]])
    np.add.at(dividends, (actions.columns, rows), amounts)
    return splits, dividends


def _currencies(timeline: Timeline, data: MarketData, priced: Flags, default: str) -> tuple[str, ...]:
    found: list[set[str]] = [set() for _ in timeline.ids]
    given = [
        {currency for currency, _ in currency_spans(data, name, default, timeline.days[days])}
        for name, days in zip(timeline.ids, priced, strict=True)
    ]
    for place, fund, term, rows in timeline.holdings():
        own = {fund.currency} if fund.currency else given[place]
        found[place] |= own
        if len(found[place]) > 1:
            raise CalculationError(
                f"{fund.id} has NAVs in {' and '.join(sorted(found[place]))}. A fund keeps one currency: give its "
                "NAVs in the new one another id, and substitute that."
            )
        if lack := term.rules.funding_lacks(*own):
            raise CalculationError(f"{fund.id} cannot be held from {timeline.days[rows.start]}. {lack}")
    return tuple(currency for (currency,) in found)

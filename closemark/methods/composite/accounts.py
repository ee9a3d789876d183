"""A composite's accounts month by month: values and returns in its currency, under its rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints
from closemark.calendars.months import month_of
from closemark.market.data import MarketData
from closemark.market.lookups import Lookup
from closemark.methods.composite.account_months import AccountMonths
from closemark.methods.composite.currencies import AccountRates, account_rates
from closemark.methods.composite.months import CompositeMonths
from closemark.methods.composite.periods import ReturnRules
from closemark.methods.composite.policies import FeeTier


@dataclass(frozen=True)
class Accounts:
    """A composite's accounts, months down and accounts across.

    In a month without a valuation, the last value is carried forward, with a return of zero.
    """

    names: Sequence[str]
    opening: Floats
    """The value at the month's start. It and `closing` leave out restricted holdings where the rules say so."""
    closing: Floats
    gross: Floats
    """The month's gross return, as a fraction; NaN where every period was skipped."""
    net: Floats
    largest_flow: Floats
    valued_on: Days
    """The date of the last valuation on or before each of `CompositeMonths.edges`; NaT where there is none."""
    deliveries: Ints
    """The number of the latest delivery behind the month of each date in `valued_on`."""
    rates: AccountRates
    """The FX rates on the dates in `valued_on`."""
    starting_rates: AccountRates
    """The FX rates on the day from which each month's return runs."""

    def lookups(self, members: Flags) -> list[tuple[Lookup, Flags]]:
        """The FX rates that these members' months rest on. A missing one is refused."""
        late_start = members & (self.starting_rates.dates != self.valued_on[:-1])
        return self.rates.used(both_ends(members)) + self.starting_rates.used(late_start)


def both_ends(months: Flags) -> Flags:
    """From flags by month to flags by month end, with one row more: where a flagged month starts or ends."""
    return np.pad(months, ((1, 0), (0, 0))) | np.pad(months, ((0, 1), (0, 0)))


def model_fee(tiers: Sequence[FeeTier], values: Floats) -> Floats:
    """A year's fee on each value: every tier's rate applies to its own slice of the value."""
    fees, floor = np.zeros(values.shape), 0.0
    for tier in tiers:
        top = tier.up_to or np.inf
        fees += tier.rate * (np.clip(values, floor, top) - floor)
        floor = top
    return fees


def _after_model_fee(tiers: Sequence[FeeTier], gross: Floats, opening: Floats) -> Floats:
    """Net returns under a model fee: a twelfth of the year's fee on the opening value is paid each month."""
    return gross - np.where(opening > 0, model_fee(tiers, opening) / opening, tiers[0].rate) / 12


def accounts_by_month(data: MarketData, firm: AccountMonths, names: Sequence[str], months: CompositeMonths) -> Accounts:
    definition = months.definition
    at_edges = firm.rows.take(firm.index.latest(names, months.edges))
    valued = month_of(at_edges.valued_on[1:]) == months.names[:, None]
    rates = account_rates(data, names, at_edges.valued_on, definition.currency)
    began = np.where(valued, at_edges.began[1:], at_edges.valued_on[1:])
    starting_rates = account_rates(data, names, began, definition.currency)
    moved = rates.values[1:] / starting_rates.values

    def converted(returns: Floats) -> Floats:
        own = np.where(valued, returns[1:], np.where(at_edges.value[1:] > 0, 0.0, np.nan))
        return np.where(moved == 1, own, (1 + own) * moved - 1)

    excluded = ReturnRules.of(definition).excludes_restricted(months.ends)[:, None]
    opening = (at_edges.value[:-1] - excluded * at_edges.restricted[:-1]) * rates.values[:-1]
    closing = (at_edges.value[1:] - excluded * at_edges.restricted[1:]) * rates.values[1:]
    gross, net = converted(at_edges.gross), converted(at_edges.net)
    for rules, rows in months.eras:
        if rules.model_fee:
            net[rows] = _after_model_fee(rules.model_fee, gross[rows], opening[rows])
    flows = np.where(valued, at_edges.largest_flow[1:] * rates.values[1:], 0)
    return Accounts(
        names, opening, closing, gross, net, flows, at_edges.valued_on, at_edges.delivery, rates, starting_rates
    )

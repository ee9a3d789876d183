"""Price return from the holdings, and total return from price return and the dividends."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, Ints
from closemark.definitions.eras import eras_on
from closemark.errors import CalculationError
from closemark.kinds.actions import CASH_ACTIONS, SPECIAL_CASH
from closemark.market.actions import Actions
from closemark.methods.divisor.book import Change, later_share_factors
from closemark.methods.divisor.definition import DivisorDefinition, Variant
from closemark.methods.divisor.history import DivisorHistory
from closemark.portfolio.universe import Universe
from closemark.portfolio.withholding import withholding_rates


def price_return(history: DivisorHistory) -> Floats:
    """Σ shares × close × FX / divisor, for each day from the base date on."""
    universe, definition, spans = history.universe, history.definition, history.spans
    for start in spans.starts[~((spans.divisors > 0) & spans.shares.any(axis=1))]:
        raise CalculationError(
            f"{definition.id} has no member with a value left on {universe.days[start]}. "
            f"Correct the actions, order a special rebalance, or end it with end_date = {universe.days[start - 1]}."
        )
    # Member by member, so that neither later days nor further instruments can change the order of any sum.
    values = np.zeros(spans.lengths.sum())
    for column in np.flatnonzero(spans.shares.any(axis=0)).tolist():
        values += _member_values(universe, column, spans.shares[:, column].repeat(spans.lengths))
    levels = np.append(definition.base_level, values / spans.divisors.repeat(spans.lengths))
    for day in universe.days[history.base :][~np.isfinite(levels)]:
        raise CalculationError(f"{definition.id} has no finite level on {day}. Check that day's data.")
    return levels


def _member_values(universe: Universe, column: int, shares: Floats) -> Floats:
    """One member's shares × close × FX, on as many of the last days as `shares` has entries."""
    closes = universe.closes.values[-len(shares) :, column]
    values = shares * closes
    if universe.fx.spans:
        values *= universe.fx.values[-len(shares) :, column]
    if np.isnan(values.min()):
        # A spun-off company with no price yet counts as nothing, and is a finding.
        counted = (shares != 0) & ~np.isnan(closes)
        for row in (counted & np.isnan(values)).nonzero()[0] - len(shares):
            universe.prices(universe.days[row], np.arange(len(universe.ids)) == column)  # names the missing FX rate
        values[~counted] = 0
    return values


@dataclass(frozen=True)
class Dividends:
    """Cash that members pay, with an entry for each payment."""

    definition: DivisorDefinition
    universe: Universe
    actions: Actions
    days: Days
    """The calculation day on which each payment counts."""
    amounts: Floats
    """The cash for each share that the index holds during that day, in the member's currency."""
    points: Floats
    """Shares × amount × FX / divisor."""

    @cached_property
    def reinvested(self) -> Flags:
        """False for a special dividend that is in price return already, through the divisor."""
        special = self.actions.are(*SPECIAL_CASH)
        adjusts = np.array([rules.special_dividends == "adjust" for _, rules in self.definition.eras])
        return ~(special & adjusts[self._eras])

    @cached_property
    def tax_rates(self) -> Floats:
        rates, universe = np.zeros(len(self.days)), self.universe
        for era, (_, rules) in enumerate(self.definition.eras):
            if (own := self._eras == era).any():
                columns = self.actions.columns[own]
                rates[own] = withholding_rates(rules.withholding, universe.data, universe.ids, columns, self.days[own])
        return rates

    @cached_property
    def _eras(self) -> Ints:
        return eras_on(self.definition, self.days)

    def counted(self, variant: Variant) -> Floats:
        """Each payment's part of the ex-dividend points, XD. Net loses the tax on every payment, reinvested or not."""
        if variant == "price":
            return np.zeros(len(self.points))
        return self.points * (self.reinvested - self.tax_rates if variant == "net" else self.reinvested)


def amounts_per_index_share(payments: Actions, changes: Iterable[Change]) -> Floats:
    """A payment that is dated before its day's split or rights is spread over the shares that those leave."""
    amounts, factors = payments.amounts, later_share_factors(changes)
    for place in np.flatnonzero(np.isin(payments.rows, list(factors))).tolist() if factors else ():
        amounts[place] /= factors[payments.rows[place]]
    return amounts


def dividends_of(history: DivisorHistory) -> Dividends:
    universe, spans = history.universe, history.spans
    actions = universe.actions.of_type(*CASH_ACTIONS).between(universe.days[history.base], universe.days[-1])
    rows = universe.days.view(np.int64).searchsorted(actions.dates.view(np.int64))
    span = spans.starts.searchsorted(rows, side="right") - 1
    shares = spans.shares[span, actions.columns] / spans.divisors[span]
    held = shares.nonzero()[0]
    actions, rows, shares = actions.take(held), rows[held], shares[held]
    amounts = amounts_per_index_share(actions, history.changes)
    points = shares * amounts * universe.fx.values[rows, actions.columns]
    for action in actions.take(~np.isfinite(points)):
        raise CalculationError(f"The {action} gives no number. Give it an amount, and load its FX rate.")
    return Dividends(history.definition, universe, actions, universe.days[rows], amounts, points)


def ex_dividend_points(dividends: Dividends, variant: Variant, days: Days) -> Floats:
    """Each day's dividends in index points, XD."""
    rows = days.view(np.int64).searchsorted(dividends.days.view(np.int64))
    return np.bincount(rows, dividends.counted(variant), len(days)).astype(float)


def total_return(price: Floats, points: Floats) -> Floats:
    """TR(t) = TR(t−1) × (PR(t) + XD(t)) / PR(t−1)."""
    growth = np.divide(price[1:] + points[1:], price[:-1], out=np.zeros(len(price) - 1), where=price[:-1] != 0)
    return np.cumprod(np.append(price[0], growth))

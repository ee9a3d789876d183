"""Component levels: each fund in the index currency, after funding and hedging."""

from dataclasses import dataclass, replace

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints
from closemark.market.closes import is_price
from closemark.market.data import MarketData
from closemark.market.fx import fx_rate
from closemark.market.lookups import Lookup
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.funds import Funds
from closemark.methods.risk_control.legs import Legs, funding_in
from closemark.methods.risk_control.schedules import chained, latest_before
from closemark.methods.risk_control.timeline import Timeline, with_day_before


@dataclass(frozen=True)
class ComponentLevel:
    """One fund's component level, in the rulebook's symbols. n, f, u and the carry run from the latest reset."""

    reset_rows: Ints
    n: Floats
    """Growth of the fund's total return."""
    f: Floats
    """Growth of the FX rate."""
    u: Floats
    """Growth of funding; 1 where none is deducted."""
    carry: Floats
    levels: Floats
    """The component level, IC: 1 at first, and flat while the fund is not held."""


def spot_growth(n: Floats, f: Floats) -> Floats:
    return f * n


def funded_growth(n: Floats, f: Floats, u: Floats, carry: Floats) -> Floats:
    """The growth of an excess return or hedged component, where only the fund's gain is exposed to the currency."""
    return 1 + f * (n - u) + carry


def forward_carry(forward: Floats, spot: Floats, cost: float, day_counts: Floats, basis: float) -> Floats:
    return (forward / spot - cost - 1) * day_counts / basis


def at_spot(rules: RiskControlDefinition) -> bool:
    return rules.index_type != "excess return" and not rules.hedged


class FxRates:
    """Spot rates and forwards into the index currency, each looked up once."""

    def __init__(self, data: MarketData, timeline: Timeline, currency: str) -> None:
        self._data, self._days, self._currency = data, timeline.days, currency
        self.used: dict[tuple[str, str], tuple[Lookup, Flags]] = {}
        """Each look-up and the days on which it counts, by currency and tenor."""

    def values(self, currency: str, needed: Flags, tenor: str = "") -> Floats:
        if currency == self._currency:
            return np.ones(len(needed))
        lookup, before = self.used.get((currency, tenor)) or (self._lookup(currency, tenor), needed)
        self.used[currency, tenor] = lookup, before | needed
        return lookup.required(needed)

    def _lookup(self, currency: str, tenor: str) -> Lookup:
        """A rate of zero or less gives way to the day before's, so that the run reaches the check which holds it."""
        lookup = fx_rate(self._data, currency, self._currency, self._days, tenor)
        possible = is_price(lookup.values)
        if possible.all():
            return lookup
        values = np.where(possible, lookup.values, np.nan)
        return replace(lookup, values=np.where(possible, values, values[latest_before(possible)]))


def components_of(timeline: Timeline, funds: Funds, resets: Flags, legs: Legs, fx: FxRates) -> list[ComponentLevel]:
    return [_component(place, timeline, funds, resets, legs, fx) for place in range(len(timeline.ids))]


def _component(place: int, timeline: Timeline, funds: Funds, resets: Flags, legs: Legs, fx: FxRates) -> ComponentLevel:
    held, currency, total_return = funds.held[place], funds.currencies[place], funds.total_returns[place]
    resets = resets | np.append(held[:-1] != held[1:], False)  # a fund's entry and exit are resets of its own
    r = latest_before(resets)
    spot = fx.values(currency, with_day_before(held))
    funded = held & timeline.by_day(lambda term: term.rules.funds_pay_funding)
    funding = legs.levels(funding_in(currency), funded)
    n, f = total_return / total_return[r], np.where(held, spot / spot[r], 1.0)
    u = np.where(funded, funding / funding[r], 1.0)
    carry, growth = np.zeros(len(r)), np.ones(len(r))
    for term, rows in timeline.spans:
        rules, leg = term.rules, term.rules.funding_of(currency)
        if not held[rows.start]:
            continue
        if rules.hedges(currency) and rules.fx_tenor and leg and leg.fx_basis:
            struck = np.zeros(len(r), bool)
            struck[r[rows]] = True
            forward = fx.values(currency, struck, rules.fx_tenor)
            since = (timeline.days[rows] - timeline.days[r[rows]]).astype(np.float64)
            carry[rows] = forward_carry(forward[r[rows]], spot[r[rows]], rules.fx_cost, since, leg.fx_basis)
        parts = n[rows], f[rows]
        growth[rows] = spot_growth(*parts) if at_spot(rules) else funded_growth(*parts, u[rows], carry[rows])
    return ComponentLevel(r, n, f, u, carry, chained(growth, resets))

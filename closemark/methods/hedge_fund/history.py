"""The index, month by month."""

from dataclasses import dataclass, field

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Flags, Floats, Ints, to_day
from closemark.calendars.months import MonthEnds
from closemark.decisions import Decision
from closemark.definitions.monthly import month_end_of
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.hedge_fund.cash import Cash
from closemark.methods.hedge_fund.definition import HedgeFundDefinition
from closemark.methods.hedge_fund.eligibility import FundEligibility
from closemark.methods.hedge_fund.events import corrections, in_force
from closemark.methods.hedge_fund.navs import Navs
from closemark.methods.hedge_fund.weights import (
    ROUNDING,
    at_style_targets,
    style_weights,
    styles_have_drifted,
    total,
    with_entrants,
    within_bounds,
)
from closemark.methods.months import Months, taken_in
from closemark.schedules.rebalances import Rebalance, rebalances


@dataclass
class FundRebalance:
    """A rebalance, and what came of its steps: (1) select funds, (2) restore the styles, (3) apply the fund bounds."""

    causes: list[str]
    rules: HedgeFundDefinition
    selected: bool = False
    """Whether funds were selected anew, which is step 1."""
    after_step_1: Floats = field(default_factory=lambda: np.zeros(0))
    """The weights among the funds, without cash. `after_step_2` has the same form."""
    after_step_2: Floats = field(default_factory=lambda: np.zeros(0))
    restored: bool = False
    """Whether step 2 set the styles to their targets."""
    unbounded: list[str] = field(default_factory=list)
    """The styles whose bounds could not be met."""

    @property
    def has_steps(self) -> bool:
        """Whether any step ran. None does for a substitution alone, where the other funds keep their weights."""
        return len(self.after_step_1) > 0


def planned_rebalances(
    definition: HedgeFundDefinition, data: MarketData, last: Day
) -> list[Rebalance[HedgeFundDefinition]]:
    return rebalances(
        definition,
        MonthEnds.named(definition.calendar),
        month_end_of(to_day(definition.base_date)),
        last,
        schedule=lambda rules: rules.rebalance.recurrence if rules.rebalance else None,
        holdings=lambda rules: rules.holding_rules,
        decisions=data.decided("special-rebalance", "postpone-rebalance"),
    )


class HedgeFundHistory:
    """The levels and weights of every month. Arrays have months down and funds across."""

    def __init__(self, definition: HedgeFundDefinition, data: MarketData, navs: Navs, months: Months) -> None:
        self.definition, self.data, self.navs, self.months = definition, data, navs, months
        self.eligibility = FundEligibility(definition, data, navs, months)
        self.style_names = self.eligibility.style_names
        self.weights: Floats = np.zeros(navs.values.shape)
        """The weights among the funds, without cash, after each month end."""
        self.styles: Ints = np.full(navs.values.shape, -1)
        """The style in which each member counts after each month end: that with which it joined."""
        self.drifted: Floats = np.zeros(navs.values.shape)
        """Each fund's share of the index at each month end, before any change."""
        self.cash = Cash(definition, data)
        self.cash_shares: Floats = np.zeros(len(months))
        self.cash_growth: Floats = np.ones(len(months))
        self.corrections = corrections(data, definition.id, months)
        self.levels: Floats = np.full(len(months), definition.base_level)
        self.reviews: dict[int, FundRebalance] = {}
        self.unapplied: list[Decision] = []
        """Substitutions of a fund that is no member, or by one that cannot join."""
        planned = planned_rebalances(definition, data, months.through)
        self._planned = {months.row_of(one.day): one.cause for one in planned}
        self._replaced: Flags = np.zeros(len(navs.ids), bool)
        for month, end in enumerate(months.ends):
            if month:
                self._grow(month)
            if end <= months.through:
                self._month_end(month)
            else:
                self.weights[month] = self.drifted[month] / (total(self.drifted[month]) or 1)
                self.cash_shares[month] = 1 - total(self.drifted[month]) if self.cash_shares[month - 1] else 0

    def shares(self, month: int) -> Floats:
        """Each fund's share of the index, cash included, after a month end."""
        return self.weights[month] * (1 - self.cash_shares[month])

    def correction(self, month: int) -> float:
        return sum(event.amount for event in self.corrections.get(month, ()))

    def _grow(self, month: int) -> None:
        """level(t) = level(t−1) × (Σ s·NAV(t) / Σ s·NAV(t−1) + c(t)), with s·NAV(t−1) the weights."""
        held, cash = self.weights[month - 1] > 0, self.cash_shares[month - 1]
        values = np.where(held, self.shares(month - 1) * self.navs.growth[month], 0.0)
        if cash:
            self.cash_growth[month] = self.cash.growth(month, self.months.ends[month - 1], self.months.seen_on[month])
        if not (values >= 0).all() or not np.isfinite(growth := total(values) + cash * self.cash_growth[month]):
            self._refuse_values(month, held)
        self.levels[month] = self.levels[month - 1] * (growth + self.correction(month))
        if not (self.levels[month] > 0 and growth > 0):
            raise CalculationError(
                f"{self.definition.id} is worth nothing on {self.months.ends[month]}. "
                "Check that month's defunct and correction events, or end the index before it."
            )
        self.drifted[month], self.styles[month] = values / growth, self.styles[month - 1]
        self.cash.drift(self.cash_growth[month] / growth)

    def _refuse_values(self, month: int, held: Flags) -> None:
        navs, needed = self.navs, np.zeros(self.weights.shape, bool)
        needed[month - 1 : month + 1] = held
        navs.fx.require(needed)
        wrong = held & ~((navs.growth[month] >= 0) & np.isfinite(navs.growth[month]))
        raise CalculationError(
            f"{navs.ids[int(wrong.argmax())]} has no return for the month to {self.months.ends[month]}: a NAV less "
            "its distributions, or an FX rate, is not above zero. Correct that input."
        )

    def _month_end(self, month: int) -> None:
        end = self.months.ends[month]
        rules = self.definition.as_of(month_end_of(end + ONE_DAY))
        review = FundRebalance([self._planned[month]] if month in self._planned else [], rules, month in self._planned)
        # Weights among the funds are kept apart from the cash, and so outlast a month that is all cash.
        before = self.weights[month - 1] if month else self.weights[0]
        weights = np.where((before > 0) & (self.navs.last_months > month), before * self.navs.growth[month], 0.0)
        self._substitute(month, weights, review)
        weights = self._select(month, weights, rules) if review.selected else weights
        if not (weights > 0).any():
            raise CalculationError(self.eligibility.none_left(month, rules))
        self.weights[month] = self._restore_styles(month, weights / total(weights), review)
        if review.causes:
            self.reviews[month] = review
        if len(gone := np.flatnonzero((before > 0) & (self.weights[month] == 0))):
            self.cash.redeem([self.navs.ids[fund] for fund in gone], self.drifted[month, gone], end)
        self.cash_shares[month] = self.cash.share_after(month, end)

    def _substitute(self, month: int, weights: Floats, review: FundRebalance) -> None:
        for decision in taken_in(self.data, "substitute", self.months.ends[month]):
            old, new = (np.array(self.navs.ids) == name for name in (decision.id, decision.other_id))
            if not (weights[old].any() and (new & ~old & self.eligibility.investable(month, review.rules)).any()):
                self.unapplied.append(decision)
                continue
            weights[new], weights[old] = weights[new] + weights[old], 0.0
            self.styles[month, new], self._replaced[old] = self.eligibility.styles[month, new], True
            review.causes.append(str(decision))

    def _select(self, month: int, weights: Floats, rules: HedgeFundDefinition) -> Floats:
        """Step 1 of a rebalance: members that fail the selection leave, and eligible funds join."""
        members = weights > 0
        chosen = self.eligibility.chosen(month, rules, members, self.styles[month], self._replaced)
        joining = chosen & ~members
        self.styles[month, joining] = self.eligibility.styles[month, joining]
        return with_entrants(np.where(chosen, weights, 0.0), self.styles[month], joining)

    def _restore_styles(self, month: int, weights: Floats, review: FundRebalance) -> Floats:
        """Steps 2 and 3: restore the styles and apply the fund bounds, at a rebalance or above the style cap."""
        rules, styles = review.rules, self.styles[month]
        shares = style_weights(weights, styles, len(self.style_names))
        if not review.selected:
            if shares.max() <= rules.style_cap + ROUNDING:
                return weights
            review.causes.append(f"the style {self.style_names[shares.argmax()]} at {shares.max():.2%}, above its cap")
        targets = np.array([rules.styles.get(name, 0.0) for name in self.style_names])
        review.restored = not month or styles_have_drifted(shares, targets, rules.style_tolerance, rules.style_cap)
        review.after_step_1 = weights
        review.after_step_2 = at_style_targets(weights, styles, targets) if review.restored else weights
        return self._bounded(month, review.after_step_2.copy(), review) if month else review.after_step_2

    def _bounded(self, month: int, weights: Floats, review: FundRebalance) -> Floats:
        if review.rules.fund_bounds is None:
            return weights
        held = weights > 0
        low, high = (bound / held.sum() for bound in review.rules.fund_bounds)
        exempted = {one.id for one in in_force(self.data, "exempt", self.months.ends[month])}
        exempt = np.array([name in exempted for name in self.navs.ids])
        for style, name in enumerate(self.style_names):
            if (own := held & (self.styles[month] == style)).any():
                weights[own], met = within_bounds(weights[own], exempt[own], low, high)
                review.unbounded += [] if met else [name]
        return weights

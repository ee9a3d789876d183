"""The numbers of shares, from the plan's steps and the corporate actions, and the levels that they give."""

from dataclasses import dataclass

import numpy as np

from closemark.base.arrays import Flags, Floats, Ints
from closemark.base.rounding import round_half_away, rounder
from closemark.errors import CalculationError
from closemark.methods.shares.adjustments import Adjustments
from closemark.methods.shares.definition import SharesDefinition
from closemark.methods.shares.plan import DayPlan, Plan, Removal, Reweighting, SpinOff, Swap
from closemark.methods.shares.prices import Prices


@dataclass(frozen=True)
class BasketShares:
    """What is held at one moment, by position."""

    shares: Floats
    anchors: Floats
    """The close from which an unfunded position counts its gain, in its own currency; 0 for a funded one."""

    def copy(self) -> "BasketShares":
        return BasketShares(self.shares.copy(), self.anchors.copy())

    def rounded(self, decimals: int | None) -> "BasketShares":
        return self if decimals is None else BasketShares(round_half_away(self.shares, decimals), self.anchors)

    def values(self, closes: Floats, rates: Floats) -> Floats:
        """What each position adds to the level."""
        return self.shares * (closes - self.anchors) * rates


def total(values: Floats) -> float:
    """The sum from left to right, so that positions which join later change no bit of it."""
    return float(np.add.accumulate(values)[-1])


class Ledger:
    """The shares of every day (down) and position (across), and the levels. A back-test's are not yet scaled."""

    def __init__(self, definition: SharesDefinition, plan: Plan, prices: Prices, adjustments: Adjustments) -> None:
        self._definition, self._plan, self._prices, self._adjustments = definition, plan, prices, adjustments
        self._shares = np.zeros(prices.values.shape, order="F")
        self._columns = list(self._shares.T)
        """Views of `_shares`, which are quicker to write to."""
        self._anchors = np.zeros(prices.values.shape, order="F")
        self._unfunded = ~plan.funded
        self._has_unfunded = bool(self._unfunded.any())
        self._after: dict[int, BasketShares] = {}
        self.spreads: dict[int, tuple[float, float]] = {}
        """By the row of a removal: the value that is spread, and the value that it is spread over."""
        self._rounders = definition.by_day(plan.days, lambda rules: rounder(rules.share_decimals))
        self._walk()
        self.levels = self._levels()

    def during(self, row: int) -> BasketShares:
        """The shares that give a day's level. Nothing is held during the first day."""
        return BasketShares(self._shares[row], self._anchors[row])

    def after(self, row: int) -> BasketShares:
        """The shares held after a day's close."""
        return self._after.get(row) or self.during(row)

    @property
    def held(self) -> Flags:
        """Whether a position's close entered a day's level, or set its shares."""
        held = self._shares != 0
        for row, book in self._after.items():
            held[row] |= book.shares != 0
        return held

    def _walk(self) -> None:
        book, done = self.during(0), 0
        for row, steps in self._plan.steps.items():
            self._carry(book, done, row)
            for spin_off in steps.spin_offs:
                self._spin_off(row, spin_off)
            book, done = self._close(row, steps), row
            self._after[row] = book
        self._carry(book, done, len(self._shares) - 1)

    def _carry(self, book: BasketShares, after: int, through: int) -> None:
        """Hold `book` from one close to another. Only the actions on the days between change it."""
        end = through + 1
        self._shares[after + 1 : end] = book.shares
        held, columns, rounders = book.shares.tolist(), self._columns, self._rounders
        for row, position, factor in self._adjustments.factors(after, through):
            columns[position][row:end] = held[position] = rounders[row](held[position] * factor)
        if self._has_unfunded:
            self._anchors[after + 1 : end] = book.anchors
            for row, position, factor in self._adjustments.factors(after, through):
                if self._anchors[row, position]:
                    self._anchors[row:end, position] = self._anchors[row, position] / factor

    def _spin_off(self, row: int, spin_off: SpinOff) -> None:
        """The new company joins with shares × ratio. They cost nothing, which lowers an unfunded position's anchor."""
        book, parent, new = self.during(row), spin_off.parent, spin_off.new
        entitled = self.after(row - 1).shares[parent] * self._adjustments.entitlement(spin_off.action, row, parent)
        before = book.shares[new]
        book.shares[new] = self._rounders[row](before + entitled * spin_off.action.ratio)
        book.anchors[new] *= before / book.shares[new] if before else 0.0

    def _close(self, row: int, steps: DayPlan) -> BasketShares:
        if steps.reweighting:
            return self._reweighted(row, steps.reweighting)
        book = self.during(row).copy()
        for swap in steps.swaps:
            self._swap(book, row, swap)
        if steps.removals:
            self._remove(book, row, steps.removals)
        decimals = self._definition.as_of(self._plan.days[row]).share_decimals
        return book.rounded(decimals) if steps.swaps or steps.removals else book

    def _reweighted(self, row: int, step: Reweighting) -> BasketShares:
        """The shares after a rebalance: weight × level / price."""
        closes, rates = self._prices.values[row], self._prices.rates[row]
        level = self._definition.base_level if step.starts else total(self.during(row).values(closes, rates))
        shares = np.zeros(len(closes))
        shares[step.positions] = step.weights * level / self._prices.dealt_at(row, step.positions)
        book = BasketShares(shares, closes * self._unfunded).rounded(step.rebalance.rules.share_decimals)
        if level > 0 and not np.count_nonzero(book.shares[self._plan.funded]):
            raise CalculationError(
                f"All shares of {self._definition.id} round to 0 on {step.rebalance.day}. "
                "Raise share_decimals or base_level."
            )
        return book

    def _swap(self, book: BasketShares, row: int, swap: Swap) -> None:
        """Swap a position value for value. An unfunded position takes its gain so far with it."""
        closes, rates = self._prices.values[row], self._prices.rates[row]
        price = self._prices.dealt_at(row, np.array([swap.new]))[0]
        bought = book.shares[swap.old] * closes[swap.old] * rates[swap.old] / price
        cost = book.shares[swap.old] * book.anchors[swap.old] * rates[swap.old] / rates[swap.new]
        cost += book.shares[swap.new] * book.anchors[swap.new]
        book.shares[swap.old] = 0
        book.shares[swap.new] += bought
        book.anchors[swap.new] = cost / book.shares[swap.new] if book.shares[swap.new] else 0.0

    def _remove(self, book: BasketShares, row: int, removals: list[Removal]) -> None:
        """A buyer gains its shares first; the rest of the value is spread pro rata over the funded positions."""
        closes, rates = self._prices.values[row], self._prices.rates[row]
        leaving: Ints = np.array([removal.position for removal in removals])
        rest = total(book.values(closes, rates)[leaving])
        for removal in removals:
            if removal.buyer is not None:
                gained = book.shares[removal.position] * removal.action.ratio
                book.shares[removal.buyer] += gained
                rest -= gained * closes[removal.buyer] * rates[removal.buyer]
        book.shares[leaving] = 0
        remaining = total(book.values(closes, rates) * self._plan.funded)
        if remaining > 0:
            self.spreads[row] = rest, remaining
            book.shares[self._plan.funded] *= (remaining + rest) / remaining
        elif row < len(self._shares) - 1:
            raise CalculationError(
                f"{self._definition.id} holds nothing after the {removals[-1].action}. "
                "Decide on a substitute, or terminate the product on that day."
            )

    def _levels(self) -> Floats:
        closes, rates = self._prices.values, self._prices.rates
        levels = np.zeros(len(closes))
        for position, funded in enumerate(self._plan.funded.tolist()):
            gain = closes[:, position] if funded else closes[:, position] - self._anchors[:, position]
            values = self._columns[position] * gain
            levels += values * rates[:, position] if self._prices.conversion.spans else values
        levels[0] = self._definition.base_level
        return levels

"""A bond index's tables, files and findings."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from closemark.base.arrays import Floats
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.bonds.definition import BondsDefinition
from closemark.methods.bonds.explanation import steps_of
from closemark.methods.bonds.findings import bond_findings
from closemark.methods.bonds.history import BondsHistory, planned
from closemark.methods.bonds.members import members_after
from closemark.methods.bonds.valuation import Valuation, valuation_of
from closemark.methods.result import Result
from closemark.methods.unfollowed import unfollowed_actions
from closemark.portfolio import files
from closemark.portfolio.findings import early_warnings, review_findings
from closemark.portfolio.horizon import rebalances_in_view
from closemark.portfolio.review import Review
from closemark.portfolio.weighting import Allocation
from closemark.results.explanation import Explanation, level_title
from closemark.results.figures import Announcement
from closemark.results.findings import Finding
from closemark.results.position import Position, position_of
from closemark.results.tables import Table
from closemark.results.usage import Holdings, Usage
from closemark.schedules.rebalances import Rebalance


def _review(period: Valuation) -> Review:
    members, weights = period.members, period.market_values[0] / period.totals[0]
    rebalance, allocation = members.rebalance, Allocation(weights, np.ones(len(weights)))
    top = rebalance.rules.selection.top
    return Review(rebalance, members.before, members.choice, members.columns, allocation, weights, top)


class BondsResult(Result):
    """A bond index's result. Its rows count from the base date, but those of `history` from the first reference day."""

    definition: BondsDefinition
    published = ("levels", "weights")

    def __init__(self, definition: BondsDefinition, data: MarketData, history: BondsHistory) -> None:
        super().__init__(definition, data, history.universe.days[history.base_row :])
        self._history, self._universe = history, history.universe

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        columns = {"date": self.days, "level": self._history.levels[self._history.base_row :]}
        return {
            "levels": lambda: Table(("date",), columns, {"level": self.definition.decimals}),
            "weights": self._weights,
            "review": lambda: files.review_table(self._reviews),
        }

    @cached_property
    def _reviews(self) -> list[Review]:
        return [_review(period) for period in self._history.periods]

    def _weights(self) -> Table:
        reviews = self._reviews
        columns = {
            "date": np.repeat([one.rebalance.day for one in reviews], [len(one.columns) for one in reviews]),
            "id": self._universe.names[np.concatenate([one.columns for one in reviews])],
            "weight": np.concatenate([one.weights for one in reviews]),
        }
        return Table(("date", "id"), columns)

    @cached_property
    def usage(self) -> Usage:
        universe, periods = self._universe, self._history.periods
        held = np.zeros(universe.closes.values.shape, bool)
        converted = held.copy()
        for period in periods:
            held[period.rows, period.members.columns] |= period.priced
            converted[period.rows, period.members.columns] |= period.priced | (period.principal > 0)
        holdings = Holdings(
            universe.closes, held, partial(_shares_of_value, self._history, len(universe.ids)), exchange=""
        )
        days = np.array([period.members.rebalance.day for period in periods])
        return Usage([holdings], universe.fx.needs(converted), days)

    @property
    def own_findings(self) -> Sequence[Finding]:
        found = [*bond_findings(self._history), *(one for review in self._reviews for one in review_findings(review))]
        found += unfollowed_actions(self.data, self._universe.ids, self._universe.days, self.usage.holdings[0].held)
        for _, fault in self._coming(len(self._universe.days) - 1):
            if isinstance(fault, CalculationError):
                found += early_warnings(fault, self.days[-1])
        return found

    def explanation(self, row: int) -> Explanation:
        row += self._history.base_row
        day, level = self._universe.days[row], self._history.levels[row]
        title = level_title(self.definition.id, day, level, self.definition.decimals)
        return Explanation(title, steps_of(self._history, row))

    def day_tables(self, row: int) -> Mapping[str, Table]:
        row += self._history.base_row
        tables = {"constituents": self._constituents(row)}
        if (period := self._history.period_after(row)).rows.start == row:
            tables["review"] = files.review_table([_review(period)])
        for _, pro_forma in self._coming(row)[:1]:
            if isinstance(pro_forma, Table):
                tables["pro_forma"] = pro_forma
        return tables

    def announcements(self) -> Sequence[Announcement]:
        coming = self._coming(len(self._universe.days) - 1)
        return [files.rebalance_announcement(one, table) for one, table in coming if isinstance(table, Table)]

    def _constituents(self, row: int) -> Table:
        """The holdings behind a day's level. Cash is the row without an id."""
        universe, period = self._universe, self._history.period_into(row)
        at, members, day = row - period.rows.start, period.members, universe.days[row]
        total, blank = period.totals[at] or 1, (np.nan,) * 5
        rows: list[tuple[object, ...]] = [
            (day, "", universe.currency, *blank, period.cash[at], period.cash[at] / total)
        ]
        for place in np.flatnonzero(period.priced[at] & ~period.sold[at]):
            column, value = members.columns[place], period.market_values[at, place]
            figures = (cells[at, place] for cells in (period.clean, period.accrued, period.ratios, period.fx))
            who = day, universe.ids[column], universe.fx.currency_of(row, column)
            rows.append((*who, members.amounts[place], *figures, value, value / total))
        numbers = dict.fromkeys(("amount", "price", "accrued", "index_ratio", "fx", "market_value", "weight"), "f8")
        return files.table_of(("date", "id"), {"date": "datetime64[D]", "id": "O", "currency": "O", **numbers}, rows)

    def _coming(self, row: int) -> list[tuple[Rebalance[BondsDefinition], Table | CalculationError]]:
        """Each rebalance whose reference day has come, with its pro-forma table or the reason why it has none."""
        plan = partial(planned, self.definition, self.data)
        in_view = rebalances_in_view(self.definition, self.data, self._universe.days[row], plan)
        return [(rebalance, self._pro_forma(rebalance, row)) for rebalance in in_view]

    def _pro_forma(self, rebalance: Rebalance[BondsDefinition], row: int) -> Table | CalculationError:
        current = self._history.period_into(row)
        try:
            members = members_after(self._universe, rebalance, current.members.choice.chosen)
        except CalculationError as error:  # that does not affect the day's level
            return error
        coming = valuation_of(self._universe, members, slice(row, row + 1))
        before, after = self._position(current, row), self._position(coming, row)
        return files.pro_forma_table(rebalance, before, after, dict(zip(after.ids, after.weights, strict=True)))

    def _position(self, period: Valuation, row: int) -> Position:
        """The holdings as a `Position`, in which a share is 100 of face at the dirty price after inflation."""
        universe, at = self._universe, row - period.rows.start
        shares, prices = np.zeros((2, len(universe.ids)))
        shares[period.members.columns] = period.members.amounts / 100 * (period.priced[at] & ~period.sold[at])
        prices[period.members.columns] = period.dirty[at]
        return position_of(universe.closes, universe.fx, row, shares, prices=prices)


def _shares_of_value(history: BondsHistory, count: int, row: int) -> Floats:
    period, weights = history.period_into(row), np.zeros(count)
    at = max(row - period.rows.start, 0)
    weights[period.members.columns] = period.market_values[at] / (period.totals[at] or 1)
    return weights

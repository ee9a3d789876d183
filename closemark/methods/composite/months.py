"""The months of a composite's record, and how far the valuations reach."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from closemark.base.arrays import ONE_DAY, Day, Days, month_ends, to_day
from closemark.calendars.months import last_open_days, month_of, month_start_of
from closemark.definitions.eras import eras_on
from closemark.market.data import MarketData
from closemark.methods.composite.account_months import account_months
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.periods import ReturnRules


@dataclass(frozen=True)
class CompositeMonths:
    definition: CompositeDefinition
    edges: Days
    """The calendar month end before the first month, then that of each month."""
    due: Days
    """For each of `edges`, its month's last trading day."""

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def ends(self) -> Days:
        return self.edges[1:]

    @cached_property
    def names(self) -> Days:
        return month_of(self.ends)

    @cached_property
    def rules(self) -> list[CompositeDefinition]:
        """The rules of each month: those in force on its last day."""
        eras = self.definition.eras
        return [eras[at][1] for at in eras_on(self.definition, self.ends)]

    @property
    def eras(self) -> list[tuple[CompositeDefinition, slice]]:
        """Each set of rules, with its months."""
        runs = [list(rows) for _, rows in groupby(range(len(self)), lambda row: id(self.rules[row]))]
        return [(self.rules[rows[0]], slice(rows[0], rows[-1] + 1)) for rows in runs]


def reach(definition: CompositeDefinition, data: MarketData, through: Day | None) -> Day | None:
    """The end of the last month whose closing valuations have begun to arrive, for any of the firm's accounts."""
    days = account_months(data, ReturnRules.of(definition)).valuation_days
    calendar = data.calendar(definition, skips=False)
    for day in days[::-1]:
        end = month_ends(day, day)
        if through is not None and month_of(day) > month_of(through):
            return through
        if day >= last_open_days(calendar, end)[0]:
            return end[0] if through is None else min(end[0], through)
    return month_start_of(days[-1]) - ONE_DAY if len(days) else None


def complete_months(
    definition: CompositeDefinition, data: MarketData, through: Day, valuation_days: Days
) -> CompositeMonths:
    """The complete months up to `through`.

    A month is already complete on its last trading day, if nothing dated later in it has come or is still to come.
    """
    edges = month_ends(month_start_of(to_day(definition.inception)) - ONE_DAY, through)
    due = last_open_days(data.calendar(definition, skips=False), edges)
    more_valuations = ((valuation_days > through) & (valuation_days <= edges[-1])).any()
    more_levels = any(
        product.complete_through < min(edges[-1], definition.needs_until(name))
        for name, product in data.products.items()
    )
    running = through < edges[-1] and (through < due[-1] or more_valuations or more_levels)
    count = len(edges) - bool(running)
    return CompositeMonths(definition, edges[:count], due[:count])

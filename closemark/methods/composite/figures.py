"""A composite's returns and statistics as tables, from which its report is written."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from closemark.base.arrays import ONE_DAY
from closemark.base.rounding import fixed_texts
from closemark.calendars.months import month_of
from closemark.definitions.monthly import month_end_of
from closemark.market.data import MarketData, last_day_of
from closemark.methods.composite import account_tables, tables
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.explanation import explain_month
from closemark.methods.composite.record import TrackRecord
from closemark.methods.result import Result
from closemark.results.explanation import Explanation
from closemark.results.tables import Table
from closemark.results.usage import Usage


class CompositeFigures(Result):
    """A composite's tables. `days` are the ends of its complete months; `annual` ends with the year so far."""

    definition: CompositeDefinition
    published = ("annual", "monthly", "quarterly", "periods")
    level_columns = ()
    restricted = ("membership", "account_returns", "firm_assets")

    def __init__(self, definition: CompositeDefinition, data: MarketData, record: TrackRecord) -> None:
        super().__init__(definition, data, record.months.ends)
        self.record = record
        members = record.accounts.lookups(record.membership.members)
        self._lookups = [*members, *record.benchmark.lookups, *record.firm_assets.lookups]

    @property
    def ended(self) -> bool:
        """Whether the composite has been terminated, and this is its whole record."""
        return bool(last_day_of(self.definition, self.data) < month_end_of(self.days[-1] + ONE_DAY))

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        builders: dict[str, Callable[[TrackRecord], Table]] = {
            "annual": tables.annual_table,
            "monthly": tables.monthly_table,
            "quarterly": lambda record: tables.quarterly_table(record, self.ended),
            "trailing": tables.trailing_table,
            "periods": tables.periods_table,
            "growth": tables.growth_table,
            "membership": account_tables.membership_table,
            "account_returns": account_tables.account_returns_table,
            "firm_assets": account_tables.firm_assets_table,
        }
        return {name: partial(build, self.record) for name, build in builders.items()}

    def explanation(self, row: int) -> Explanation:
        return explain_month(self.record, self.data, row % len(self.days))

    @property
    def headline(self) -> tuple[str, float | None]:
        """The last month's gross return, in per cent."""
        gross = self.table("monthly").columns["gross"][-1:]
        return "".join(f"{text}%" for text in fixed_texts(gross * 100, 2) if text), None

    @property
    def usage(self) -> Usage:
        valued = np.isin(self.record.months.names, month_of(self.record.firm.valuation_days))
        return Usage(lookups=self._lookups, valued=(valued, self.record.portfolios > 0))

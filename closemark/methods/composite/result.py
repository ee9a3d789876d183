"""What a composite's calculation hands back."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

from closemark.arrays import ONE_DAY
from closemark.calculation import last_day_of
from closemark.definitions.monthly import month_end_of
from closemark.market.data import MarketData
from closemark.methods.composite import account_tables, findings, firm_findings, tables
from closemark.methods.composite.benchmark_findings import benchmark_findings
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.explanation import explain_month
from closemark.methods.composite.record import Record
from closemark.reports.required import missing_elements
from closemark.results.explanation import Explanation
from closemark.results.findings import Finding
from closemark.results.result import Result
from closemark.results.tables import Table
from closemark.results.usage import Usage


class CompositeResult(Result):
    """`days` are the calendar ends of the complete months. The last row of `annual` is the year so far."""

    definition: CompositeDefinition
    published = ("annual", "monthly", "quarterly", "periods")
    level_columns = ()
    restricted = ("membership", "account_returns", "firm_assets")

    def __init__(self, definition: CompositeDefinition, data: MarketData, record: Record) -> None:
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
        builders: dict[str, Callable[[Record], Table]] = {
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
    def usage(self) -> Usage:
        return Usage(lookups=self._lookups)

    @cached_property
    def own_findings(self) -> Sequence[Finding]:
        record = self.record
        return [
            *findings.missing_valuations(record),
            *findings.incidents(record),
            *findings.outliers(record),
            *firm_findings.in_no_composite(record),
            *firm_findings.misspelt_composites(record),
            *firm_findings.firm_assets_gaps(record),
            *firm_findings.breaks(record),
            *benchmark_findings(record, self.data),
            *self.report_findings(),
        ]

    def report_findings(self) -> list[Finding]:
        """They have no date: every run writes the report anew, also one that brings no new month."""
        name = self.definition.id
        if not self.definition.firm:
            advice = 'Write a firm file, and name it with firm = "firm.toml".'
            return [Finding("no_report", "warn", f"{name} names no firm file, so it has no report.", advice=advice)]
        if missing := missing_elements(self.record):
            message = f"The report of {name} lacks {'; '.join(missing)}."
            advice = f"Complete {self.definition.firm} or the data, and apply the definition again."
            return [Finding("incomplete_report", "hold", message, advice=advice)]
        return []

    def documents(self, notes: Sequence[str] = ()) -> Mapping[str, bytes]:
        """The report as HTML, PDF and Excel; nothing without a firm file. One that is incomplete is refused."""
        if not self.definition.firm:
            return {}
        from closemark.reports.documents import report_documents  # its libraries take a while to load

        return report_documents(self, notes)

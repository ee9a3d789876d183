"""A product as it is now, and as it would be with one more decision."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from closemark.base.arrays import Day, to_day
from closemark.decisions import Decision
from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError
from closemark.market.data import MarketData
from closemark.methods.calculation import calculate_alone
from closemark.methods.registry import method_named, traits_of
from closemark.methods.result import Result
from closemark.publishing.inputs import SeriesName
from closemark.results.findings import Finding
from closemark.results.tables import Table
from closemark.schedules.rebalances import RebalanceDays


@dataclass(frozen=True)
class Trial:
    """Each calculation is made when it is first asked for. Most decisions need one, or none."""

    decision: Decision
    definition: Definition
    data: MarketData
    """The data as the product sees it, without the decision."""
    series_read: Callable[[], Collection[SeriesName]]
    """The series that have been asked of `data` so far."""
    findings: Sequence[Finding]
    """What the product's last run has found."""
    today: date

    @cached_property
    def before(self) -> Result | None:
        """None where the product cannot be calculated as things are. Little can then be ruled out."""
        return self._calculated(self.data)

    @cached_property
    def after(self) -> Result | None:
        return self._calculated(self.data.with_decision(self.decision))

    def _calculated(self, data: MarketData) -> Result | None:
        through = to_day(self.today) if traits_of(self.definition.method).monthly else None
        try:
            return calculate_alone(self.definition, data, through)
        except ClosemarkError:
            return None

    @property
    def day(self) -> Day:
        return to_day(self.decision.date)

    @property
    def last_day(self) -> Day:
        """The last day that the decision covers."""
        return to_day(self.decision.until or self.decision.date)

    @property
    def is_past(self) -> bool:
        """Whether all of the decision's days have final figures, so that any effect on them shows already."""
        return self.before is not None and bool(self.last_day <= self.before.final_through)

    @property
    def is_about_a_finding(self) -> bool:
        """Whether the last run has raised a finding on the decision's id."""
        return self.decision.id is not None and any(finding.id == self.decision.id for finding in self.findings)

    def changes_nothing(self) -> bool:
        """Whether the decision is about the past, and leaves all tables, coming changes and findings as they are."""
        if not (self.is_past and self.before and self.after):
            return False
        try:
            old, new = (dict(_outputs(result)) for result in (self.before, self.after))
            same = old.keys() == new.keys() and all(old[name].frame().equals(new[name].frame()) for name in old)
            return same and list(map(str, self.before.findings)) == list(map(str, self.after.findings))
        except ClosemarkError:
            return False

    def rebalance_days(self, last: Day) -> RebalanceDays | None:
        """None where they cannot be worked out as things are."""
        try:
            return method_named(self.definition.method).rebalance_days(self.definition, self.data, last)
        except ClosemarkError:
            return None


def _outputs(result: Result) -> Iterator[tuple[str, Table]]:
    yield from ((name, result.table(name)) for name in result.table_names)
    yield from ((f"the last {name}", table) for name, table in result.day_tables(len(result.days) - 1).items())

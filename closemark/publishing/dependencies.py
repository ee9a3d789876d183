"""Products built on products: which levels the upper one sees, and when it must wait."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from closemark.base.arrays import to_day
from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError
from closemark.market.product_levels import ProductLevels
from closemark.market.standing import Standing
from closemark.methods.registry import traits_of
from closemark.results.findings import Finding
from closemark.results.snapshots import Delta, Snapshot


@dataclass(frozen=True)
class Dependency:
    """A product that another is built on, as of one of its publications."""

    definition: Definition
    publication: int = 0
    """That publication's number; 0 before the first."""
    changes: Sequence[tuple[int, Delta]] = ()
    """What each publication up to that one changed in the table `levels`, with its number."""
    level_columns: Sequence[str] = ()
    final_through: date = date.min
    complete_through: date = date.min

    def levels(self, standing: Sequence[Standing]) -> ProductLevels:
        """Its levels as the upper product may see them: without the changes that came too late for days that stand."""
        if not self.publication:
            return ProductLevels.not_begun(self.definition)
        table = Snapshot.folded(self._visible(number, delta, standing) for number, delta in self.changes)
        days, columns = table.days, {name: table.values(name) for name in self.level_columns}
        estimated = days > to_day(self.final_through)
        # Days that stand keep the levels that they had, also where this product has since withdrawn them.
        kept = [one.through for one in standing if self.definition.id in one.publications]
        complete = to_day(max([self.complete_through, *kept]))
        return ProductLevels.of(self.definition.currency, days, columns, estimated, complete)

    def _visible(self, number: int, delta: Delta, standing: Sequence[Standing]) -> Delta:
        for one in standing:
            after, last = one.publications.get(self.definition.id, (0, 0))
            if after < number <= last:
                through = str(one.through)
                rows = [row for row in delta.rows if row[0] > through]
                delta = replace(delta, rows=rows, removed=[key for key in delta.removed if key[0] > through])
        return delta


def require_levels(product: str, dependency: str, method: str) -> None:
    """Refuse to build a product on one whose method has no levels."""
    if not traits_of(method).has_levels:
        raise ClosemarkError(f"{product} names {dependency}, a {method}, which has no level to serve as a price.")


def holds_up_dependants(findings: Iterable[Finding]) -> bool:
    """Whether the products built on a paused one must wait for it.

    They need not where it only lacks a later day's data: they then go as far as it is published.
    """
    return any(finding.outcome == "hold" and finding.kind != "no_data" for finding in findings)

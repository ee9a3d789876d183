"""One product's run, gone through without its effects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from closemark.base.arrays import to_day
from closemark.definitions.base import Definition
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.market.product_levels import ProductLevels
from closemark.methods.calculation import calculate_alone
from closemark.methods.composite import CompositeResult
from closemark.methods.result import Result
from closemark.publishing.stoppage import stopping_inputs
from closemark.results.findings import Finding
from closemark.results.snapshots import Delta, Snapshot
from models.database import Database
from models.pins import Pin
from models.publications import Publication, snapshot_of
from tasks.composites.errors import composite_comparison
from tasks.dry_runs.unloaded import Unloaded, WithUnloaded
from tasks.governance.restatements import can_stand, decided, standing_for
from tasks.pipeline.steps.check import judged, scope_after
from tasks.runs.comparison import Comparison, deltas_from, index_comparison, traced_causes
from tasks.runs.drafts import draft_of


@dataclass(frozen=True)
class Below:
    """What a product would hand to those that are built on it."""

    definition: Definition
    published: int
    """The number of its last publication."""
    change: Delta | None = None
    """What the next one would change in its levels."""
    columns: Sequence[str] = ()
    ends: tuple[date, date] | None = None
    """Its `final_through` and `complete_through`; None before its first day."""

    @property
    def next_publication(self) -> int:
        return self.published + bool(self.change)

    def as_read(self, database: Database, pin: Pin) -> ProductLevels:
        """By the product with this pin, whose own history may stand."""
        if self.ends is None:
            return ProductLevels.not_begun(self.definition)
        name = self.definition.id
        with database.reading() as session:
            levels = snapshot_of(session, name, "levels", self.published, pin.standing)
        if change := self.change:
            late = (one for one in pin.standing if one.publications.get(name, (0, 0))[1] > self.published)
            closed = max((str(one.through) for one in late), default="")
            rows, removed = [r for r in change.rows if r[0] > closed], [k for k in change.removed if k[0] > closed]
            stored = Delta(levels.layout, list(levels.rows.values()))
            levels = Snapshot.folded([stored, replace(change, rows=rows, removed=removed)])
        columns = {column: levels.values(column) for column in self.columns}
        final, complete = map(to_day, self.ends)
        return ProductLevels.of(self.definition.currency, levels.days, columns, levels.days > final, complete)


@dataclass(frozen=True)
class Forecast:
    """What one product's run would do."""

    product: str
    outcome: str
    """publish, unchanged, hold, wait or fail."""
    summary: str
    error: Comparison | None = None
    """How the published history would differ, and what the policy makes of that."""
    findings: Sequence[Finding] = ()
    as_below: Below | None = field(default=None, repr=False)

    @property
    def incalculable(self) -> bool:
        """Whether it would fail, or be held for an input that stops its calculation."""
        return self.outcome in ("fail", "hold") and self.as_below is None


def _stopped(pin: Pin, stop: CalculationError, findings: Sequence[Finding]) -> Forecast:
    """A run that has no level fails, unless its check step holds it first."""
    if not any(finding.outcome == "hold" for finding in findings):
        raise stop
    return Forecast(pin.product, "hold", f"the calculation stops. {stop}", findings=findings)


@dataclass(frozen=True)
class Rehearsal:
    database: Database
    unloaded: Unloaded
    definition: Definition
    head: Publication | None
    below: Mapping[str, Below]

    def forecast(self, pin: Pin) -> Forecast:
        """Raises `ClosemarkError` where the run would fail."""
        try:
            result = self._calculate(pin)
        except CalculationError as stop:
            return _stopped(pin, stop, self._stopping_inputs(pin))
        findings, beyond = judged(result, self.head, None)
        try:
            draft = draft_of(result, pin, self.head)
        except CalculationError as stop:  # a level is no number
            return _stopped(pin, stop, findings)
        error, deltas = self._compare(pin, result)
        held = bool(error and error.verdict == "approve")
        if self.head and error and error.verdict == "stand":
            with self.database.reading() as session:
                old = snapshot_of(session, pin.product, "levels", self.head.number)
            if can_stand(self.head, pin, old, self._calculate):
                standing = (*pin.standing, standing_for(self.head, pin))
                again = self.forecast(pin.model_copy(update={"standing": standing}))
                return replace(again, error=again.error or error) if error.changes else again
            held = bool(error.changes)
            error.verdict, error.why = "approve", f"{error.why}, yet no late data is the cause"
            error = error if held else None
        new = int((result.days > to_day(self.head.last_day)).sum()) if self.head else len(result.days)
        if held or any(finding.outcome == "hold" for finding in findings):
            outcome = "hold"
        elif any(finding.outcome == "wait" for finding in findings):
            outcome = "wait"
        else:
            outcome = "publish" if deltas else "unchanged"
        ends = draft.final_through, draft.complete_through
        published = self.head.number if self.head else 0
        below = Below(self.definition, published, deltas.get("levels"), result.level_columns, ends)
        summary = f"{draft.last_figure} on {draft.last_day}" + (f" ({new:,} new date{'s' * (new > 1)})" if new else "")
        return Forecast(pin.product, outcome, summary, error, [*findings, *beyond], below)

    def _data(self, pin: Pin) -> MarketData:
        products = {name: one.as_read(self.database, pin) for name, one in self.below.items()}
        return MarketData.of(WithUnloaded(self.database, pin, self.unloaded), pin.product, products)

    def _stopping_inputs(self, pin: Pin) -> list[Finding]:
        if self.head is None:  # a first run holds for nothing
            return []
        through = to_day(pin.through) if pin.through else None
        return stopping_inputs(self.definition, self._data(pin), through, scope_after(self.head))

    def _calculate(self, pin: Pin) -> Result:
        data = self._data(pin)
        result = calculate_alone(self.definition, data, to_day(pin.through) if pin.through else None)
        least = self.head.pinned.through if self.head and not pin.through else None
        if least and result.days[-1] < to_day(least):  # no run stops short of what is published
            return calculate_alone(self.definition, data, to_day(least))
        return result

    def _compare(self, pin: Pin, result: Result) -> tuple[Comparison | None, dict[str, Delta]]:
        head, error = self.head, None
        with self.database.reading() as session:
            deltas, rewritten = deltas_from(session, head, {name: result.table(name) for name in result.published})
        if head and not result.level_columns:
            error = composite_comparison(self.database, head, result)
        elif head and "levels" in rewritten:
            error = index_comparison(head, self.definition, *rewritten["levels"])
        if not (head and error):
            return None, deltas
        stored = pin.model_copy(update={"delivery": self.unloaded.stored_up_to})
        members = result.record.accounts.names if isinstance(result, CompositeResult) else ()
        error.causes = traced_causes(self.database, head, stored, result, error.last, members, self.unloaded.changed)
        return decided(self.database, pin, error), deltas

"""One product's run, gone through with the functions of the real steps and without their effects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from closemark.base.arrays import to_day
from closemark.definitions.base import Definition
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.market.links import Link
from closemark.publishing.calculate import calculate_figures
from closemark.publishing.check import check_inputs
from closemark.publishing.compare import compare_draft
from closemark.publishing.comparison import Comparison
from closemark.publishing.dependencies import Dependency
from closemark.publishing.drafts import Draft, draft_of
from closemark.publishing.pauses import pause_for
from closemark.publishing.pin import Pin
from closemark.results.findings import Finding
from models.database import Database
from models.links import keep_link
from tasks.dry_runs.unloaded import Unloaded, WithUnloaded
from tasks.pipeline.inputs import StoredInputs

_OUTCOMES = {"held": "hold", "waiting": "wait"}
_IN_WORDS = {
    "publish": "would publish",
    "unchanged": "would be unchanged",
    "hold": "would be held, short of publishing",
    "wait": "would wait, then publish",
    "fail": "would fail",
}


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
    draft: Draft | None = field(default=None, repr=False)
    """What it would publish, once nothing stops it. None where that cannot be calculated."""
    waits_for: Sequence[str] = ()
    """The products that it is built on, and that would need a person first."""

    @property
    def outcome_in_words(self) -> str:
        return _IN_WORDS[self.outcome]

    @property
    def incalculable(self) -> bool:
        """Whether it would fail, or be held for an input that stops its calculation."""
        return self.outcome in ("fail", "hold") and self.draft is None


class RehearsedInputs(StoredInputs):
    """The stored inputs, with a definition, files and other products' levels that have not been stored."""

    def __init__(
        self,
        database: Database,
        pin: Pin,
        previous: int,
        definition: Definition,
        unloaded: Unloaded,
        dependencies: Mapping[str, Dependency],
    ) -> None:
        super().__init__(database, pin, previous)
        self.definition, self._unloaded, self._dependencies = definition, unloaded, dependencies

    def data(self, pin: Pin) -> MarketData:
        products = {name: one.levels(pin.standing) for name, one in self._dependencies.items()}
        return MarketData.of(WithUnloaded(self._database, pin, self._unloaded), pin.product, products)

    def keep(self, link: Link) -> None:
        """Let a pin name a link that is not stored."""
        keep_link(self._database, link)

    def revised(self, pin: Pin, through: date) -> dict[str, set[str]]:
        stored = super().revised(pin.model_copy(update={"delivery": self._unloaded.stored_up_to}), through)
        unloaded = self._unloaded.changed(through)
        return {kind: stored.get(kind, set()) | unloaded.get(kind, set()) for kind in {*stored, *unloaded}}


def rehearse(inputs: RehearsedInputs, pin: Pin, due: date | None, now: datetime) -> Forecast:
    """Raises `ClosemarkError` where the run would fail.

    The outcome is that of the first step that pauses. The later steps still run, to show what would follow.
    """
    checked = check_inputs(inputs, pin, due, now)
    calculated = checked if checked.result or checked.stopped_by else calculate_figures(inputs, pin, due, now)
    pause, pin, findings = checked.pause or calculated.pause, calculated.pin, calculated.findings
    try:
        if (result := calculated.result) is None:
            raise CalculationError(calculated.stopped_by or findings[0].message)
        draft = draft_of(result, inputs.head)
    except CalculationError as stop:
        if pause is None:
            raise
        return Forecast(pin.product, _OUTCOMES[pause.state], f"the calculation stops. {stop}", findings=findings)

    compared = compare_draft(inputs, pin, draft, findings, lambda: result, now.date())
    draft, error = compared.draft, compared.error
    if standing := compared.standing:
        if standing.link:
            inputs.keep(standing.link)
        again = rehearse(inputs, standing.pin, due, now)
        again = replace(again, error=again.error or error) if error and (error.changes or error.causes) else again
        return replace(again, outcome=_OUTCOMES[pause.state], findings=findings) if pause else again
    if error and error.verdict == "stand":  # it was not made to stand, and so waits for a decision
        error = error.model_copy(
            update={"verdict": "approve", "why": f"{error.why}, yet new days cannot be linked on to it"}
        )
    if compared.pause and not compared.awaits_decision:
        findings = compared.pause.findings
    pause = pause or compared.pause or (None if draft.kind else pause_for(inputs, pin, findings))
    outcome = _OUTCOMES[pause.state] if pause else "publish" if draft.kind else "unchanged"
    new = int((result.days > to_day(inputs.head.last_day)).sum()) if inputs.head else len(result.days)
    brings = f" ({new:,} new date{'s' * (new > 1)})" if new else " (a revision)" * (draft.kind == "revision")
    summary = f"{draft.last_figure} on {draft.last_day}{brings}"
    return Forecast(pin.product, outcome, summary, error, findings, draft)

"""An error in published figures, and what the correction policy or a decision says about it."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from pydantic import BaseModel

from closemark.decisions import Decision
from closemark.definitions.base import Definition
from closemark.publishing.differences import LevelChange, Verdict, difference, verdict
from closemark.publishing.inputs import LastPublication
from closemark.results.findings import Finding, remedy
from closemark.results.snapshots import Snapshot


class Comparison(BaseModel):
    """An error in published figures."""

    summary: str
    """Such as "3 levels from 2024-03-05 to 2024-03-07, by up to 1.20bp"."""
    first: date
    last: date
    impact: float
    """The largest relative change in a published level; for a composite, the largest change in a year's return."""
    verdict: Verdict
    why: str
    """The reason for the verdict, worded to follow "since"."""
    fingerprint: str
    """A hash of the changes, by which a decision names this very difference."""
    causes: list[str] = []
    changes: list[LevelChange] = []
    grade: str = ""
    """For a composite, the worst grade of any year."""
    years: list[dict[str, Any]] = []
    """A composite's grade for each year, with the figures that changed."""
    note: str = ""
    """What a composite's report says about the error."""


def index_comparison(head: LastPublication, definition: Definition, old: Snapshot, new: Snapshot) -> Comparison | None:
    """None where no final level changed. Under "never", a change beneath the published precision counts too."""
    found = difference(old, new, head.level_columns, head.final_through)
    rules = definition.as_of(head.last_day).corrections
    if not found and not (found.beneath_precision and rules.policy == "never"):
        return None
    what, why = verdict(found, rules, head.last_day)
    return Comparison(
        summary=str(found) if found else "final values, beneath their published precision",
        first=date.fromisoformat(found.first) if found else head.final_through,
        last=date.fromisoformat(found.last) if found else head.final_through,
        impact=found.impact,
        verdict=what,
        why=why,
        fingerprint=found.fingerprint,
        changes=list(found.changes),
    )


def as_ruled(found: Comparison, rulings: Iterable[Decision]) -> Comparison:
    """The difference with the verdict of the last decision on it, which overrules the policy."""
    for decision in rulings:
        approved = decision.kind == "approve-restatement"
        why = f"it was {'approved' if approved else 'declined'} in {decision}"
        found = found.model_copy(update={"verdict": "restate" if approved else "stand", "why": why})
    return found


def awaiting_decision(found: Comparison) -> Finding:
    """The hold of a run that may not restate by itself."""
    message = f"The run would restate {found.summary}, and {found.why}. Cause: {'; '.join(found.causes[:3])}."
    remedies = [remedy("approve-restatement", date=found.first)]
    advice = ""
    if found.verdict == "approve":
        remedies.append(remedy("decline-restatement", date=found.first))
    else:
        advice = (
            "History cannot be made to stand, since no late data is the cause. "
            "If that is a changed definition, apply the earlier one again, with the change as an [[amendment]] from a "
            "future date. If it is a withdrawn decision, take it again."
        )
    return Finding("restatement", "hold", message, found.first, None, found.impact, None, advice, tuple(remedies))

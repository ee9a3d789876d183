"""A restatement that waits for a person, and what their decision makes of it."""

from collections.abc import Iterable
from dataclasses import replace

from closemark.decisions import Decision
from closemark.publishing.comparison import Comparison
from closemark.results.findings import Finding, remedy


def as_ruled(found: Comparison, rulings: Iterable[Decision]) -> Comparison:
    """The difference with the verdict of the last decision on it, which overrules the policy."""
    for decision in rulings:
        approved = decision.kind == "approve-restatement"
        why = f"it was {'approved' if approved else 'declined'} in {decision}"
        found = found.model_copy(update={"verdict": "restate" if approved else "stand", "why": why})
    return found


def awaiting_decision(found: Comparison) -> Finding:
    """The hold of a run that may not restate by itself."""
    message = f"The run would restate {found.summary}, and {found.why}. Cause: {'; '.join(found.cause_lines[:3])}."
    remedies = [remedy("approve-restatement", date=found.first)]
    advice = found.advice
    if found.verdict == "approve":
        remedies.append(remedy("decline-restatement", date=found.first))
    else:
        advice = (
            "History cannot be made to stand, since no late data is the cause. "
            "If that is a changed definition, apply the earlier one again, with the change as an [[amendment]] from a "
            "future date. If it is a withdrawn decision, take it again."
        )
    hold = Finding("restatement", "hold", message, found.first, None, found.impact, None, advice, tuple(remedies))
    return replace(hold, delivery=found.delivery)

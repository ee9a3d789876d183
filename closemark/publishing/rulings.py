"""A restatement that waits for a person, and what their decision makes of it."""

from collections.abc import Iterable
from dataclasses import replace

from closemark.decisions import ON_A_RESTATEMENT, Decision
from closemark.publishing.comparison import Comparison
from closemark.results.findings import Finding, remedy


def as_ruled(found: Comparison, rulings: Iterable[Decision]) -> Comparison:
    """The difference with the verdict of the last decision on it, which overrules the policy."""
    for decision in rulings:
        approved = decision.kind == "approve-restatement"
        why = f"it was {'approved' if approved else 'declined'} in {decision}"
        found = found.model_copy(update={"verdict": "restate" if approved else "stand", "why": why})
    return found


def short_fingerprint(fingerprint: str) -> str:
    """As much of a fingerprint as people are shown."""
    return fingerprint[:12]


def possible_rulings(found: Comparison) -> tuple[str, ...]:
    """The kinds of decision that can settle a difference which holds its run.

    A composite is always restated. A verdict of "stand" holds a run only where history could not be made to.
    """
    can_stand = found.verdict == "approve" and not found.grade
    return ON_A_RESTATEMENT if can_stand else ("approve-restatement",)


def awaiting_decision(found: Comparison) -> Finding:
    """The hold of a run that may not restate by itself."""
    message = f"The run would restate {found.summary}, and {found.why}. Cause: {'; '.join(found.cause_lines[:3])}."
    fingerprint = short_fingerprint(found.fingerprint)
    remedies = tuple(remedy(kind, date=found.first, fingerprint=fingerprint) for kind in possible_rulings(found))
    advice = found.advice
    if found.verdict == "stand":
        advice = (
            "History cannot be made to stand, since its days cannot be calculated without what has come since. "
            "Approve the restatement, or undo its cause."
        )
    hold = Finding("restatement", "hold", message, found.first, None, found.impact, None, advice, remedies)
    return replace(hold, delivery=found.delivery)

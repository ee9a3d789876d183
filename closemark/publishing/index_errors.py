"""An index's levels against the published ones: the error, its causes, and what the policy says."""

from datetime import date

from closemark.definitions.base import Definition
from closemark.methods.result import Result
from closemark.publishing.comparison import Comparison
from closemark.publishing.differences import difference, verdict
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.pin import Pin
from closemark.publishing.tracing import traced_causes
from closemark.results.snapshots import Snapshot


def index_error(
    inputs: RunInputs, head: LastPublication, pin: Pin, result: Result, old: Snapshot, new: Snapshot
) -> Comparison | None:
    """The error in the published levels `old`, before any decision on it. None where no final level changed."""
    if (found := _graded(head, inputs.definition, old, new)) is None:
        return None
    found.causes = traced_causes(inputs, head, pin, result, found.last)
    return found


def _graded(head: LastPublication, definition: Definition, old: Snapshot, new: Snapshot) -> Comparison | None:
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

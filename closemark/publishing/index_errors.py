"""An index's levels against the published ones: the error, its causes, and what the policy says."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from closemark.definitions.base import Definition
from closemark.methods.result import Result
from closemark.publishing.comparison import Comparison
from closemark.publishing.differences import LevelChange, difference, verdict
from closemark.publishing.doubts import UNTRACED, Doubt, carried_over_lost_values, doubts_about
from closemark.publishing.effects import Gauge, cell_values
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.pin import Pin
from closemark.publishing.tracing import Tracer, ranked_causes
from closemark.results.snapshots import Snapshot

_MOST_VALUES = 1.5e8
"""Tracing reads no more daily values than this, which takes a few seconds, or else makes `_LEAST_CALCULATIONS`."""
_LEAST_CALCULATIONS = 16


def index_error(
    inputs: RunInputs, head: LastPublication, pin: Pin, result: Result, old: Snapshot, new: Snapshot
) -> Comparison | None:
    """The error in the published levels `old`, before any decision on it. None where no final level changed."""
    if (found := _graded(head, inputs.definition, old, new)) is None or not found.changes:
        return found
    tracer, gauge = Tracer(inputs, head, pin, result, found.last), _gauge(found.changes, old, new)
    # With every change taken back the published levels must return. Whatever is left has no known cause.
    start = _levels(undone) if (undone := tracer.result_after(0)) else None
    explained = start is not None and not difference(old, start, head.level_columns, found.last)
    published, latest = gauge.read({"levels": old}), gauge.read({"levels": new})
    first = published if explained or start is None else gauge.read({"levels": start})
    calculations = max(_LEAST_CALCULATIONS, tracer.affordable(_MOST_VALUES))
    stretches = tracer.stretches(gauge, (first, latest), lambda one: gauge.read({"levels": _levels(one)}), calculations)
    found = found.caused_by(ranked_causes(stretches, gauge.effect(published, first)))
    if found.verdict == "stand":
        return found
    by_size = sorted(stretches, key=lambda one: one.precedence, reverse=True)
    causes = [change for stretch in by_size for change in stretch.changes]
    doubts = doubts_about(causes, tracer.old, tracer.new, inputs.definition, head)
    doubts += carried_over_lost_values(inputs.revised(pin, found.last), tracer.old, result, found.last)
    return _doubted(found, doubts if explained and causes else [*doubts, UNTRACED])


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
        signed_impact=found.signed_impact,
        verdict=what,
        why=why,
        fingerprint=found.fingerprint,
        changes=list(found.changes),
    )


def _levels(result: Result) -> Snapshot:
    return Snapshot.of(result.table("levels"))


def _gauge(changes: Sequence[LevelChange], old: Snapshot, new: Snapshot) -> Gauge:
    cells = [("levels", (change.date,), change.column) for change in changes]
    was, now = (np.abs(cell_values({"levels": side}, cells)) for side in (old, new))
    return Gauge(cells, np.where(was > 0, was, np.where(now > 0, now, 1.0)), np.ones(len(cells), bool))


def _doubted(found: Comparison, doubts: Sequence[Doubt]) -> Comparison:
    if not doubts:
        return found
    reasons = [found.why] * (found.verdict == "approve") + [doubt.why for doubt in doubts]
    advice, delivery = " ".join(doubt.advice for doubt in doubts), doubts[0].delivery or found.delivery
    return found.model_copy(
        update={"verdict": "approve", "why": ", and ".join(reasons), "advice": advice, "delivery": delivery}
    )

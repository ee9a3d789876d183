"""The step `compare`: a draft against what stands published, and what the run does about a difference."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from closemark.base.arrays import to_date
from closemark.methods.composite.result import CompositeResult
from closemark.methods.registry import traits_of
from closemark.methods.result import Result
from closemark.publishing.comparison import Comparison
from closemark.publishing.composite_errors import composite_comparison
from closemark.publishing.composite_report import files_with_report, graded_error
from closemark.publishing.drafts import Draft, day_files, draft_of
from closemark.publishing.index_errors import index_error
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.letting_stand import StandingPin, letting_stand, levels_differ, without_link
from closemark.publishing.moved_actions import moved_actions
from closemark.publishing.pauses import Pause
from closemark.publishing.pin import Pin
from closemark.publishing.rulings import as_ruled, awaiting_decision
from closemark.publishing.upgrades import with_software_cause
from closemark.results.findings import Finding
from closemark.results.snapshots import Snapshot

Rewritten = dict[str, tuple[Snapshot, Snapshot]]
"""By name: the published and the new version of each table that did more than gain rows."""


@dataclass(frozen=True)
class Compared:
    """With neither `pause` nor `standing`, the draft is ready to be published, if it has a `kind`."""

    draft: Draft
    error: Comparison | None = None
    """How the published figures differ from the new ones."""
    pause: Pause | None = None
    standing: StandingPin | None = None
    """Where published history stands, or no longer needs its link: the pin with which the run starts again."""

    @property
    def awaits_decision(self) -> bool:
        """Whether the pause is for a person to approve or decline the restatement."""
        return bool(self.pause and self.pause.findings[0].kind == "restatement")


def compare_draft(
    inputs: RunInputs, pin: Pin, draft: Draft, findings: Sequence[Finding], result: Callable[[], Result], today: date
) -> Compared:
    """`result` gives the calculation behind the draft. It is not called where an index only gains days."""
    head, rewritten = inputs.head, Rewritten()
    if not draft.continues(head):
        draft, rewritten = _redrafted(inputs, result())
    if traits_of(inputs.definition.method).gips:
        return _compare_composite(inputs, pin, draft, findings, result(), today)
    found = None
    if head and "levels" in rewritten:
        published, new = rewritten["levels"]
        if unlinked := without_link(head, pin, published, result()):
            return Compared(draft, standing=unlinked)
        found = _ruled_error(inputs, head, pin, result(), published, new)
        if found and found.verdict == "stand":
            if standing := letting_stand(inputs, head, pin, published):
                return Compared(draft, found, standing=standing)
            if not found.changes:  # no late input is left to hide, and the figures are the same as published
                found = None
    if head and not found and (moved := moved_actions(inputs, head, pin, result)):
        return Compared(draft, moved[0], standing=StandingPin(moved[1]))
    if found and found.verdict != "restate":
        return Compared(draft, found, _held(awaiting_decision(found), findings))
    if head and rewritten:
        draft = _with_earlier_files(inputs, draft, result(), found.first if found else head.final_through)
    return _ready(inputs, pin, draft, found, rewritten=bool(rewritten))


def _redrafted(inputs: RunInputs, result: Result) -> tuple[Draft, Rewritten]:
    """A draft with every row that differs. It is made anew, so that its rows and files come from one calculation."""
    head, rewritten = inputs.head, Rewritten()
    draft = draft_of(result, head)
    for name, count, digest in head.shape["tables"] if head else ():
        if count and name in result.published and (name, count, digest) not in (draft.earlier or ()):
            old, new = rewritten[name] = inputs.published_table(name), Snapshot.of(result.table(name))
            draft.deltas[name] = old.delta_to(new)
            if not draft.deltas[name]:
                del draft.deltas[name]
    return draft, rewritten


def _ruled_error(
    inputs: RunInputs, head: LastPublication, pin: Pin, result: Result, published: Snapshot, new: Snapshot
) -> Comparison | None:
    if (found := index_error(inputs, head, pin, result, published, new)) is None:
        return None
    found = (
        with_software_cause(inputs, head, found, partial(levels_differ, head, published)) if found.changes else found
    )
    return as_ruled(found, inputs.rulings(pin, found.fingerprint))


def _compare_composite(
    inputs: RunInputs, pin: Pin, draft: Draft, findings: Sequence[Finding], result: Result, today: date
) -> Compared:
    """A composite is always restated, but only once approved where the software is the cause.

    No back-fill, setting or decision lets an incomplete report out.
    """
    assert isinstance(result, CompositeResult), "the trait `gips` promises that"
    head, found = inputs.head, graded_error(inputs, pin, result, today) if draft.deltas else None
    if head and found:
        found = with_software_cause(inputs, head, found, partial(composite_comparison, inputs, head))
        found = as_ruled(found, inputs.rulings(pin, found.fingerprint))
    if incomplete := next((one for one in result.report_findings() if one.outcome == "hold"), None):
        return Compared(draft, found, _held(incomplete, findings))
    if found and found.verdict != "restate":
        return Compared(draft, found, _held(awaiting_decision(found), findings))
    draft = draft.model_copy(update={"files": files_with_report(inputs, pin, result, draft, found, today)})
    return _ready(inputs, pin, draft, found, rewritten=False)  # each month changes the year so far: no rewriting


def _held(hold: Finding, findings: Sequence[Finding]) -> Pause:
    return Pause(hold.message, [hold, *findings])


def _with_earlier_files(inputs: RunInputs, draft: Draft, result: Result, since: date) -> Draft:
    """Earlier days that have files get them anew, so that no folder keeps figures that no longer stand."""
    days = {day for day in inputs.days_with_files() if day >= since} - draft.files.keys()
    rows = {to_date(day): row for row, day in enumerate(result.days)} if days else {}
    files = {day: day_files(result, rows[day]) for day in days if day in rows}
    return draft.model_copy(update={"files": draft.files | files})


def _ready(inputs: RunInputs, pin: Pin, draft: Draft, found: Comparison | None, *, rewritten: bool) -> Compared:
    kind = "restatement" if found else _kind(inputs, pin, draft, rewritten=rewritten)
    comparison = found.model_dump(mode="json") if found else None
    return Compared(draft.model_copy(update={"kind": kind, "comparison": comparison}), found)


def _kind(inputs: RunInputs, pin: Pin, draft: Draft, *, rewritten: bool) -> str:
    """The kind of a publication that corrects no error; empty where it would say nothing new."""
    if (head := inputs.head) is None:
        return "first"
    if draft.last_day > head.last_day and not rewritten:
        return "extension"
    if draft.deltas or (draft.final_through, draft.complete_through) != (head.final_through, head.complete_through):
        return "revision"
    if pin.link != head.pinned.link:  # so that the last publication can be calculated again, and explained
        return "revision"
    stored = {name: file.sha256 for name, file in inputs.published_files(draft.last_day).items()}
    fresh = {name: hashlib.sha256(content).hexdigest() for name, content in draft.files[draft.last_day].items()}
    return "revision" if stored != fresh else ""

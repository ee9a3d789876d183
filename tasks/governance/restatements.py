"""What becomes of an error in published figures: it waits for a decision, stands, or is restated with a notice."""

from collections.abc import Callable

from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError
from closemark.market.standing import Standing
from closemark.methods.result import Result
from closemark.publishing.differences import difference
from closemark.results.findings import Finding, remedy
from closemark.results.snapshots import Snapshot
from closemark.results.tables import csv_text
from models.database import Database, now
from models.decisions import recorded_decisions
from models.incidents import Incident
from models.pins import Pin
from models.products import definition_of
from models.publications import Publication
from models.runs import read_findings
from tasks.outbound.notices import News, raise_notice
from tasks.runs.comparison import Comparison
from tasks.runs.requests import restart
from tasks.runs.transaction import RunTransaction

MOST_LEVELS_IN_A_NOTICE = 400


def decided(database: Database, pin: Pin, found: Comparison) -> Comparison:
    """The verdict, after any decision on this very difference."""
    with database.reading() as session:
        log = recorded_decisions(session, pin.decision).values()
    for one in log:
        if one.state == "in force" and one.decision.product == pin.product and one.fingerprint == found.fingerprint:
            approved = one.decision.kind == "approve-restatement"
            found.verdict = "restate" if approved else "stand"
            found.why = f"it was {'approved' if approved else 'declined'} in {one.decision}"
    return found


def await_decision(transaction: RunTransaction, found: Comparison) -> str:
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
    finding = Finding("restatement", "hold", message, found.first, None, found.impact, None, advice, tuple(remedies))
    transaction.run.comparison = found.model_dump(mode="json")
    return transaction.pause(message, [finding, *read_findings(transaction.run.findings)])


def standing_for(head: Publication, pin: Pin) -> Standing:
    before = head.pinned
    return Standing(
        through=head.final_through,
        deliveries=(before.delivery, pin.delivery),
        decisions=(before.decision, pin.decision),
        publications={c: (was, pin.publications[c]) for c, was in before.publications.items() if c in pin.publications},
    )


def can_stand(head: Publication, pin: Pin, old: Snapshot, calculate: Callable[[Pin], Result]) -> bool:
    """Whether there are late inputs that the run has not tried leaving out, and the definition is not to blame."""
    if standing_for(head, pin) in pin.standing:
        return False
    if pin.version == head.pinned.version:
        return True
    try:
        levels = calculate(pin.model_copy(update={"standing": (*pin.standing, standing_for(head, pin))})).table(
            "levels"
        )
    except ClosemarkError:
        return False
    return not difference(old, Snapshot.of(levels), head.level_columns, head.final_through)


def let_stand(transaction: RunTransaction, head: Publication, found: Comparison) -> str:
    """Record the difference, and go through the run again with the published days as they were known."""
    run, pin = transaction.run, transaction.run.pinned
    pin = pin.model_copy(update={"standing": (*pin.standing, standing_for(head, pin))})
    run.pin = pin.model_dump(mode="json")
    transaction.product.standing = run.pin["standing"]
    summary = f"published history stands, since {found.why}; it would change {found.summary}"
    if found.changes:
        _record(transaction, found, "stands", summary)
        subject = f"{run.product}: a difference was recorded, and the published history stands"
        text = _account(definition_of(transaction.session, run.product, pin.version), found, "would be")
        key = f"standing {run.product} {run.id} {found.fingerprint}"
        raise_notice(
            transaction.session, transaction.workspace, News(key, "standing", run.product, subject, text, _facts(found))
        )
    restart(transaction.session, transaction.workspace, run, "check")
    return summary


def record_restatement(transaction: RunTransaction, publication: Publication, found: Comparison) -> None:
    definition = definition_of(transaction.session, publication.product, publication.pinned.version)
    _record(transaction, found, "restated", f"restated {found.summary}, since {found.why}", publication.number)
    if found.grade:  # who hears of a composite's error follows from its grade: see `follow_up`
        return
    subject = f"Restatement of {definition.title} ({definition.id})"
    facts = _facts(found) | {"publication": publication.number}
    facts["identifiers"] = definition.identifiers.model_dump(exclude_none=True)
    key = f"restated {publication.product} {publication.number}"
    news = News(key, "restated", publication.product, subject, _account(definition, found, "new"), facts)
    raise_notice(transaction.session, transaction.workspace, news)


def _record(
    transaction: RunTransaction, found: Comparison, outcome: str, summary: str, publication: int | None = None
) -> None:
    incident = Incident(
        product=transaction.product.id,
        run=transaction.run.number,
        at=now(),
        outcome=outcome,
        grade=found.grade,
        publication=publication,
        summary=summary,
        comparison=found.model_dump(mode="json"),
    )
    transaction.session.add(incident)


def _facts(found: Comparison) -> dict[str, object]:
    return found.model_dump(mode="json", include={"first", "last", "impact", "causes", "changes", "grade", "years"})


def _account(definition: Definition, found: Comparison, new: str) -> str:
    identifiers = definition.identifiers.model_dump(exclude_none=True)
    changes = found.changes[:MOST_LEVELS_IN_A_NOTICE]
    lines = [
        f"Product:  {definition.title} ({definition.id})",
        *(f"{name.upper() + ':':<10}{value}" for name, value in identifiers.items()),
        f"Period:   {found.first} to {found.last}",
        f"Change:   {found.summary}",
        *(f"Cause:    {cause}" for cause in found.causes),
        "",
        csv_text(["date", "series", "old", new], ([c.date, c.column, c.old, c.new] for c in changes)).rstrip(),
    ]
    if len(found.changes) > len(changes):
        lines.append(f"... and {len(found.changes) - len(changes)} more. The history file has every level that stands.")
    return "\n".join(lines)

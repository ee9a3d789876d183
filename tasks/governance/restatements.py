"""Recording an error in published figures as an incident, and telling of it, whether it stands or is restated."""

from closemark.definitions.base import Definition
from closemark.publishing.comparison import Comparison
from closemark.publishing.pin import Pin
from closemark.results.tables import csv_text
from models.database import now
from models.incidents import Incident
from models.products import definition_of
from models.publications import Publication
from tasks.outbound.notices import News, raise_notice
from tasks.runs.requests import restart
from tasks.runs.transaction import RunTransaction

MOST_LEVELS_IN_A_NOTICE = 400


def let_stand(transaction: RunTransaction, pin: Pin, found: Comparison | None) -> str:
    """Record the difference, and go through the run again with `pin`, which reads published days as they were known."""
    run = transaction.run
    run.pin = pin.model_dump(mode="json")
    transaction.product.standing = run.pin["standing"]
    summary = "the calculation gives the published history again, which needs its link no more"
    if found:
        summary = f"published history stands, since {found.why}; it would change {found.summary}"
    if found and (found.changes or found.causes):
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
    told = {"first", "last", "impact", "signed_impact", "causes", "effects", "changes", "grade", "years"}
    return found.model_dump(mode="json", include=told)


def _account(definition: Definition, found: Comparison, new: str) -> str:
    identifiers = definition.identifiers.model_dump(exclude_none=True)
    changes = found.changes[:MOST_LEVELS_IN_A_NOTICE]
    lines = [
        f"Product:  {definition.title} ({definition.id})",
        *(f"{name.upper() + ':':<10}{value}" for name, value in identifiers.items()),
        f"Period:   {found.first} to {found.last}",
        f"Change:   {found.summary}",
        *(f"Cause:    {cause}" for cause in found.cause_lines),
    ]
    if changes:
        rows = ([one.date, one.column, one.old, one.new, one.words.removesuffix("bp")] for one in changes)
        lines += ["", csv_text(["date", "series", "old", new, "difference_bp"], rows).rstrip()]
    if len(found.changes) > len(changes):
        lines.append(f"... and {len(found.changes) - len(changes)} more. The history file has every level that stands.")
    return "\n".join(lines)

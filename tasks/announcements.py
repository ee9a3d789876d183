"""News for a product's subscribers: rebalances, monthly values, changes of method, and its end."""

from datetime import date

from sqlmodel import Session

from closemark.definitions.base import Definition
from models.hashes import chained
from models.publications import Publication
from models.workspace import Workspace
from tasks.drafts import Draft
from tasks.notices import News, raise_notice
from tasks.outcomes import Turn


def announce(turn: Turn, publication: Publication, draft: Draft) -> None:
    product = publication.product
    for one in draft.announcements:
        news = News(f"rebalance {product} {one.key}", "rebalance", product, one.subject, one.text, {}, one.not_before)
        raise_notice(turn.session, turn.workspace, news)
    if draft.monthly and "levels" in draft.deltas:
        raise_notice(turn.session, turn.workspace, _monthly_values(publication, draft))


def _monthly_values(publication: Publication, draft: Draft) -> News:
    """Weekly estimates and monthly finals both go to the subscribers."""
    delta, lines = draft.deltas["levels"], []
    for row in delta.rows[-1:] if publication.kind == "first" else delta.rows:
        day = date.fromisoformat(row[0])
        status = "final" if day <= draft.final_through else "estimate"
        lines.append(f"{day}: {row[delta.layout.place(draft.level_columns[0])]} ({status})")
        for name, content in draft.files.get(day, {}).items() if status == "final" else ():
            if name != "levels.csv" and name.removesuffix(".csv") not in draft.restricted and content.count(b"\n") > 1:
                lines += ["", f"{name.removesuffix('.csv').capitalize()}:", content.decode()]
    key, subject = f"published {publication.product} {publication.number}", f"{draft.about['name']}: new values"
    return News(key, "published", publication.product, subject, "\n".join(lines), {"publication": publication.number})


def announce_changes(session: Session, workspace: Workspace, old: Definition, new: Definition, reason: str) -> None:
    """Tell of the amendments and the end date that a new version of a definition brings."""
    for amendment in (one for one in new.amendment if one not in old.amendment):
        why = amendment.reason or reason
        text = f"From {amendment.start}, these rules change: {', '.join(amendment.changes)}.\n\nReason: {why}"
        facts = {"from": str(amendment.start), "keys": list(amendment.changes), "reason": why}
        key = f"methodology {new.id} {amendment.start} {chained('', repr(amendment))}"
        raise_notice(
            session, workspace, News(key, "methodology", new.id, f"{new.title}: change of method", text, facts)
        )
    if new.end_date and new.end_date != old.end_date:
        announce_end(session, workspace, new, new.end_date, reason)


def announce_end(session: Session, workspace: Workspace, definition: Definition, day: date, reason: str) -> None:
    text = f"{definition.title} ({definition.id}) is calculated for the last time on {day}."
    text += f"\n\nReason: {reason}" if reason else ""
    key, facts = f"termination {definition.id} {day}", {"last_day": str(day), "reason": reason}
    raise_notice(session, workspace, News(key, "termination", definition.id, f"{definition.title} ends", text, facts))

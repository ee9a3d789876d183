"""Telling a product's subscribers of changes of its method, and of its end."""

from datetime import date

from sqlmodel import Session

from closemark.definitions.base import Definition
from models.hashes import chained
from models.workspace import Workspace
from tasks.outbound.notices import News, raise_notice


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

"""Alerts and reminders that follow from the date alone."""

from collections.abc import Iterator
from datetime import date, datetime

from sqlmodel import col, select

from closemark.base.arrays import ONE_DAY, add_months, month_ends, to_date, to_day
from closemark.definitions.base import Definition
from closemark.methods.registry import methods_with
from models.database import in_chunks
from models.outbox import Notice
from models.products import DefinitionVersion, Product, ids_in_service
from models.publications import Publication
from models.workspace import Workspace
from tasks.composites.duties import duty_reminders
from tasks.composites.upkeep import prospect_alerts, retire_notes
from tasks.outbound.notices import News, raise_notice

_KEYS = select(Notice.key)


def remind(workspace: Workspace, moment: datetime) -> int:
    """Raise the alerts and reminders that are due, each only once. Returns how many are due."""
    today = moment.date()
    query = select(Product, DefinitionVersion, Publication).where(
        DefinitionVersion.product == Product.id,
        DefinitionVersion.version == Product.version,
        Publication.product == Product.id,
        Publication.number == Product.publication,
        Publication.complete_through < date.max,  # else it has ended
    )
    year_ago = moment.replace(year=moment.year - 1, day=min(moment.day, 28))
    with workspace.database.reading() as session:
        rows = session.exec(
            query.where(col(Product.method).in_(methods_with(lambda traits: traits.has_estimates)))
        ).all()
        due = [news for _, version, head in rows for news in _late_final(version.read(), head.final_through, today)]
        rows = session.exec(query.where(DefinitionVersion.applied_at <= year_ago)).all()
        due += [_review(product, version.applied_at.date(), today) for product, version, _ in rows]
        due += [*duty_reminders(session, today), *prospect_alerts(session, today)]
        in_service = {None, *ids_in_service(session)}
        due = [news for news in due if news.product in in_service]
        keys = [news.key for news in due]
        sent = {key for some in in_chunks(keys) for key in session.exec(_KEYS.where(col(Notice.key).in_(some)))}
    for news in (news for news in due if news.key not in sent):
        with workspace.database.writing() as session:
            raise_notice(session, workspace, news)
    retire_notes(workspace, today)
    return len(due)


def _late_final(definition: Definition, final_through: date, today: date) -> Iterator[News]:
    month = to_day(final_through) + ONE_DAY
    month_end = to_date(month_ends(month, month)[0])
    if (deadline := definition.final_deadline(month_end)) and today > deadline:
        text = f"The final value of {definition.title} for {month_end:%B %Y} was due by {deadline}."
        yield News(f"late final {definition.id} {month_end}", "late", definition.id, f"{definition.id} is late", text)


def _review(product: Product, applied: date, today: date) -> News:
    years = today.year - applied.year
    years -= to_date(add_months(to_day(applied), 12 * years)) > today
    text = f"The rules of {product.name} were last changed on {applied}. Their yearly review is due."
    key = f"review {product.id} {product.version} {max(years, 1)}"
    return News(key, "reminder", product.id, f"Review the rules of {product.id}", text)

"""Telling subscribers what a publication brings: coming rebalances, and monthly estimates and finals."""

from datetime import date

from closemark.publishing.drafts import Draft
from models.publications import Publication
from tasks.outbound.notices import News, raise_notice
from tasks.runs.transaction import RunTransaction


def announce(transaction: RunTransaction, publication: Publication, draft: Draft) -> None:
    product = publication.product
    for one in draft.announcements:
        news = News(f"rebalance {product} {one.key}", "rebalance", product, one.subject, one.text, {}, one.not_before)
        raise_notice(transaction.session, transaction.workspace, news)
    if draft.monthly and "levels" in draft.deltas:
        raise_notice(transaction.session, transaction.workspace, _monthly_values(publication, draft))


def _monthly_values(publication: Publication, draft: Draft) -> News:
    """The notice of a monthly index's new values, estimates and finals alike."""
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

"""A notice as it leaves, with its attachments."""

from dataclasses import dataclass
from datetime import date

from sqlmodel import col, select

from models.hashes import chained
from models.outbox import Notice, OutboxItem
from models.publications import PublishedFile
from models.workspace import Workspace
from tasks.outbound.audiences import SUBSCRIBER_NEWS


@dataclass(frozen=True)
class Letter:
    notice: Notice
    attachments: dict[str, bytes]

    @property
    def id(self) -> str:
        """The notice's id for receivers. It is the same on every try, so that they can drop a repeat."""
        return chained(self.notice.key, self.notice.created_at)[:32]


def letter_of(workspace: Workspace, item: OutboxItem) -> Letter:
    with workspace.database.reading() as session:
        notice = session.get_one(Notice, item.notice)
        if not notice.attach:
            return Letter(notice, {})
        query = select(PublishedFile).where(
            PublishedFile.product == notice.product,
            PublishedFile.publication == notice.attach["publication"],
            PublishedFile.day == date.fromisoformat(notice.attach["day"]),
            col(PublishedFile.name).in_(notice.attach["names"]),
        )
        files = session.exec(query.order_by(col(PublishedFile.name))).all()
    public = notice.kind in SUBSCRIBER_NEWS
    return Letter(notice, {file.name: file.content for file in files if not (public and file.restricted)})

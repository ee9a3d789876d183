"""The workspace's own files, which leave the outbox in batches."""

import pytest
from sqlalchemy import update

from models.outbox import OutboxItem
from models.publications import PublishedFile
from tasks.outbound.delivering import deliver_with_backlog
from tests.harness.baskets import basket, prices
from tests.harness.in_process import rows_of, work_off


@pytest.mark.both_databases
def test_one_message_writes_the_backlog_and_a_bad_item_stops_no_other(desk):
    names = ["A", "B", "C", "D"]
    desk.apply(*(basket(name, components=["X_A"]) for name in names))
    desk.load(prices=prices("X", [100, 102]))
    desk("run", "--all")
    work_off(desk)
    with desk.database.writing() as session:
        session.exec(update(PublishedFile).where(PublishedFile.product == "C").values(compressed=b"damaged"))

    (first,) = (item for item in rows_of(desk, OutboxItem) if item.product == "A")
    outcome = deliver_with_backlog(desk.workspace, first.id)

    assert outcome == "sent to published; also wrote 2 other publications"
    assert sorted(file.parent.name for file in desk.home.glob("published/*/levels.csv")) == ["A", "B", "D"]
    (left,) = (item for item in rows_of(desk, OutboxItem) if item.due_at)
    assert (left.product, left.attempts, bool(left.error)) == ("C", 1, True)

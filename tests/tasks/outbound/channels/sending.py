"""Things for a channel to send: notices and publications."""

from models.outbox import OutboxItem
from tasks.outbound.notices import News, raise_notice
from tests.harness.baskets import basket, prices
from tests.harness.in_process import rows_of, work_off


def tell(desk, kind, product="EQ_1", subject=None, **more):
    with desk.database.writing() as session:
        news = News(f"{kind} {product} {subject}", kind, product, subject or f"{kind} {product}", "Größe", **more)
        raise_notice(session, desk.workspace, news)


def publish(desk, closes, name="P"):
    desk.apply(basket(name))
    desk.load(prices=prices(name, closes))
    desk("run", name)
    work_off(desk)


def unsent(desk):
    return [item for item in rows_of(desk, OutboxItem) if not item.sent_at]

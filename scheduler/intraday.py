"""When indicative levels are due: at a set interval, within set hours of each calculation day."""

from datetime import date, datetime, timedelta

from sqlalchemy import update
from sqlmodel import col, select

from closemark.base.arrays import to_date, to_day
from closemark.definitions.base import Definition
from closemark.definitions.schedule import instant
from closemark.market.data import MarketData, last_day_of
from models.pins import latest_pin
from models.products import Product
from models.workspace import Workspace
from tasks.broker import SCHEDULED, send
from tasks.runs.pinned import data_at, definition_at

_AHEAD = timedelta(days=7)


def times_around(
    definition: Definition, data: MarketData, moment: datetime
) -> tuple[tuple[date, datetime] | None, datetime]:
    """The day and time of the level that is due now, if one is; and when to look again."""
    first, last = to_day(moment.date() - timedelta(days=1)), to_day(moment.date() + _AHEAD)
    for day in map(
        to_date, data.calendar(definition).days(first, min(last, last_day_of(definition, data)), strict=False)
    ):
        hours = definition.as_of(day).indicative_hours
        if hours is None:
            continue
        start, end = (instant(day, edge, hours.timezone) for edge in (hours.start, hours.end))
        every = timedelta(seconds=hours.every)
        if moment < start:
            return None, start
        if (due := start + (moment - start) // every * every) <= end:  # one that was missed is not made up for
            return (day, due), due + every
    return None, moment + _AHEAD / 2


def start_indicative(workspace: Workspace, moment: datetime) -> int:
    database = workspace.database
    with database.reading() as session:
        query = select(Product.id, Product.version).where(col(Product.next_indicative_at) <= moment)
        due = session.exec(query).all()
        pins = [latest_pin(session, name, version) for name, version in due]
    if not pins:
        return 0
    times = {pin.product: times_around(definition_at(database, pin), data_at(database, pin), moment) for pin in pins}
    started = []
    with database.writing(durable=False) as session:
        for name, (level, again) in sorted(times.items()):
            # A second Beat's tick finds the time moved on, and sends nothing.
            own = update(Product).where(col(Product.id) == name, col(Product.next_indicative_at) <= moment)
            if session.connection().execute(own.values(next_indicative_at=again)).rowcount and level:
                started.append((name, *level, again))
    for name, day, at, again in started:
        options = {"queue": SCHEDULED, "priority": 3, "expires": max(5, (again - moment).total_seconds())}
        send(workspace, ("closemark.indicate", (name, day.isoformat(), at.isoformat()), options))
    return len(started)

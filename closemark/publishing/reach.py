"""How far a run goes: as far as its data does, but into no day that has not come or has not closed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from closemark.base.arrays import Day, to_date, to_day
from closemark.calendars.sessions import Calendar
from closemark.errors import NoDataError
from closemark.market.data import MarketData
from closemark.methods.calculation import Extent, extent_of
from closemark.methods.registry import method_named, traits_of
from closemark.publishing.clock import latest_date_anywhere, today_of, unclosed_day
from closemark.publishing.future_dates import DataToDate
from closemark.publishing.inputs import RunInputs
from closemark.results.findings import Finding


@dataclass(frozen=True)
class Reach:
    extent: Extent
    asked: Day | None
    """The date that gives this extent on the whole data, with the rows that are dated in the future."""
    findings: Sequence[Finding] = ()
    """What was left out because of the time, and why."""


class NotClosedError(NoDataError):
    """The product's first day has not closed."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding.message)
        self.finding = finding


def reach_of(inputs: RunInputs, data: MarketData, asked: date | None, now: datetime) -> Reach:
    """Raises `NoDataError` where nothing can be published yet. `asked` is None for as far as the data goes."""
    definition = inputs.definition
    if traits_of(definition.method).monthly:
        return _monthly_reach(inputs, data, asked, now)
    calendar = data.calendar(definition)
    published, today = _published_through(inputs, calendar, now), today_of(definition, calendar, now)
    limit = max(definition.known_through(calendar, today), published)
    if limit < definition.first_day:
        raise NoDataError(f"{definition.id} starts on {definition.first_day}, which has not come.")
    day = to_day(min(asked, limit)) if asked else None
    extent, findings = _without_future(inputs, data, day, max(today, published), now)
    if extent.last > to_day(limit):  # the levels of a product below may be known further ahead
        extent = Extent(day := to_day(limit))
    last = to_date(extent.last)
    if unclosed := unclosed_day(definition, data, published, min(last, today), now):
        assert unclosed.date
        closed = max(definition.known_through(calendar, unclosed.date - timedelta(days=1)), published)
        if closed < definition.first_day:
            raise NotClosedError(unclosed)
        if closed < last:
            return Reach(Extent(to_day(closed)), to_day(closed), [*findings, unclosed])
    return Reach(extent, day, findings)


def _monthly_reach(inputs: RunInputs, data: MarketData, asked: date | None, now: datetime) -> Reach:
    """A monthly product is never asked for a date that has not come. Its running month's estimate is dated ahead."""
    day = to_day(asked) if asked else None
    extent, findings = _without_future(inputs, data, day, max(now.date(), asked or date.min), now)
    if (extent.falls_short or day is None) and extent.last < extent_of(inputs.definition, data, day).last:
        day = extent.last
    return Reach(extent, day, findings)


def _published_through(inputs: RunInputs, calendar: Calendar, now: datetime) -> date:
    """The clock takes back no published day, unless that day has come nowhere."""
    if inputs.head is None:
        return date.min
    last = inputs.head.last_day
    return last if last <= inputs.definition.known_through(calendar, latest_date_anywhere(now)) else date.min


def _without_future(
    inputs: RunInputs, data: MarketData, asked: Day | None, today: date, now: datetime
) -> tuple[Extent, list[Finding]]:
    """The extent of the rows dated up to `today`. A later one must not make the days before it look delivered."""
    definition = inputs.definition
    latest = method_named(definition.method).reach(definition, data, None)
    if latest is None or latest <= to_day(today):
        return extent_of(definition, data, asked), []
    known = DataToDate.cut(data, definition.id, today)
    try:
        return extent_of(definition, known, asked), known.findings(now)
    except NoDataError as error:
        raise NoDataError(" ".join([str(error), *(one.message for one in known.findings(now))])) from None

"""Closes, valuations and rates that are dated in the future: a file's, and those that a run leaves out."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime
from typing import Self

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Days, Flags, to_date, to_day
from closemark.definitions.monthly import month_end_of
from closemark.kinds.data import KINDS
from closemark.kinds.parts import FilePart
from closemark.market.data import MarketData
from closemark.market.series import Series
from closemark.market.store import Work
from closemark.publishing.clock import latest_date_anywhere
from closemark.results.findings import Finding

FUTURE_DATE = "future_date"
"""The kind of the finding on a value that is dated in the future."""
_VALUES = {
    "prices": ("close", "close"),
    "valuations": ("value", "valuation"),
    "fx": ("rate", "FX rate"),
    "rates": ("rate", "rate"),
}
"""By kind of data: the column that cannot be known ahead, and its name in words."""
_RATES_AHEAD = 45 * ONE_DAY
"""An interest rate may be fixed this long before the day from which it applies."""


def _in_the_future(kind: str, dates: Days, estimates: Flags | bool, now: datetime) -> Flags:
    """An estimate may be dated at the end of the running month."""
    today = to_day(latest_date_anywhere(now))
    return dates > np.where(estimates, month_end_of(today), today + _RATES_AHEAD if kind == "rates" else today)


def _in_words(kind: str, count: int, name: str, day: Day) -> str:
    what = _VALUES[kind][1]
    if count == 1:
        return f"The {what} of {name} for {day} is dated in the future."
    return f"{count:,} {what}s are dated in the future, the furthest that of {name} for {day}."


def future_rows(parts: Sequence[FilePart], now: datetime) -> list[str]:
    """A warning for each part of a file that has values dated in the future."""
    warnings = []
    for part in (part for part in parts if part.kind in _VALUES):
        frame = part.frame[part.frame["date"].to_numpy() > to_day(latest_date_anywhere(now))]
        if (column := _VALUES[part.kind][0]) not in frame or not len(frame := frame[frame[column].notna()]):
            continue
        dates = frame["date"].to_numpy().astype("datetime64[D]")
        estimates = "status" in frame and (frame["status"] == "estimate").to_numpy()
        if count := int((future := _in_the_future(part.kind, dates, estimates, now)).sum()):
            furthest = np.flatnonzero(future)[dates[future].argmax()]
            name = "/".join(filter(None, (frame.iloc[furthest].get(key) for key in KINDS[part.kind].series)))
            seen = _in_words(part.kind, count, name, dates[furthest])
            warnings.append(f"{seen} No run goes into a day that has not come. If that is wrong, revert the delivery.")
    return warnings


class DataToDate(MarketData):
    """A product's data without the delivered rows dated after a day. It tells how far the data really reaches."""

    _today: Day
    _left_out: dict[tuple[str, str], Series]

    @classmethod
    def cut(cls, data: MarketData, product: str, today: date) -> Self:
        made = cls.of(data.store, product, data.products)
        made._today, made._left_out = to_day(today), {}
        return made

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        found = dict(super().series(kind, keys))
        for name, series in list(found.items()):
            if len(series) and series.dates[-1] > self._today and not self.product_of(name):
                self._left_out[kind, name] = series.take(series.dates > self._today)
                found[name] = series.through(self._today)
        return {name: series for name, series in found.items() if len(series) or (kind, name) not in self._left_out}

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        """Work is kept apart from that on the whole data, and together with the rows that it left out."""
        work, left_out = super().shared(kinds, (key, self._today), lambda: (build(), dict(self._left_out)))
        self._left_out |= {name: rows for name, rows in left_out.items() if name[0] in kinds}
        return work

    def findings(self, now: datetime) -> list[Finding]:
        """One warning, if any of the rows that were left out so far is in the future everywhere."""
        rows = [
            (day, kind, name, int(delivery))
            for (kind, name), series in self._left_out.items()
            for future in [_in_the_future(kind, series.dates, series.column("estimate", 0) > 0, now)]
            for day, delivery in zip(series.dates[future], series.deliveries[future], strict=True)
        ]
        if not rows:
            return []
        day, kind, name, delivery = max(rows)
        message = f"{_in_words(kind, len(rows), name, day)} That came with {self.origin(delivery)}, and is left out."
        advice = "If the date is wrong, revert that delivery: the value would count once its day has come."
        return [Finding(FUTURE_DATE, "warn", message, to_date(day), name, advice=advice, delivery=delivery)]

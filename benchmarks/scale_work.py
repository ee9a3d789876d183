"""The simulated work of the scale benchmark: indices of 50 members from 2,000 stocks, with ten years each."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from io import BytesIO

import numpy as np
import pandas as pd

from closemark import parse_definition
from closemark.arrays import to_day
from closemark.calendars.sessions import Calendar
from models.deliveries import Arrival
from tasks.applying import Submitted
from tasks.loading import read_arrival

STOCKS, MEMBERS, YEARS, COMING_DAYS = 2000, 50, 10, 10


@dataclass(frozen=True)
class Work:
    """History reaches the last scheduled time. The coming days lie in the future, so that Beat leaves them alone."""

    slot: datetime
    days: np.ndarray
    known: int
    closes: np.ndarray
    ids: list[str]

    @classmethod
    def simulated(cls, slot: datetime | None = None) -> "Work":
        slot = slot or (datetime.now(UTC) - timedelta(minutes=1)).replace(second=0, microsecond=0)
        today, calendar = to_day(slot.date()), Calendar.named("XNYS")
        days = calendar.days(today - np.timedelta64(round(365.25 * YEARS), "D"), calendar.shift(today, COMING_DAYS))
        returns = np.random.default_rng(1).normal(0.0003, 0.015, (len(days), STOCKS))
        closes = (100 * np.exp(returns.cumsum(axis=0))).round(4)
        return cls(slot, days, len(days) - COMING_DAYS, closes, [f"S{number:04}" for number in range(STOCKS)])

    def _prices(self, rows: slice) -> pd.DataFrame:
        return (
            pd.DataFrame(self.closes[rows], columns=self.ids)
            .assign(date=self.days[rows])
            .melt("date", None, "id", "close")
        )

    def history(self) -> list[Arrival]:
        """Closes, share counts, and a dividend of 0.5% from each stock in each quarter."""
        rows, columns = np.nonzero((np.arange(1, len(self.days))[:, None] + np.arange(STOCKS)) % 63 == 0)
        amounts = (self.closes[rows, columns] * 0.005).round(4)
        dividends = {
            "date": self.days[rows + 1],
            "id": np.array(self.ids)[columns],
            "type": "dividend",
            "amount": amounts,
        }
        shares = np.random.default_rng(2).integers(10**7, 10**9, STOCKS)
        frames = {
            "prices": self._prices(slice(self.known)),
            "actions": pd.DataFrame(dividends),
            "reference": pd.DataFrame({"id": self.ids, "shares": shares, "currency": "USD", "country": "US"}),
        }
        arrivals = []
        for kind, frame in frames.items():
            frame.to_parquet(content := BytesIO(), index=False)
            arrivals.append(read_arrival(f"{kind}.parquet", "the benchmark", content.getvalue()))
        return arrivals

    def day_file(self, number: int) -> bytes:
        """The closes of a coming day, from 0."""
        return self._prices(slice(self.known + number, self.known + number + 1)).to_csv(index=False).encode()

    def due_at(self, number: int) -> datetime:
        return datetime.combine(self.days[self.known + number].item(), self.slot.timetz())

    def definition(self, number: int, *, scheduled: bool = True) -> Submitted:
        """By turns a capped divisor index in price and gross return, and a basket with rounded shares. Quarterly."""
        members = np.random.default_rng(number).choice(self.ids, MEMBERS, replace=False).tolist()
        if number % 2:
            components = ", ".join(f'{{ id = "{name}", weight = "2%" }}' for name in members)
            rules = f'method = "shares"\nshare_decimals = 6\ncomponent = [{components}]\n'
        else:
            rules = f'method = "divisor"\nvariants = ["price", "gross"]\nselection.universe = {members}\n'
            rules += 'weighting = { scheme = "market_cap", cap = "10%" }\n'
        text = (
            f'id = "P{number:05}"\ncurrency = "USD"\ncalendar = "XNYS"\nbase_date = {self.days[0]}\nbase_level = 1000\n'
            f'rebalance = {{ months = [3, 6, 9, 12], day = "third friday", roll = "preceding" }}\n{rules}'
        )
        if scheduled:
            text += f'schedule = {{ time = "{self.slot:%H:%M}", timezone = "UTC" }}\n'
        return Submitted("the benchmark", text, parse_definition(text))

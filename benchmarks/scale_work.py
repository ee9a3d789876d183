"""The simulated work of the scale benchmark: indices of 50 members from 2,000 stocks, with ten years each."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from io import BytesIO
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import func, insert, select, update
from sqlmodel import col

from closemark import parse_definition
from closemark.base.arrays import to_day
from closemark.calendars.sessions import Calendar
from models.database import in_chunks
from models.deliveries import Arrival
from models.products import DefinitionVersion, Product, ProductInput, ProductLink
from models.publications import Publication, PublishedTable
from models.runs import Run
from models.workspace import Workspace
from tasks.governance.applying import Submitted
from tasks.intake.loading import read_arrival

STOCKS, MEMBERS, YEARS, COMING_DAYS = 2000, 50, 10, 20


@dataclass(frozen=True)
class Work:
    """The coming days have passed, since no run publishes any other. History reaches the last scheduled time.

    The schedule lags by as many days as are to come, so their slots lie in the future and Beat leaves them alone.
    """

    slot: datetime
    days: np.ndarray
    known: int
    closes: np.ndarray
    ids: list[str]

    @classmethod
    def simulated(cls, slot: datetime | None = None) -> "Work":
        slot = slot or (datetime.now(UTC) - timedelta(minutes=1)).replace(second=0, microsecond=0)
        today, calendar = to_day(slot.date()), Calendar.named("XNYS")
        days = calendar.days(today - np.timedelta64(round(365.25 * YEARS), "D"), today)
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
        day = Calendar.named("XNYS").shift(self.days[self.known + number], COMING_DAYS)
        return datetime.combine(day.item(), self.slot.timetz())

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
            text += f'schedule = {{ time = "{self.slot:%H:%M}", timezone = "UTC", lag = {COMING_DAYS} }}\n'
        return Submitted("the benchmark", text, parse_definition(text))


def multiply(workspace: Workspace, times: int) -> None:
    """Copy every product, as published so far, under further ids. That is set-up, and far quicker than back-fills."""
    tables = (Product, DefinitionVersion, ProductLink, ProductInput, Run, Publication, PublishedTable)
    with workspace.database.writing() as session:
        connection = session.connection()
        names, last_run = connection.scalars(select(Product.id)).all(), connection.scalar(select(func.max(Run.id)))
        for batch in in_chunks(names, 50):
            for table in tables:
                owner = table.id if table is Product else table.product
                rows = connection.execute(select(table).where(owner.in_(batch))).mappings().all()
                connection.execute(insert(table), [_copy(row, n, last_run) for n in range(1, times) for row in rows])
        if not workspace.database.is_sqlite:
            connection.execute(select(func.setval("run_id_seq", times * last_run)))
    for name, number in product(names, range(1, times)):
        (folder := workspace.home / "published" / f"{name}-{number}").mkdir()
        for file in ("levels.csv", "manifest.json"):
            (folder / file).hardlink_to(folder.parent / name / file)


def unschedule_copies(workspace: Workspace) -> None:
    copies = update(Product).where(col(Product.id).contains("-"))
    with workspace.database.changing() as connection:
        connection.execute(copies.values(scheduled=False, next_due_at=None))


def _copy(row: Mapping[str, Any], number: int, last_run: int) -> dict[str, Any]:
    owner = "product" if "product" in row else "id"
    name, copy = f"{row[owner]}-{number}", dict(row)
    copy |= {key: row[key] + number * last_run for key in ("id", "run", "last_run") if isinstance(row.get(key), int)}
    if row.get("pin"):
        copy["pin"] = row["pin"] | {"product": name}
    if "text" in row:
        copy["text"] = row["text"].replace(row[owner], name)
    return copy | {owner: name}

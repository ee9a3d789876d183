"""A composite's figures by month, quarter, year and trailing period."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Days, Floats
from closemark.methods.composite import statistics
from closemark.methods.composite.record import Span, TrackRecord, spans
from closemark.results.tables import Table

RETURN_DECIMALS = 8
ASSET_DECIMALS = -5
TRAILING_YEARS = (1, 3, 5, 10)
_ASSETS = frozenset({"assets", "composite_assets", "firm_assets"})


def _figures_table(keys: tuple[str, ...], columns: Mapping[str, NDArray[Any]]) -> Table:
    """A table of composite figures, with the published precision of each column."""
    decimals = {name: ASSET_DECIMALS if name in _ASSETS else RETURN_DECIMALS for name in columns}
    return Table(keys, columns, decimals, _ASSETS.intersection(columns))


def _by_column(rows: Sequence[Mapping[str, Any]], names: Sequence[str]) -> dict[str, NDArray[Any]]:
    return {name: np.array([row[name] for row in rows]) for name in names}


def period_text(names: Days) -> str:
    return f"{names[0]} to {names[-1]}" if len(names) else ""


def _returns(record: TrackRecord) -> dict[str, Floats]:
    return {"gross": record.gross, "net": record.net, "benchmark": record.benchmark.returns}


def _linked(record: TrackRecord, span: Span) -> dict[str, Any]:
    returns = {name: statistics.linked(monthly[span.rows]) for name, monthly in _returns(record).items()}
    return {"period": period_text(record.months.names[span.rows]), **returns}


def monthly_table(record: TrackRecord) -> Table:
    sizes = {"portfolios": record.portfolios, "assets": record.assets}
    return _figures_table(("month",), {"month": record.months.names, **_returns(record), **sizes})


def quarterly_table(record: TrackRecord, ended: bool) -> Table:
    """The returns of each quarter that is over, or in which the composite has ended."""
    names = record.months.names
    quarters = spans(names, record.gross, 3)
    rows = []
    for *_, span in quarters if ended or names[-1].item().month % 3 == 0 else quarters[:-1]:
        month = names[span.last].item()
        rows.append({"quarter": f"{month.year}-Q{(month.month + 2) // 3}", **_linked(record, span)})
    return _figures_table(("quarter",), _by_column(rows, ("quarter", "period", *_returns(record))))


def whole_year_members(record: TrackRecord, span: Span) -> NDArray[np.int64]:
    """The columns of the accounts that were members in all 12 months of a span."""
    return np.flatnonzero(record.membership.members[span.rows].all(axis=0) & (len(span) == 12))


def _year(record: TrackRecord, span: Span) -> dict[str, Any]:
    last, accounts, kind = span.last, record.accounts, record.months.rules[span.last].deviation
    monthly = np.nan_to_num(accounts.gross[span.rows][:, whole_year_members(record, span)])
    unpaying = record.membership.members[last] & ~record.membership.states.fee_paying[last]
    assets = record.assets[last]
    gross, benchmark = record.gross[span.since : last + 1], record.benchmark.returns[span.since : last + 1]
    tracking_error = statistics.three_year_deviation(gross - benchmark, kind)
    return {
        "year": record.months.names[last].item().year,
        **_linked(record, span),
        "portfolios": record.portfolios[last],
        "composite_assets": assets,
        "firm_assets": record.firm_assets.total(last),
        "non_fee_paying": statistics.money(accounts.closing[last, unpaying]) / assets if assets > 0 else math.nan,
        "dispersion": statistics.dispersion(np.multiply.accumulate(1 + monthly)[-1] - 1, kind),
        "composite_3y_sd": statistics.three_year_deviation(gross, kind),
        "benchmark_3y_sd": statistics.three_year_deviation(benchmark, kind),
        "tracking_error": tracking_error,
        "information_ratio": statistics.information_ratio(gross, benchmark, tracking_error),
    }


def annual_table(record: TrackRecord) -> Table:
    """A row of figures for each year. A year with a break in it shows its last unbroken run."""
    rows = [_year(record, year[-1]) for year in record.years]
    return _figures_table(("year",), _by_column(rows, list(rows[0])))


def periods_table(record: TrackRecord) -> Table:
    """`annual`, with a row for each unbroken run of a year."""
    rows = [_year(record, span) for span in record.periods]
    return _figures_table(("year", "period"), _by_column(rows, list(rows[0])))


def trailing_table(record: TrackRecord) -> Table:
    """Trailing returns to the last month with a return. A horizon longer than the unbroken record is empty."""
    run = record.latest_run
    whole = "since inception" if np.isnan(record.gross[: run.start]).all() else "since the break"
    horizons = {f"{years} year{'s' * (years > 1)}": 12 * years for years in TRAILING_YEARS}
    rows = []
    for horizon, count in (horizons | {whole: run.stop - run.start}).items():
        own = slice(run.stop - count, run.stop) if count <= run.stop - run.start else slice(0, 0)
        names = record.months.names[own]
        returns = {name: statistics.annualised(monthly[own]) for name, monthly in _returns(record).items()}
        excess = {f"{name}_excess": returns[name] - returns["benchmark"] for name in ("gross", "net")}
        rows.append(
            {"horizon": horizon, "period": period_text(names), "annualised": len(names) > 12} | returns | excess
        )
    return _figures_table(("horizon",), _by_column(rows, list(rows[0])))


def growth_table(record: TrackRecord) -> Table:
    """What 100 has become since the last break."""
    run = record.latest_run
    grown = {name: 100 * np.cumprod(np.append(1, 1 + monthly[run])) for name, monthly in _returns(record).items()}
    return _figures_table(("date",), {"date": record.months.edges[run.start : run.stop + 1], **grown})

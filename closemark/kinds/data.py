"""The kinds of data, and the columns of each.

A *tidy frame* of a kind has that kind's columns, of which the optional ones may be absent:
dates as `datetime64[s]`, times as UTC `datetime64[s]` without a zone, numbers as `float64` with NaN for an empty
cell, flags as pandas' nullable `boolean`, and text as strings or categories with "" for an empty cell.
Further attributes of `reference` are text too, numbers written plainly (`1234.5`) and dates as ISO.
"""

from dataclasses import dataclass
from typing import Literal

from closemark.kinds.actions import ACTION_TYPES

MARKET_EVENTS = ("suspension", "price_limit", "market_disruption", "exchange_closed", "early_close", "moratorium")
FUND_EVENTS = (
    *("adviser_resignation", "fund_insolvency", "service_provider_insolvency", "dealing_limitation", "fund_merger"),
    *("fund_modification", "regulatory_action", "reporting_failure", "strategy_breach", "nationalisation"),
    *("change_in_law", "trading_disruption", "increased_cost", "valuation_postponed", "settlement_failure"),
    *("service_provider_cessation", "administrator_compromised", "agreement_terminated"),
)
HEDGE_FUND_EVENTS = ("gate", "redemptions_suspended", "nav_suspended", "defunct", "correction")
EVENT_TYPES = (*MARKET_EVENTS, "takeover_bid", *FUND_EVENTS, *HEDGE_FUND_EVENTS)


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["date", "time", "text", "number", "flag"]
    required: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Kind:
    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    """The columns that identify a row. A later delivery of the same key revises it."""
    series: tuple[str, ...] = ()
    """The columns that name a series of dated numbers. A kind without them is kept as records."""
    any_attributes: bool = False

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)


def _numbers(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, "number") for name in names)


_DATE = Column("date", "date", required=True)
_ID = Column("id", "text", required=True)
_ACCOUNT = Column("account", "text", required=True)
_RATE = Column("rate", "number", required=True)

PRICES = Kind(
    "prices",
    (
        *(_DATE, _ID, Column("close", "number", required=True)),
        *_numbers("volume", "accrued", "index_ratio"),
        Column("status", "text", choices=("final", "estimate")),
    ),
    key=("id", "date", "status"),
    series=("id",),
)
FX = Kind(
    "fx",
    (_DATE, Column("base", "text", True), Column("quote", "text", True), _RATE, Column("tenor", "text")),
    key=("base", "quote", "tenor", "date"),
    series=("base", "quote", "tenor"),
)
RATES = Kind("rates", (_DATE, _ID, _RATE), key=("id", "date"), series=("id",))
VALUATIONS = Kind(
    "valuations",
    # `value` may be empty on a row that only reports a flow or a fee.
    (_DATE, _ACCOUNT, *_numbers("value", "flow", "fee", "custody_fee", "restricted_value", "restricted_flow")),
    key=("account", "date"),
    series=("account",),
)
REFERENCE = Kind("reference", (_ID, Column("date", "date")), key=("id", "date"), any_attributes=True)
ACTIONS = Kind(
    "actions",
    (
        *(_DATE, _ID, Column("type", "text", True, ACTION_TYPES)),
        *_numbers("ratio", "amount", "price"),
        *(Column("other_id", "text"), Column("vote_date", "date")),
    ),
    key=("id", "date", "type", "other_id"),
)
EVENTS = Kind(
    "events",
    (
        *(_DATE, _ID, Column("type", "text", True, EVENT_TYPES)),
        *(Column("until", "date"), Column("amount", "number"), Column("note", "text")),
    ),
    key=("id", "date", "type"),
)
ACCOUNTS = Kind(
    "accounts",
    (
        *(_DATE, _ACCOUNT, Column("event", "text", choices=("funded", "moved", "closed"))),
        *(Column("composite", "text"), Column("fee_paying", "flag"), Column("discretionary", "flag")),
    ),
    key=("account", "date", "event"),
)
CLOSURES = Kind(
    "closures",
    (_DATE, Column("calendar", "text", True), Column("status", "text", True, ("closed", "open"))),
    key=("calendar", "date"),
)
QUOTES = Kind(
    "quotes",
    # Prices during the day. An FX rate has an id such as EUR/USD.
    (Column("time", "time", True), _ID, Column("price", "number", True)),
    key=("id", "time"),
)

KINDS = {
    kind.name: kind for kind in (PRICES, REFERENCE, ACTIONS, FX, RATES, VALUATIONS, ACCOUNTS, EVENTS, CLOSURES, QUOTES)
}

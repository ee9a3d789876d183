"""The names that files give their columns, and the search for the row that holds them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from closemark.kinds.data import KINDS, Kind
from closemark.readers.dates import is_date, parse_date
from closemark.readers.numbers import is_number
from closemark.readers.options import ReadOptions

_DATES = "dates day datum as_of as_of_date effective_date observation_date time_period timestamp datetime"
_IDS = "ticker symbol isin ric sedol cusip figi identifier security_id instrument_id security instrument code"
_CLOSES = "px_last close_price closing_price close_last last last_price price nav net_asset_value nav_per_share"
_ACCOUNTS = "account_id account_number account_no account_code portfolio portfolio_id portfolio_code id"
_PRICE_DATES = f"{_DATES} trade_date price_date nav_date valuation_date business_date"
_ALIASES = {
    "prices": {
        "date": _PRICE_DATES,
        "id": f"{_IDS} contract fund fund_id stock",
        "close": f"{_CLOSES} settle settlement settlement_price px_settle clean_price level index_level value",
        "volume": "px_volume vol",
        "accrued": "accrued_interest",
    },
    "reference": {
        "id": _IDS,
        "date": "as_of as_of_date effective_date valid_from",
        "currency": "ccy crncy",
        "shares": "shares_outstanding",
        "free_float": "float_factor free_float_factor",
    },
    "actions": {
        "date": "ex_date ex_dividend_date effective_date",
        "id": _IDS,
        "type": "action action_type event event_type",
    },
    "fx": {
        "date": _PRICE_DATES,
        "base": "base_currency base_ccy from from_currency",
        "quote": "quote_currency quote_ccy to to_currency currency ccy",
        "rate": "fx_rate exchange_rate mid close px_last last price value obs_value",
        "id": "pair currency_pair ticker symbol",
    },
    "rates": {
        "date": _PRICE_DATES,
        "id": f"{_IDS} series series_id rate_type",
        "rate": "value obs_value fixing yield px_last close last",
    },
    "valuations": {
        "date": _PRICE_DATES,
        "account": _ACCOUNTS,
        "value": "market_value fair_value closing_value ending_value end_value nav",
        "flow": "flows cash_flow cash_flows net_flow net_flows external_flow",
        "fee": "fees management_fee management_fees",
        "custody_fee": "custody_fees",
    },
    "accounts": {"date": _DATES, "account": _ACCOUNTS, "event": "type", "composite": "composite_id"},
    "events": {"date": f"{_DATES} start_date", "id": _IDS, "type": "event event_type", "until": "end_date"},
    "closures": {"date": _DATES, "calendar": "exchange mic"},
    "quotes": {"time": "timestamp datetime", "id": _IDS, "price": "last last_price px_last"},
    "levels": {"date": _PRICE_DATES},
}


def snake_case(header: str) -> str:
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", header).lower()).strip("_")


def squeezed(header: str) -> str:
    """A header without case, spaces and signs, and without a closing unit such as (%) or (USD)."""
    return snake_case(re.sub(r"[(\[](?:%|[$€£]|USD|EUR|GBP|CHF|JPY)[)\]]$", "", header)).replace("_", "")


@cache
def known_names(kind: str) -> dict[str, tuple[str, int]]:
    """For each `squeezed` header: the column that it means, and a rank (0 for the proper name, then aliases)."""
    own = [column.name for column in KINDS[kind].columns] if kind in KINDS else []
    names: dict[str, tuple[str, int]] = {}
    for ours, aliases in (dict.fromkeys(own, "") | _ALIASES[kind]).items():
        names |= {squeezed(alias): (ours, rank) for rank, alias in enumerate([ours, *aliases.split()])}
    return names


def renamed(header: Sequence[str], options: ReadOptions) -> dict[int, str]:
    """By position, the names that the user gave with --column."""
    given = {theirs.strip().casefold(): ours for theirs, ours in options.columns.items()}
    return {place: given[name.casefold()] for place, name in enumerate(header) if name.casefold() in given}


def find_header(rows: Sequence[Sequence[str]], kind: Kind, options: ReadOptions) -> tuple[int, int] | None:
    """The header's position among a file's first rows, and how many of our columns it names."""
    names, best = known_names(kind.name), None
    for place, row in enumerate(rows):
        filled = [cell for cell in row if cell]
        if best and any(is_date(cell) or is_number(cell) for cell in filled):
            break
        given = renamed(filled, options)
        keys = (squeezed(given.get(at, cell)) for at, cell in enumerate(filled))
        ours = {names[key][0] for key in keys if key in names}
        fits = len(filled) > 1 and (kind.columns[0].name in ours or len(ours) > 1) and not any(map(is_date, filled))
        if fits and (best is None or len(ours) > best[1]):
            best = place, len(ours)
    if best and _has_data_above(rows[: best[0]], rows[best[0]], kind):
        return None
    return best or _above_first_date(rows)


def _has_data_above(above: Sequence[Sequence[str]], header: Sequence[str], kind: Kind) -> bool:
    """Whether rows above the header are data, as in a file sorted with its header. They must not be skipped."""
    names, width = known_names(kind.name), sum(map(bool, header))
    dated = [at for at, name in enumerate(header) if names.get(squeezed(name), ("",))[0] in ("date", "time")]
    full = [row for row in above if sum(map(bool, row)) >= min(width, 3)]
    if dated:
        return any(is_date(row[at]) for row in full for at in dated if at < len(row) and (at == 0 or width > 2))
    return sum(any(map(is_number, row)) for row in full) > 1


def _above_first_date(rows: Sequence[Sequence[str]]) -> tuple[int, int] | None:
    """Find a header with no known name, as the row above the first that starts with a date."""
    above = None
    for place, row in enumerate(rows):
        if row and parse_date(row[0]).days:
            return (above, 0) if above is not None and any(rows[above][1:]) else None
        above = place if any(row) else above
    return None


def no_header(kind: Kind) -> str:
    """The message for a file in which no header was found."""
    needed = ", ".join(column.name for column in kind.columns if column.required)
    return (
        f"has no header row that names the columns of {kind.name} ({needed}, ...), divided by commas, semicolons "
        "or tabs, above all of its data. Add one, give our names with --column THEIRS=OURS, or give another --kind."
    )

"""Which column is which: long, one series, or wide with a column for each id."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from closemark.kinds.data import Kind
from closemark.readers.cells import RawTable
from closemark.readers.dates import parse_date
from closemark.readers.faults import TableFaults, quoted
from closemark.readers.headers import known_names, renamed, snake_case, squeezed
from closemark.readers.options import ReadOptions

VALUE_COLUMNS = {"prices": "close", "rates": "rate", "fx": "rate"}
"""The kinds of data that can be laid out wide, and the column that their cells then stand for."""

_ADJUSTED = {"adjclose", "adjustedclose", "adjprice", "adjustedprice", "closeadj"}
_MARKET_FIELDS = {"open", "high", "low", "bid", "ask", "pxopen", "pxhigh", "pxlow", "change", "aum", *_ADJUSTED}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "source", "weekday"}
_MAIN_COLUMNS = {"valuations": "value", "accounts": "event"}
"""Columns that a file of flows or flags alone may lack, unless it also has an unknown column."""
_FIRST_WILL_DO = ("id", "account")
"""Columns for which the best alias wins, as with both Ticker and ISIN. For others, two aliases are refused."""


@dataclass(frozen=True)
class ColumnLayout:
    """What each column of a table holds."""

    ours: dict[str, int]
    """The position of each recognised column, by Closemark's name for it."""
    series: dict[int, str] = field(default_factory=dict)
    """In a wide table, the id of the series at each position."""
    attributes: dict[str, int] = field(default_factory=dict)
    """In reference data, the position of each attribute."""


def layout_of(table: RawTable, kind: Kind, options: ReadOptions) -> ColumnLayout:
    """Work out from the header which column is which. Raises `DataError` where that is ambiguous."""
    faults = TableFaults(table.source, table.place)
    given = renamed(table.header, options)
    names = {at: name for at, theirs in enumerate(table.header) if (name := given.get(at, theirs))}
    claims = _claims(kind, names, given)
    if "date" not in claims and kind.columns[0].name == "date" and _starts_with_dates(table, kind, claims):
        claims["date"] = [0]
    dated = {"date": claims["date"]} if "date" in claims else {}
    others = {at: name for at, name in names.items() if at not in dated.get("date", ())}
    if kind.name == "levels" or (dated and _is_wide(table, kind, others, claims, options)):
        series = {at: name for at, name in others.items() if squeezed(name) not in _REMARKS or _like_ticker(name)}
        layout = ColumnLayout(_chosen(table, dated, faults), series)
    else:
        ours = _chosen(table, claims, faults)
        rest = {at: name for at, name in names.items() if at not in ours.values()}
        _require_columns(table, kind, ours, rest, faults)
        if kind.any_attributes:
            own = {name: at for name, at in ours.items() if kind.column(name)}
            attributes = {name: at for name, at in ours.items() if name not in own} | _attributes(rest, faults)
            layout = ColumnLayout(own, attributes=dict(sorted(attributes.items(), key=lambda item: item[1])))
        else:
            _refuse_misspelt(kind, ours, rest, faults)
            layout = ColumnLayout(ours)
    faults.raise_any()
    return layout


def _claims(kind: Kind, names: dict[int, str], given: dict[int, str]) -> dict[str, list[int]]:
    """For each of Closemark's columns, the positions of the headers that match it best."""
    known = known_names(kind.name)
    ranked: dict[str, list[tuple[int, int]]] = {}
    for at, name in names.items():
        if (key := squeezed(name)) in known:
            ours, rank = known[key]
            rank = rank if ours in _FIRST_WILL_DO else min(rank, 1)
            # Beside an ex-date, a plain "date" may be that of the announcement or the payment.
            ranked.setdefault(ours, []).append((-1 if at in given else 0 if key == "exdate" else rank, at))
    return {ours: [at for rank, at in own if rank == min(own)[0]] for ours, own in ranked.items()}


def _chosen(table: RawTable, claims: dict[str, list[int]], faults: TableFaults) -> dict[str, int]:
    for ours, places in claims.items():
        if len(places) > 1:
            first, second = (quoted(table.header[at]) for at in places[:2])
            fix = "Remove or rename one" if first == second else f"Say which with --column {first}={ours}"
            faults.of_table(f"the columns {first} and {second} could both be {ours}. {fix}.")
    return {ours: places[0] for ours, places in claims.items()}


def _starts_with_dates(table: RawTable, kind: Kind, claims: dict[str, list[int]]) -> bool:
    """Whether the first column is the date under another name. An action's or event's date has to be named."""
    free = bool(table.header) and not any(0 in places for places in claims.values())
    may_be = free and (not table.header[0] or kind.name in (*VALUE_COLUMNS, "levels"))
    return may_be and (not len(table) or bool(parse_date(table.columns[0].text(0)).days))


def _like_ticker(name: str) -> bool:
    return bool(re.fullmatch("[A-Z]{1,4}", name))


def _is_wide(
    table: RawTable, kind: Kind, others: dict[int, str], claims: dict[str, list[int]], options: ReadOptions
) -> bool:
    if kind.name not in VALUE_COLUMNS or not others:
        return False
    known = known_names(kind.name)
    fields = [name for name in others.values() if squeezed(name) in known or squeezed(name) in _MARKET_FIELDS]
    if not fields:
        return True
    # NAV, LOW and RIC are tickers too, if they stand among other tickers and have numbers under them.
    if options.id or len(fields) == len(others) or not all(map(_like_ticker, fields)):
        return False
    if "id" in claims:
        cells = table.columns[claims["id"][0]]
        return any(re.fullmatch(r"\d+[.,]\d+", text) for text in cells.distinct()[0][:100])
    return VALUE_COLUMNS[kind.name] not in claims or all(name == name.upper() for name in others.values())


def _require_columns(
    table: RawTable, kind: Kind, ours: dict[str, int], rest: dict[int, str], faults: TableFaults
) -> None:
    needed = [column.name for column in kind.columns if column.required]
    if kind.name in VALUE_COLUMNS or kind.name == "quotes":  # the id may come from elsewhere
        needed = [name for name in needed if name not in ("id", "base", "quote")]
    if kind.name in _MAIN_COLUMNS and len(table) and (rest or len(ours) <= len(needed)):
        needed.append(_MAIN_COLUMNS[kind.name])
    for name in (name for name in needed if name not in ours):
        adjusted = [theirs for theirs in rest.values() if squeezed(theirs) in _ADJUSTED]
        if name == "close" and adjusted:
            faults.of_table(
                f"has only {quoted(adjusted[0])}. Closes must be unadjusted, or actions would count twice. "
                f"If you load no actions for it, give --column {quoted(adjusted[0])}=close."
            )
        else:
            found = ", ".join(quoted(theirs) for theirs in table.header[:12] if theirs) or "none"
            faults.of_table(f"has no column {name}; it has {found}. Add it, or name it with --column THEIRS={name}.")


def _refuse_misspelt(kind: Kind, ours: dict[str, int], rest: dict[int, str], faults: TableFaults) -> None:
    """An unknown column is left alone, unless it is so near to an absent one that its values would be lost."""
    absent = [column.name for column in kind.columns if column.name not in ours and not column.required]
    for theirs in rest.values():
        if near := get_close_matches(snake_case(theirs), absent, n=1, cutoff=0.8):
            faults.of_table(
                f'the column {quoted(theirs)} is unknown. Did you mean "{near[0]}"? Rename it, or give '
                f"--column {quoted(theirs)}={near[0]}; --column {quoted(theirs)}= leaves it out."
            )


def _attributes(rest: dict[int, str], faults: TableFaults) -> dict[str, int]:
    attributes: dict[str, int] = {}
    for at, theirs in rest.items():
        name = snake_case(theirs)
        if name in attributes or name in ("id", "date", "currency", "shares", "free_float"):
            faults.of_table(f"the column {quoted(theirs)} gives {name} a second time. Remove or rename one.")
        elif name:
            attributes[name] = at
    return attributes

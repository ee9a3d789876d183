"""One indicative level, from the day's opening position and the latest quotes."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from itertools import permutations
from typing import Any

import numpy as np
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session

from closemark.base.arrays import ONE_DAY, to_day
from closemark.base.rounding import to_decimal
from closemark.definitions.base import IndexDefinition
from closemark.definitions.schedule import instant
from closemark.market.fx import CROSSES, HUNDREDTHS
from closemark.market.series import pair_key
from closemark.results.indicative import at_quotes
from closemark.results.position import Position
from models.database import Database
from models.indicative import IndicativeLevel, Opening, latest_indicative, latest_quotes
from models.products import product_named
from models.publications import Publication
from tasks.runs.pinned import calculate_at, definition_at

_ARRAYS = {"ids": object, "currencies": object, "prices": float, "fx": float, "shares": float, "entry_prices": float}


def indicate(database: Database, product: str, day: date, at: datetime) -> str:
    """Publish the level for the moment `at` of a calculation day, once."""
    with database.reading() as session:
        head = session.get(Publication, (product, product_named(session, product).publication))
        opening = session.get(Opening, product)
    if head is None or to_day(head.complete_through) + ONE_DAY != to_day(day):
        return "no level: the last published close is not that of the calculation day before"
    definition = definition_at(database, head.pinned)
    hours = definition.as_of(day).indicative_hours
    if hours is None or not isinstance(definition, IndexDefinition):
        return "no level: the published definition has no [indicative]"
    if opening is None or (opening.day, opening.publication) != (day, head.number):
        opening = _opened(database, head, day)
    positions = {name: _position(day, stored) for name, stored in opening.positions.items()}
    first = next(iter(positions.values()))
    with database.reading() as session:
        wanted = [*first.ids, *_pairs(first, definition.currency)]
        quotes = latest_quotes(session, wanted, instant(day, time.min, hours.timezone), at)
        quotes |= _dependency_levels(session, head, day)
    ignored = _implausible(first, definition.currency, quotes, definition.as_of(day).checks.price_move.limit)
    quotes = {name: price for name, price in quotes.items() if name not in ignored}
    if any(name in quotes for stored in opening.positions.values() for name in stored.get("spun_off", ())):
        # Its quote comes out of its parent's opening price, so on that day the stored opening does not serve.
        positions = dict(calculate_at(database, head.pinned).openings(to_day(day), quotes))
    levels = {name: at_quotes(position, definition.currency, quotes).level for name, position in positions.items()}
    level = IndicativeLevel(
        product=product,
        at=at,
        day=day,
        levels={name: f"{to_decimal(value, definition.decimals):f}" for name, value in levels.items()},
        unrounded=levels,
        publication=head.number,
        quoted=len(quotes.keys() & set(first.ids)),
        ignored=ignored,
    )
    with suppress(IntegrityError), database.writing(durable=False) as session:  # a message may come twice
        session.add(level)
    return next(iter(level.levels.values()))


def _opened(database: Database, head: Publication, day: date) -> Opening:
    result, stored = calculate_at(database, head.pinned), {}
    for name, position in result.openings(to_day(day), {}).items():
        spin_offs = result.data.actions.of(position.ids.tolist()).of_type("spin_off")
        stored[name] = {key: np.broadcast_to(getattr(position, key), len(position.ids)).tolist() for key in _ARRAYS} | {
            "divisor": position.divisor,
            "spun_off": [action.other_id for action in spin_offs.between(result.days[-1], to_day(day))],
        }
    opening = Opening(product=head.product, day=day, publication=head.number, positions=stored)
    with suppress(IntegrityError), database.writing(durable=False) as session:
        session.merge(opening)
    return opening


def _position(day: date, stored: Mapping[str, Any]) -> Position:
    arrays: dict[str, Any] = {key: np.array(stored[key], kind) for key, kind in _ARRAYS.items()}
    return Position(to_day(day), divisor=stored["divisor"], **arrays)


def _pairs(position: Position, currency: str) -> Iterator[str]:
    if own := {HUNDREDTHS.get(name, name) for name in position.currencies} - {currency}:
        yield from (pair_key(*pair) for pair in permutations({*own, currency, *CROSSES}, 2))


def _dependency_levels(session: Session, head: Publication, day: date) -> dict[str, float]:
    """The indicative levels of the products that this one is built on, where they have any."""
    quotes = {}
    for child in head.pinned.publications:
        if (latest := latest_indicative(session, child)) and latest.day == day:
            quotes[child] = next(iter(latest.unrounded.values()))
            quotes |= {f"{child}:{variant}": level for variant, level in latest.unrounded.items()}
    return quotes


def _implausible(opening: Position, currency: str, quotes: Mapping[str, float], limit: float) -> list[str]:
    """The quotes to leave out: those that would hold a close, since nobody looks at one before it counts."""
    live = at_quotes(opening, currency, quotes)
    with np.errstate(divide="ignore", invalid="ignore"):
        prices, rates = np.abs(live.prices / opening.prices - 1) > limit, np.abs(live.fx / opening.fx - 1) > limit
    wrong = {HUNDREDTHS.get(name, name) for name in opening.currencies[rates]}
    pairs = [name for name in quotes if name not in opening.ids and wrong & set(name.split("/"))]
    # A new company without a price is still inside its parent's, which may then rightly fall by any amount.
    return sorted([*opening.ids[prices & (opening.prices > 0).all()], *pairs])

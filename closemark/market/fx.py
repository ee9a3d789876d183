"""The one FX look-up: a pair, its inverse, or a cross."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from closemark.base.arrays import Days, Flags, Floats, to_day
from closemark.market.data import MarketData
from closemark.market.lookups import Leg, Lookup, latest_leg
from closemark.market.series import CALCULATED, pair_key

HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS"}
CROSSES = ("USD", "EUR", "GBP")


def _major(currency: str) -> tuple[str, float]:
    return (HUNDREDTHS[currency], 100.0) if currency in HUNDREDTHS else (currency.upper(), 1.0)


def fx_rate(data: MarketData, base: str, quote: str, days: Days, tenor: str = "") -> Lookup:
    """Units of `quote` for one `base`: the latest rate on or before each day.

    The route is chosen day by day, so that a pair which is first delivered later changes nothing before it.
    """
    (base, base_parts), (quote, quote_parts) = _major(base), _major(quote)
    values, legs = np.ones(len(days)), list[Leg]()
    if base != quote:
        values, legs = _pair(data, base, quote, days, tenor)
        for via in CROSSES:
            if via not in (base, quote) and (missing := np.isnan(values)).any():
                values, legs = _replaced(values, legs, *_cross(data, base, via, quote, days, tenor), missing)
        for decision in data.decided("fx-cross"):
            if set((decision.id or "").split("/")[:2]) == {base, quote}:
                cross = _cross(data, base, decision.other_id or "", quote, days, tenor)
                values, legs = _replaced(values, legs, *cross, days >= to_day(decision.date))
    used = tuple(leg for leg in legs if (leg.rows >= 0).any())
    hint = "The pair, its inverse, or a cross through USD, EUR or GBP will do."
    return Lookup("fx", pair_key(base, quote, tenor), days, values * quote_parts / base_parts, used, hint)


def _only(leg: Leg, where: Flags) -> Leg:
    return replace(leg, rows=np.where(where, leg.rows, -1))


def _pair(data: MarketData, base: str, quote: str, days: Days, tenor: str) -> tuple[Floats, list[Leg]]:
    """The pair itself or its inverse, whichever is the more recent; on one day, that which a decision set."""
    keys = pair_key(base, quote, tenor), pair_key(quote, base, tenor)
    found = data.series("fx", keys)
    direct, inverse = (latest_leg(key, found.get(key), days) for key in keys)
    decided = np.append(inverse.series.deliveries < CALCULATED, False)[inverse.rows]
    turned = (direct.rows < 0) | (inverse.dates > direct.dates) | (decided & (inverse.dates == direct.dates))
    with np.errstate(divide="ignore"):
        return np.where(turned, 1 / inverse.rates, direct.rates), [_only(direct, ~turned), _only(inverse, turned)]


def _cross(data: MarketData, base: str, via: str, quote: str, days: Days, tenor: str) -> tuple[Floats, list[Leg]]:
    (first, first_legs), (second, second_legs) = (
        _pair(data, base, via, days, tenor),
        _pair(data, via, quote, days, tenor),
    )
    return first * second, [_only(leg, ~np.isnan(first * second)) for leg in first_legs + second_legs]


def _replaced(
    values: Floats, legs: list[Leg], others: Floats, other_legs: list[Leg], where: Flags
) -> tuple[Floats, list[Leg]]:
    return np.where(where, others, values), [_only(leg, ~where) for leg in legs] + [_only(o, where) for o in other_legs]


def currency_spans(data: MarketData, name: str, default: str, days: Days) -> list[tuple[str, slice]]:
    """An instrument's currency over `days`. The first one given also holds for the closes before its row."""
    if product := data.product_of(name):
        return [(product.currency, slice(None))]
    attribute = data.reference.attribute("currency")
    rows = attribute.history(name)
    if len(rows) <= 1:
        return [(attribute.texts[rows[0]] if rows else default, slice(None))]
    cuts = [0, *np.searchsorted(days, attribute.dates[rows[1] : rows.stop]).tolist(), len(days)]
    return [(attribute.texts[row], slice(a, b)) for row, a, b in zip(rows, cuts, cuts[1:], strict=False) if a < b]


@dataclass(frozen=True)
class Conversion:
    """Rates from some instruments' own currencies into a product's."""

    currency: str
    values: Floats
    """The rates, with days down and instruments across; NaN where there is none yet. Read-only."""
    lookups: dict[str, Lookup]
    """The look-up for each instrument currency. Empty where nothing needs converting."""
    spans: tuple[tuple[int, str, slice], ...]
    """For each stretch that is converted: the instrument's column, its currency, and the rows."""

    def currency_of(self, row: int, column: int) -> str:
        rows = range(len(self.values))
        return next((name for at, name, span in self.spans if at == column and row in rows[span]), self.currency)

    def needs(self, held: Flags) -> list[tuple[Lookup, Flags]]:
        """Each look-up, with the days on which a holding (days down, instruments across) depends on it."""
        needed = {name: np.zeros(len(held), bool) for name in self.lookups}
        for column, name, span in self.spans:
            needed[name][span] |= held[span, column]
        return [(self.lookups[name], days) for name, days in needed.items() if days.any()]

    def require(self, held: Flags) -> None:
        for lookup, days in self.needs(held):
            lookup.required(days)


def conversion(data: MarketData, ids: Sequence[str], days: Days, currency: str) -> Conversion:
    spans = tuple(
        (column, own, span)
        for column, name in enumerate(ids)
        for own, span in currency_spans(data, name, currency, days)
        if own != currency
    )
    if not spans:
        return Conversion(currency, np.broadcast_to(1.0, (len(days), len(ids))), {}, ())
    lookups = {own: fx_rate(data, own, currency, days) for own in dict.fromkeys(own for _, own, _ in spans)}
    values = np.ones((len(ids), len(days))).T
    for column, own, span in spans:
        values[span, column] = lookups[own].values[span]
    return Conversion(currency, values, lookups, spans)

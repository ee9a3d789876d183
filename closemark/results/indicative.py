"""A position at the prices and FX rates quoted during the day."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from closemark.market.fx import CROSSES, HUNDREDTHS
from closemark.market.series import pair_key
from closemark.results.position import Position


def at_quotes(opening: Position, currency: str, quotes: Mapping[str, float]) -> Position:
    """The `opening` position at the latest quotes, given by id or FX pair. Its `level` is the indicative level.

    A member or currency with no quote, or with one that is not above zero, keeps its opening value.
    """
    usable = usable_quotes(quotes)
    rates = {own: quoted_rate(own, currency, usable) for own in set(opening.currencies)}
    prices = [usable.get(name, price) for name, price in zip(opening.ids, opening.prices, strict=True)]
    fx = [rates[own] or rate for own, rate in zip(opening.currencies, opening.fx, strict=True)]
    return replace(opening, prices=np.array(prices, float), fx=np.array(fx, float))


def usable_quotes(quotes: Mapping[str, float]) -> dict[str, float]:
    return {name: price for name, price in quotes.items() if 0 < price < math.inf}


def quoted_rate(base: str, quote: str, quotes: Mapping[str, float]) -> float | None:
    """Units of `quote` for one `base`: from the pair, its inverse, or a cross. Either may be in hundredths."""
    scale = (100 if quote in HUNDREDTHS else 1) / (100 if base in HUNDREDTHS else 1)
    base, quote = HUNDREDTHS.get(base, base), HUNDREDTHS.get(quote, quote)
    for via in (quote, *CROSSES):
        if (first := _pair(base, via, quotes)) and (second := _pair(via, quote, quotes)):
            return first * second * scale
    return None


def _pair(base: str, quote: str, quotes: Mapping[str, float]) -> float | None:
    if base == quote:
        return 1.0
    inverse = quotes.get(pair_key(quote, base))
    return quotes.get(pair_key(base, quote)) or (1 / inverse if inverse else None)

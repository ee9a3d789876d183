"""A source's file as deliveries, with FX pairs also as prices, so that a basket can hold currencies."""

import pandas as pd

from closemark.errors import DataError, Problem
from closemark.readers.options import ReadOptions
from models.deliveries import Arrival
from models.source_settings import Source
from tasks.intake.loading import read_arrival


def arrivals_of(name: str, origin: str, content: bytes, source: Source) -> list[Arrival]:
    """The file itself, then the files that `pairs_as_prices` makes from it. Raises `DataError`."""
    arrival = read_arrival(name, origin, content, source.reading)
    frames = [part.frame for part in arrival.parts if part.kind == "fx" and len(part.frame)]
    if not (source.pairs_as_prices and frames):
        return [arrival]
    rates = pd.concat(frames)
    spot = rates[rates["tenor"] == ""] if "tenor" in rates else rates
    spot = spot.astype({"base": str, "quote": str}).drop_duplicates(["date", "base", "quote"], keep="last")
    prices = {pair: _prices(spot, pair[:3], pair[3:]) for pair in source.pairs_as_prices}
    if missing := [pair for pair, closes in prices.items() if closes.empty]:
        message = f"has no rates for {', '.join(missing)}. Correct the file, or pairs_as_prices."
        raise DataError([Problem(arrival.name, "", message)])
    rows = (f"{day:%Y-%m-%d},{pair},{close!r}\n" for pair, closes in prices.items() for day, close in closes.items())
    made = {
        "reference-pairs.csv": "id,currency\n" + "".join(f"{pair},{pair[3:]}\n" for pair in prices),
        "prices-pairs.csv": "date,id,close\n" + "".join(rows),
    }
    options = ReadOptions(decimal="point")
    made_from = f"{origin}, from {arrival.name}"
    return [arrival, *(read_arrival(own, made_from, text.encode(), options) for own, text in made.items())]


def _prices(spot: pd.DataFrame, currency: str, priced_in: str) -> pd.Series:
    """By date: the pair's own rate, else its inverse, else a cross of that same date."""
    closes = _quoted(spot, currency, priced_in)
    own = spot[(spot["base"] == currency) | (spot["quote"] == currency)]
    for via in sorted({*own["base"].unique(), *own["quote"].unique()} - {currency, priced_in}):
        closes = closes.combine_first((_quoted(own, currency, via) * _quoted(spot, via, priced_in)).dropna())
    return closes.sort_index()


def _quoted(spot: pd.DataFrame, base: str, quote: str) -> pd.Series:
    direct, inverse = (
        spot[(spot["base"] == one) & (spot["quote"] == other)].set_index("date")["rate"].dropna()
        for one, other in ((base, quote), (quote, base))
    )
    return direct.combine_first(1 / inverse[inverse != 0])

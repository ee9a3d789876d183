"""Five US stocks, 2000 to 2013. Real closes from Quandl's WIKI Prices (public domain), by way of bokeh-sampledata.

Splits and dividends are worked out from the source's raw and adjusted closes by scripts/make_extracts.py.
"""

from datetime import date
from pathlib import Path

import pandas as pd

from closemark.examples import Example, Frames

FOLDER = Path(__file__).parent
MISTYPED = ("IBM", "2013-02-20")


def _closes() -> pd.DataFrame:
    wide = pd.read_csv(FOLDER / "closes.csv.gz", parse_dates=["date"])
    return wide.melt("date", var_name="id", value_name="close").dropna()


def _mistyped(prices: pd.DataFrame) -> pd.Series:
    return (prices["id"] == MISTYPED[0]) & (prices["date"] == MISTYPED[1])


def data() -> Frames:
    """The real data, but for one close that is put a dollar too high, so that there is something to correct."""
    prices = _closes()
    prices.loc[_mistyped(prices), "close"] += 1
    reference = pd.DataFrame({"id": prices["id"].unique(), "currency": "USD", "country": "US"})
    return {
        "prices": prices,
        "actions": pd.read_csv(FOLDER / "actions.csv", parse_dates=["date"]),
        "reference": reference,
    }


def correction() -> Frames:
    prices = _closes()
    return {"prices": prices[_mistyped(prices)]}


EXAMPLE = Example(
    about="Five US stocks in euros, on real closes and ECB rates",
    folder=FOLDER,
    data=data,
    last_day=date(2013, 3, 1),
    headline=("TECH5",),
    correction=correction,
)

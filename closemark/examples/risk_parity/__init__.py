"""The Risk Parity rulebook as twelve products, from 1998. Every price is simulated, also those under real tickers."""

from datetime import date
from pathlib import Path

import pandas as pd

from closemark.examples import Example, Frames
from closemark.examples.risk_parity.funds import simulate_funds, simulate_futures
from closemark.examples.risk_parity.market import LAST_DAY, SimulatedMarket
from closemark.examples.risk_parity.stocks import simulate_stocks
from closemark.examples.risk_parity.treasuries import simulate_bills, simulate_linkers

MISTYPED = ("RP_MIN01", "2021-12-15")


def _simulated() -> Frames:
    market = SimulatedMarket(seed=1998)
    for simulate in (simulate_stocks, simulate_funds, simulate_futures, simulate_linkers, simulate_bills):
        simulate(market)
    return market.frames()


def _mistyped(prices: pd.DataFrame) -> pd.Index:
    that_day = prices[prices["date"] == MISTYPED[1]]
    return that_day.index[that_day["id"] == MISTYPED[0]]


def data() -> Frames:
    """The data, with one mining close 50 cents too high, so that a sleeve and then the index can be restated."""
    frames = _simulated()
    frames["prices"].loc[_mistyped(frames["prices"]), "close"] += 0.5
    return frames


def correction() -> Frames:
    prices = _simulated()["prices"]
    return {"prices": prices.loc[_mistyped(prices)].dropna(axis="columns")}


EXAMPLE = Example(
    about="Risk Parity: ETFs, stock sleeves, futures and bond indices in one graph, on simulated data",
    folder=Path(__file__).parent,
    data=data,
    last_day=date.fromisoformat(LAST_DAY),
    headline=("RP", "RP_TY", "RP_TIPS"),
    correction=correction,
)

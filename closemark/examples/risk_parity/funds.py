"""Simulated ETFs, their outside stand-ins, and Treasury futures. The tickers are real; the prices are not."""

import numpy as np

from closemark.base.arrays import Floats
from closemark.examples.risk_parity.market import FIRST_DAY, YEAR, SimulatedMarket
from closemark.methods.futures.contracts import contract_id, last_date_of, month_number


def simulate_funds(market: SimulatedMarket) -> None:
    gold = market.walk(0.06, 0.13) + 0.3 * market.commodities
    linkers = 0.045 * market.years - 8 * market.long_yield + market.walk(0, 0.04)
    etfs = (  # ticker, first day, total return, first price, dividend yield
        ("LTPZ", "2009-08-03", linkers, 50, 0.02),
        ("VTI", "2001-05-01", market.equities, 55, 0.018),
        ("VEA", "2007-07-02", market.equities + market.walk(-0.01, 0.09), 50, 0.028),
        ("VWO", "2005-03-01", market.equities + market.walk(0, 0.15), 25, 0.025),
        ("GLDM", "2017-08-01", gold, 26, 0),
        ("BIL", "2007-05-01", (market.short_rate / YEAR).cumsum() + market.walk(0, 0.002), 91, 0.01),
    )
    for ticker, first, growth, price, dividend_yield in etfs:
        market.trade(ticker, market.sessions("XNYS", first), growth, price, 500_000, dividend_yield)
        market.describe(ticker, date=np.datetime64(first), currency="USD", country="US", assets=750e6)
    for name, last, growth, price in (
        ("VITSX", "2001-06-29", market.equities, 22),
        ("RP_GOLD_PM", "2017-09-29", gold, 330),
        ("RP_TY_OLD", "2000-01-31", _excess_return(market, 6.5), 100),
    ):
        rows = market.sessions("XNYS", FIRST_DAY, last)
        market.quote(name, rows, (price * np.exp(growth[rows] - growth[0])).round(3))


def _excess_return(market: SimulatedMarket, duration: float) -> Floats:
    return -duration * market.long_yield + 0.012 * market.years


def simulate_futures(market: SimulatedMarket) -> None:
    """Quarterly contracts, each priced for half a year. A later one is cheaper, by the carry until its delivery."""
    for root, first, duration in (("RP_TY", "1999-12-01", 6.5), ("RP_UB", "2020-12-01", 18)):
        growth, start = _excess_return(market, duration), month_number(np.datetime64(first))
        for delivery in range(start + 3, month_number(market.days[-1]) + 6, 3):
            expiry = last_date_of(delivery - 1) + 20
            rows = market.sessions("XNYS", max(last_date_of(delivery - 7), np.datetime64(first)), expiry)
            carry = 0.012 * market.row(expiry) / YEAR
            closes = 160 * np.exp(growth[rows] - carry + market.rng.normal(0, 1e-4, len(rows)))
            market.quote(contract_id(root, delivery), rows, (closes * 64).round() / 64)

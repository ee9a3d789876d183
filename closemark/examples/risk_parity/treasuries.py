"""Simulated inflation-linked bonds and bills for the two back-fill indices."""

import numpy as np

from closemark.base.arrays import ONE_DAY, add_months
from closemark.calendars.sessions import US_BONDS
from closemark.examples.risk_parity.market import YEAR, SimulatedMarket

_TREASURY = {"rp_coverage": "true", "issuer": "US Treasury", "currency": "USD"}
_LINKERS = (  # issue date, years to maturity; those of ten years fail the screen
    *(("1998-01-15", 10), ("1998-04-15", 30), ("1999-04-15", 30), ("2001-10-15", 30)),
    *(("2004-07-15", 20), ("2006-01-15", 20), ("2007-01-15", 10), ("2008-01-15", 20)),
)


def simulate_linkers(market: SimulatedMarket) -> None:
    real_yield = np.maximum(0.6 * market.long_yield, 0.002)
    for first, years in _LINKERS:
        issue = np.datetime64(first)
        maturity, coupon = add_months(issue, 12 * years), round(real_yield[market.row(issue)] * 800) / 8
        rows = market.sessions(US_BONDS, issue, min(maturity - ONE_DAY, np.datetime64("2009-09-30")))
        discount = (1 + real_yield[rows] / 2) ** (-2 * (market.row(maturity) - rows) / YEAR)
        closes = coupon / real_yield[rows] * (1 - discount) + 100 * discount
        ratios = market.consumer_prices[rows] / market.consumer_prices[market.row(issue)]
        name = f"RP_TII_{maturity}"
        market.quote(name, rows, closes.round(6), index_ratio=ratios.round(5))
        terms = {
            "coupon": coupon,
            "coupon_type": "fixed",
            "frequency": 2,
            "issue_date": first,
            "maturity": str(maturity),
        }
        market.describe(name, date=issue, security_type="linker", amount_outstanding=8e9, **terms, **_TREASURY)
        market.describe(name, date=add_months(issue, 6), amount_outstanding=15e9)  # a reopening


def simulate_bills(market: SimulatedMarket) -> None:
    """A 13-week bill every Thursday. One in twenty is a special issue."""
    last = np.datetime64("2007-06-29")
    for number, issue in enumerate(np.arange(np.datetime64("1998-01-08"), last, 7)):
        maturity = issue + 91 * ONE_DAY
        name, rows = f"RP_BILL_{maturity}", market.sessions(US_BONDS, issue, min(maturity - ONE_DAY, last))
        market.quote(name, rows, (100 * (1 - market.short_rate[rows] * (market.row(maturity) - rows) / 360)).round(6))
        market.describe(
            name,
            date=issue,
            security_type="bill",
            special_issue="false" if number % 20 else "true",
            amount_outstanding=market.rng.integers(15, 35) * 1e9,
            coupon=0,
            issue_date=str(issue),
            maturity=str(maturity),
            **_TREASURY,
        )

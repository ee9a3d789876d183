"""Three volatility-target indices and a cash index. Funds and interest rates are simulated; spot FX is the ECB's."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from closemark.base.arrays import Floats
from closemark.examples import Example, Frames

LAST_DAY = date(2024, 12, 31)
FUNDS = {
    # id: currency, return a year, volatility in calm times, loading on the market, distribution a quarter
    "VT_US_EQUITY": ("USD", 0.10, 0.12, 0.9, 0.004),
    "VT_EURO_EQUITY": ("EUR", 0.08, 0.13, 0.8, 0.006),
    "VT_EURO_BONDS": ("EUR", 0.02, 0.04, -0.2, 0.005),
    "VT_TREND": ("USD", 0.05, 0.08, -0.1, 0.0),
}
RATE_PATHS = {
    # per cent a year, at the start of each year from 2015 to 2025
    "VT_EUR_RATE": (0.0, -0.2, -0.4, -0.4, -0.4, -0.5, -0.5, -0.5, 2.0, 3.9, 3.0),
    "VT_USD_RATE": (0.1, 0.3, 0.7, 1.4, 2.4, 1.5, 0.1, 0.1, 4.3, 5.3, 4.4),
}
SPLIT = {"date": pd.Timestamp("2021-06-15"), "id": "VT_TREND", "type": "split", "ratio": 4.0}


def _turbulence(rng: np.random.Generator, count: int) -> Floats:
    """Volatility as a multiple of that in calm times: a few shocks, each of which dies away over some months."""
    since = np.arange(count)[:, None] - rng.choice(count, 6)
    return 1 + np.minimum(np.where(since >= 0, 1.3 * np.exp(-np.abs(since) / 45), 0).sum(axis=1), 1.5)


def data() -> Frames:
    rng = np.random.default_rng(5)
    weekdays = pd.bdate_range("2015-01-02", LAST_DAY)
    days = weekdays[~weekdays.strftime("%m-%d").isin(["01-01", "12-25"])]
    market, turbulence = rng.normal(size=len(days)), _turbulence(rng, len(days))
    ex_dates = np.append(False, days.quarter[1:] != days.quarter[:-1])
    prices, actions = [], [pd.DataFrame([SPLIT])]
    for name, (_, drift, volatility, loading, payout) in FUNDS.items():
        shocks = loading * market + np.sqrt(1 - loading**2) * rng.normal(size=len(days))
        growth = np.exp(drift / 252 + volatility / np.sqrt(252) * turbulence * shocks) * (1 - payout * ex_dates)
        units = np.where((days >= SPLIT["date"]) & (name == SPLIT["id"]), SPLIT["ratio"], 1.0)
        navs = (100 * np.cumprod(growth) / units).round(4)
        prices.append(pd.DataFrame({"date": days, "id": name, "close": navs}))
        if payout:
            amounts = (navs[ex_dates] * payout / (1 - payout)).round(4)
            actions.append(pd.DataFrame({"date": days[ex_dates], "id": name, "type": "dividend", "amount": amounts}))
    years = weekdays.year + weekdays.day_of_year / 366
    rates = [
        pd.DataFrame({"date": weekdays, "id": name, "rate": np.interp(years, range(2015, 2026), path).round(3)})
        for name, path in RATE_PATHS.items()
    ]
    return {
        "prices": pd.concat(prices, ignore_index=True),
        "actions": pd.concat(actions, ignore_index=True),
        "rates": pd.concat(rates, ignore_index=True),
        "reference": pd.DataFrame({"id": list(FUNDS), "currency": [fund[0] for fund in FUNDS.values()]}),
    }


EXAMPLE = Example(
    about="Volatility-target indices on simulated funds and interest rates, with real ECB exchange rates",
    folder=Path(__file__).parent,
    data=data,
    last_day=LAST_DAY,
    headline=("VT10_TR", "VT8_ER", "VT5_ERB", "VT_CASH"),
)

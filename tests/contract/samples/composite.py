import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "GROWTH"
method = "composite"
currency = "USD"
calendar = "weekdays"
inception = 2019-04-01
benchmark = "OLD"
entry_month = 2
exclude_restricted_from = 2020-07-01

[[amendment]]
from = 2021-03-17
benchmark = "NEW"
"""


def account(name, days, first, last, rng):
    """Valued at each month's end and on a few other days, with flows, fees and restricted holdings."""
    month_ends = days.to_series().groupby(days.to_period("M")).max()
    dates = pd.DatetimeIndex([days[first], *month_ends, *rng.choice(days, 30)]).unique().sort_values()
    dates = dates[(dates >= days[first]) & (dates <= days[last])]
    value, rows = 0.0, []
    for day in dates:
        flow = value * rng.uniform(-0.2, 0.3) * (rng.random() < 0.3) if value else rng.uniform(1e5, 5e6)
        fee, custody_fee = value * 0.002 * (rng.random() < 0.3), 40.0 * (value > 0 and rng.random() < 0.3)
        value = value * rng.normal(1.004, 0.01) + flow - fee - custody_fee
        rows.append((day, name, value, flow, fee, custody_fee, value * rng.uniform(0.04, 0.05), flow * 0.04))
    columns = ["date", "account", "value", "flow", "fee", "custody_fee", "restricted_value", "restricted_flow"]
    return pd.DataFrame(rows, columns=columns)


def sample(seed):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2019-01-01", "2022-12-30")
    events, valuations = [], []
    for number in range(14):
        name, first = f"A{number:02}", int(rng.integers(20 if number < 8 else 500))
        later = int(rng.integers(first + 100, len(days) - 1))
        composite = "INCOME" if number in (8, 9) else "GROWTH"
        events.append((days[first], name, "funded", composite, number % 5 != 1, number != 10))
        if number in (7, 8, 11):
            event, to = {7: ("moved", "INCOME"), 8: ("moved", "GROWTH"), 11: ("closed", "")}[number]
            events.append((days[later], name, event, to, None, None))
        valuations.append(account(name, days, first, later if number == 11 else -1, rng))
    prices = [
        pd.DataFrame({"date": days, "id": name, "close": 100 * np.cumprod(rng.normal(1.0002, 0.005, len(days)))})
        for name in ("OLD", "NEW")
    ]
    frames = {
        "accounts": pd.DataFrame(
            events, columns=["date", "account", "event", "composite", "fee_paying", "discretionary"]
        ),
        "valuations": pd.concat(valuations, ignore_index=True),
        "prices": pd.concat(prices, ignore_index=True),
    }
    return Sample(DEFINITION, frames, split_finding="benchmark_actions", flat=False)

"""Notes, linkers and bills over a year, some in euros, with issues, taps, redemptions and missing closes."""

import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "BONDS"
method = "bonds"
currency = "USD"
calendar = "weekdays"
base_date = 2021-01-29
base_level = 100

[rebalance]
reference = "3 trading days before"

[[selection.screen]]
field = "amount_outstanding"
min = 2e9
"""
COUNT = 24


def sample(seed):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2021-01-04", "2021-12-31")
    issues = days[0] + pd.to_timedelta(rng.integers(-600, 150, COUNT), "D")
    bonds = pd.DataFrame({"id": [f"B{number:02}" for number in range(COUNT)], "date": issues, "issue_date": issues})
    bonds["maturity"] = issues + pd.to_timedelta(rng.integers(200, 1500, COUNT), "D")
    bonds["coupon"], bonds["frequency"] = rng.choice([0, 1.25, 4.5], COUNT), rng.choice([1, 2, 4], COUNT)
    bonds["amount_outstanding"] = rng.integers(1, 20, COUNT) * 1e9
    bonds["currency"] = rng.choice(["USD", "USD", "EUR"], COUNT)
    taps = pd.DataFrame({"id": bonds["id"][:4], "date": rng.choice(days[120:], 4), "amount_outstanding": 25e9})
    prices = []
    for number, bond in enumerate(bonds.itertuples()):
        own = days[(days >= bond.issue_date) & (days < bond.maturity) & (rng.random(len(days)) > 0.02)]
        closes = 100 * np.exp(rng.normal(0, 0.002, len(own)).cumsum())
        ratios = np.nan if number % 3 else 1 + 1e-4 * (own - bond.issue_date).days
        prices.append(pd.DataFrame({"date": own, "id": bond.id, "close": closes, "index_ratio": ratios}))
    rates = 1.2 * np.exp(rng.normal(0, 0.004, len(days)).cumsum())
    fx = pd.DataFrame({"date": days, "base": "EUR", "quote": "USD", "rate": rates})
    reference = pd.concat([bonds.astype({"issue_date": str, "maturity": str}), taps], ignore_index=True)
    frames = {"prices": pd.concat(prices, ignore_index=True), "reference": reference, "fx": fx}
    return Sample(DEFINITION, frames, split_finding="unfollowed_action", flat=False)

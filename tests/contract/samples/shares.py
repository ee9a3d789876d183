"""A simulated net basket with a back-test, unfunded and foreign members, a stand-in, gaps and all kinds of action."""

import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "BASKET"
method = "shares"
currency = "USD"
start_date = 2023-01-02
base_date = 2023-02-15
base_level = 1000
share_decimals = 6
return_type = "net"
withholding = { FR = "25%", default = "15%" }
rebalance = { day = "last", reference = "3 trading days before" }
component = [
    { id = "A", weight = "25%" },
    { id = "B", weight = "20%" },
    { id = "C", weight = "15%", history = [{ id = "OLD", until = 2023-03-08 }] },
    { id = "D", weight = "15%" },
    { id = "E", weight = "15%" },
    { id = "PLAIN", weight = "10%" },
    { id = "FUTURE", weight = "40%", funded = false },
]
"""
IDS = ["A", "B", "C", "D", "E", "OLD", "FUTURE", "PLAIN", "SPUN"]


def sample(seed):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2023-01-02", "2023-06-30")
    closes = pd.DataFrame(rng.uniform(20, 90, len(IDS)) * np.exp(rng.normal(0, 0.01, (len(days), len(IDS))).cumsum(0)))
    closes = closes.set_axis(IDS, axis=1).assign(date=days).melt("date", var_name="id", value_name="close")
    gaps = closes["id"].isin(["A", "D"]) & (closes["date"] > days[0]) & (rng.random(len(closes)) < 0.05)

    def on(first, last):
        return days[rng.integers(first, last)]

    actions = [
        {"date": day, "id": name, "type": "dividend", "amount": rng.uniform(0.1, 0.5)}
        for name in ("A", "B", "C", "OLD", "FUTURE")
        for day in days[rng.choice(np.arange(1, len(days)), 4, replace=False)]
    ]
    actions += [
        {"date": actions[0]["date"], "id": "A", "type": "split", "ratio": 1.25},
        {"date": on(1, 120), "id": "B", "type": "special_dividend", "amount": 2.0},
        {"date": on(1, 120), "id": "B", "type": "stock_dividend", "ratio": 0.05},
        {"date": on(50, 120), "id": "C", "type": "rights", "ratio": 0.25, "price": 10.0, "amount": 0.2},
        {"date": on(1, 120), "id": "B", "type": "spin_off", "ratio": 0.1, "other_id": "SPUN"},
        {"date": on(40, 80), "id": "D", "type": "merger", "ratio": 0.5, "amount": 9.0, "other_id": "C"},
        {"date": on(80, 120), "id": "E", "type": "delisting", "price": 15.0},
    ]
    rates = 1.1 * np.exp(rng.normal(0, 0.004, len(days)).cumsum())
    frames = {
        "prices": closes[~gaps],
        "actions": pd.DataFrame(actions),
        "reference": pd.DataFrame({"id": ["B", "FUTURE"], "currency": "EUR", "country": ["FR", "DE"]}),
        "fx": pd.DataFrame({"date": days, "base": "EUR", "quote": "USD", "rate": rates}),
    }
    return Sample(DEFINITION, frames, split_id="PLAIN", unfunded=("FUTURE",))

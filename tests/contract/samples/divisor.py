"""Twelve stocks in three currencies, with gaps and every kind of action."""

import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "SAMPLE"
method = "divisor"
currency = "USD"
base_date = 2024-01-10
base_level = 1000
variants = ["price", "gross", "net"]
withholding = { US = "30%", default = "15%" }
rebalance = { day = "third friday", reference = "4 trading days before" }
selection = { top = 10, screen = [{ field = "adtv", min = 1000, months = 1 }] }
weighting = { cap = "14%", prices = "rebalance" }
"""
IDS = list("ABCDEFGHIJKL")
CURRENCIES = ["USD", "USD", "EUR", "GBp"] * 3


def sample(seed):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2024-01-02", periods=110)
    closes = pd.DataFrame(60 * np.exp(rng.normal(0, 0.015, (len(days), 13)).cumsum(axis=0)), days, [*IDS, "NEW"])
    on = iter(rng.choice(days[9:-1], 9, replace=False))
    actions = [
        {"date": next(on), "id": "B", "type": "split", "ratio": 3},
        {"date": next(on), "id": "C", "type": "stock_dividend", "ratio": 0.1},
        {"date": next(on), "id": "D", "type": "rights", "ratio": 0.5, "price": 30, "amount": 1},
        {"date": next(on), "id": "C", "type": "special_dividend", "amount": 4},
        {"date": next(on), "id": "E", "type": "spin_off", "ratio": 0.2, "other_id": "NEW"},
        {"date": next(on), "id": "F", "type": "merger", "ratio": 0.5, "amount": 20, "other_id": "B"},
        {"date": next(on), "id": "G", "type": "insolvency", "price": 0},
        {"date": next(on), "id": "H", "type": "delisting"},
    ]
    closes.loc[actions[0]["date"] :, "B"] /= 3
    closes.loc[days < actions[4]["date"], "NEW"] = np.nan
    for name in IDS[1:]:
        paid = rng.choice(days, 2, replace=False)
        actions += [{"date": day, "id": name, "type": "dividend", "amount": rng.uniform(0.1, 1)} for day in paid]
        closes.loc[rng.choice(days[1:], 4), name] = np.nan
    prices = closes.stack().dropna().rename_axis(["date", "id"]).reset_index(name="close")
    prices["volume"] = rng.integers(10_000, 90_000, len(prices)).astype(float)
    shares = rng.integers(1e6, 9e6, len(IDS)) * np.where(np.array(CURRENCIES) == "GBp", 100, 1)
    reference = {"id": IDS, "date": days[0], "currency": CURRENCIES, "country": ["US", "US", "FR", "GB"] * 3}
    fx = [
        pd.DataFrame({"date": days, "base": "EUR", "quote": quote, "rate": rate * rng.uniform(0.99, 1.01, len(days))})
        for quote, rate in (("USD", 1.1), ("GBP", 0.85))
    ]
    frames = {"prices": prices, "actions": pd.DataFrame(actions), "fx": pd.concat(fx, ignore_index=True)}
    frames["reference"] = pd.DataFrame(reference | {"shares": shares, "free_float": rng.choice([0.6, 1], len(IDS))})
    return Sample(DEFINITION, frames, split_id="A", ceiling=0.14)

import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "HF"
method = "hedge-fund"
currency = "USD"
base_date = 2019-12-31
base_level = 1000
styles = { A = "50%", B = "30%", C = "20%" }
style_cap = "53%"
style_tolerance = "2%"
fund_bounds = ["50%", "160%"]
settlement_days = 45
rebalance = { months = [3, 6, 9, 12] }
selection = { screen = [{ field = "rating", in = ["A", "B"] }] }
"""
MONTHS = pd.date_range("2019-12-31", "2022-12-31", freq="ME")


def sample(seed):
    """Entrants, downgrades, a failure, gaps, estimates, a distribution, and a fund in euros."""
    rng = np.random.default_rng(seed)
    ids = [f"{style}{number}" for style, count in zip("ABC", (8, 6, 5), strict=True) for number in range(count)]
    trend = {style: rng.normal(0.005, 0.04, len(MONTHS)) for style in "ABC"}
    frames = []
    for name in ids:
        navs = 100 * np.cumprod(1 + trend[name[0]] + rng.normal(0, 0.05, len(MONTHS)))
        there = (rng.random(len(MONTHS)) > 0.05) | (MONTHS[0] == MONTHS) | (name == "A0")
        there &= MONTHS[rng.integers(1, 20) if name[1] == "4" else 0] <= MONTHS
        status = np.where(rng.random(len(MONTHS)) < 0.05, "estimate", "final")
        frames.append(pd.DataFrame({"date": MONTHS, "id": name, "close": navs, "status": status})[there])
    reference = [{"id": name, "date": MONTHS[0], "style": name[0], "rating": "A"} for name in ids]
    reference += [{"id": "B1", "date": MONTHS[0] - pd.Timedelta(days=1), "currency": "EUR"}]
    reference += [{"id": name, "date": MONTHS[rng.integers(2, 30)], "rating": "C"} for name in ("A1", "C2")]
    events = [
        {"date": MONTHS[rng.integers(2, 30)] - pd.Timedelta(days=9), "id": "B2", "type": "defunct"},
        {"date": MONTHS[rng.integers(2, 30)], "id": "HF", "type": "correction", "amount": -0.0005},
    ]
    euro = 1.1 * np.cumprod(1 + rng.normal(0, 0.02, len(MONTHS)))
    frames = {
        "prices": pd.concat(frames, ignore_index=True),
        "reference": pd.DataFrame(reference),
        "events": pd.DataFrame(events),
        "actions": pd.DataFrame([{"date": MONTHS[rng.integers(2, 30)], "id": "A2", "type": "dividend", "amount": 3}]),
        "fx": pd.DataFrame({"date": MONTHS, "base": "EUR", "quote": "USD", "rate": euro}),
    }
    return Sample(DEFINITION, frames, split_id="A0")

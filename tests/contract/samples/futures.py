"""Quarterly contracts over fifteen months. One close in eight is missing, so some steps of the rolls wait."""

import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "ROLL"
method = "futures"
currency = "USD"
base_date = 2021-01-04
base_level = 100
root = "TY"
active = ["H", "H", "M", "M", "M", "U", "U", "U", "Z", "Z", "Z", "H+"]
next = ["M", "M", "U", "U", "U", "Z", "Z", "Z", "H+", "H+", "H+", "M+"]
"""
CONTRACTS = ("TYH2021", "TYM2021", "TYU2021", "TYZ2021", "TYH2022", "TYM2022", "TYU2022")


def sample(seed):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2021-01-04", "2022-03-31")
    shape = len(days), len(CONTRACTS)
    moves = rng.normal(0, 0.004, (len(days), 1)) + rng.normal(0, 0.0005, shape)
    closes = (130 - 2 * np.arange(len(CONTRACTS))) * np.exp(moves.cumsum(axis=0))
    closes[1:, :-1][rng.random((shape[0] - 1, shape[1] - 1)) < 1 / 8] = np.nan
    wide = pd.DataFrame(closes, columns=CONTRACTS).assign(date=days)
    prices = wide.melt("date", var_name="id", value_name="close").dropna()
    return Sample(DEFINITION, {"prices": prices}, split_finding="unfollowed_action")

"""The 21 composites of a fictional ETF manager. Its accounts and its benchmarks are simulated."""

from datetime import date
from pathlib import Path

import pandas as pd

from closemark.examples import Example, Frames
from closemark.examples.composites.accounts import simulated_firm
from closemark.examples.composites.markets import LAST_DAY, index_levels

FOLDER = Path(__file__).parent
MISVALUED = ("GC_MOD_6_10_01", "2023-12-29")
"""The account and day of a deliberate error: a large account at a year end, so it is material in two years."""
_OVERSTATED_BY = 0.045


def _misvalued(valuations: pd.DataFrame) -> pd.Series:
    return (valuations["account"] == MISVALUED[0]) & (valuations["date"] == MISVALUED[1])


def data() -> Frames:
    levels = index_levels()
    accounts, valuations = simulated_firm(FOLDER, levels)
    wrong = _misvalued(valuations)
    valuations.loc[wrong, "value"] = (valuations.loc[wrong, "value"] * (1 + _OVERSTATED_BY)).round(2)
    prices = levels.reset_index().melt("date", var_name="id", value_name="close")
    return {"prices": prices, "accounts": accounts, "valuations": valuations}


def correction() -> Frames:
    _, valuations = simulated_firm(FOLDER, index_levels())
    return {"valuations": valuations[_misvalued(valuations)]}


EXAMPLE = Example(
    about="A fictional ETF manager's 21 GIPS composites, on simulated accounts and benchmarks",
    folder=FOLDER,
    data=data,
    last_day=date.fromisoformat(LAST_DAY),
    headline=("GC_MOD_6_10",),
    correction=correction,
)

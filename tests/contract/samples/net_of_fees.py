import numpy as np
import pandas as pd

from tests.contract.sample import Sample

DEFINITION = """
id = "NET"
method = "net-of-fees"
currency = "USD"
base_date = 2020-01-31
base_level = 1000
underlying = "GROSS"
fixed_fee = "1.2%"
performance_fee = "20%"
hurdle = [
    { rate = "TERM", spread = "0.35%", style = "term" },
    { from = 2021-05-10, rate = "NIGHT", spread = "0.6%", style = "compounded" },
]
"""


def sample(seed):
    rng = np.random.default_rng(seed)
    months, days = pd.date_range("2020-01-31", "2022-12-31", freq="ME"), pd.bdate_range("2020-01-01", "2022-12-31")
    levels = 100 * np.cumprod(1 + rng.normal(0.01, 0.025, len(months)))
    rates = [
        pd.DataFrame({"date": days, "id": name, "rate": rng.normal(0, 0.05, len(days)).cumsum()})
        for name in ("TERM", "NIGHT")
    ]
    prices = pd.DataFrame({"date": months, "id": "GROSS", "close": levels, "status": "final"})
    prices.loc[prices.index[-1], "status"] = "estimate"
    return Sample(
        DEFINITION,
        {"prices": prices, "rates": pd.concat(rates, ignore_index=True)},
        split_finding="unfollowed_action",
        flat=False,
    )

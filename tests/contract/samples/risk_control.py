"""Three funds in two currencies, with holidays, dividends and an amendment. The index type goes by the seed."""

import numpy as np
import pandas as pd

from tests.contract.sample import Sample

KINDS = (
    ('index_type = "excess return"', "biased mean", "percentage look-through", "{ period = 10 }"),
    ('index_type = "excess return basket"', "unbiased no-mean", "log basket", "{ period = 5 }, { period = 20 }"),
    (
        'index_type = "total return"\nfx_format = "hedged"\nfx_tenor = "1M"\nfx_cost = "1bp"',
        *("exponentially weighted", "log look-through", '{ lambda = 0.9, initial = "8%" }'),
    ),
)
DEFINITION = """
id = "RISK"
method = "risk-control"
currency = "EUR"
basket_start = 2023-01-02
base_date = 2023-02-15
base_level = 100
adjustment_factor = "0.5%"
{}
exposure = {{ target = "8%", max = "150%", band = "3%", lag = 2 }}
volatility = {{ method = "{}", returns = "{}", lag = 1, windows = [{}] }}
rebalance = {{ day = "last" }}
reset = {{ day = "monday" }}
cash = {{ rate = "EURO", days = "rate" }}
funding = {{ EUR = {{ rate = "EURO", spread = "0.3%" }}, USD = {{ rate = "DOLLAR", fx_basis = 30 }} }}
fund = [
    {{ id = "A", currency = "USD", weight = "60%", withholding = "15%", holding_fee = "0.2%", increase_fee = "5bp" }},
    {{ id = "B", weight = "40%", return_type = "excess return", decrease_fee = "3bp" }},
]

[[amendment]]
from = 2023-06-12
reason = "A third fund"
fund = [
    {{ id = "A", currency = "USD", weight = "50%", withholding = "30%" }},
    {{ id = "B", weight = "25%" }},
    {{ id = "C", currency = "USD", weight = "25%" }},
]
"""


def sample(seed):
    rng = np.random.default_rng(seed)
    days = pd.bdate_range("2022-12-01", "2023-09-29")

    def walk(column, start, step, **keys):
        values = start * np.exp(np.cumsum(rng.normal(0, step, len(days))))
        delivered = (rng.random(len(days)) > 0.03) | (days <= "2023-01-02") | (days == "2023-02-15")
        return pd.DataFrame({"date": days, **keys, column: values})[delivered]

    spot = walk("rate", 1.08, 0.004, base="EUR", quote="USD", tenor="")
    frames = {
        "prices": pd.concat([walk("close", 50, 0.008, id=name) for name in "ABC"], ignore_index=True),
        "rates": pd.concat([walk("rate", 3, 0.01, id=name) for name in ("EURO", "DOLLAR")], ignore_index=True),
        "fx": pd.concat([spot, spot.assign(tenor="1M", rate=spot["rate"] * 1.001)], ignore_index=True),
        "actions": pd.DataFrame({"date": days[55::18], "id": "A", "type": "dividend", "amount": 0.2}),
    }
    return Sample(DEFINITION.format(*KINDS[seed % 3]), frames, split_id="B", flat=False)

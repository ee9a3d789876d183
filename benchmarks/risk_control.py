"""Twenty years of a ten-fund risk-control index, on simulated data. The aim is under 50 ms for each kind.

Run: python -m benchmarks.risk_control
"""

import statistics
import sys
import time
from typing import Any

import numpy as np
import pandas as pd

import closemark

AIM_MS = 50
CURRENCIES = ("EUR", "USD", "GBP")
FUNDS = [f"F{number}" for number in range(10)]
WINDOWS = {"method": "biased mean", "returns": "log basket", "windows": [{"period": n} for n in (20, 60, 120)]}
WEIGHTED = {
    "method": "exponentially weighted",
    "returns": "log look-through",
    "windows": [{"lambda": decay, "initial": "10%"} for decay in (0.94, 0.97)],
}
KINDS: dict[str, dict[str, Any]] = {
    "total return, daily rebalance and reset": {},
    "total return, monthly rebalance and reset": {"rebalance": {"day": "first"}, "reset": {"day": "last"}},
    "hedged, daily rebalance and reset": {"fx_format": "hedged", "fx_tenor": "1M"},
    "excess return, exponentially weighted, daily": {"index_type": "excess return", "volatility": WEIGHTED},
    "total return, daily, amended every year": {
        "amendment": [{"from": f"{year}-07-01", "exposure": {"target": year / 20_000}} for year in range(2005, 2025)]
    },
}


def market_data() -> closemark.MarketData:
    rng, days = np.random.default_rng(1), pd.bdate_range("2004-01-01", "2024-12-31")

    def walk(column: str, start: float, step: float, **keys: str) -> pd.DataFrame:
        values = start * np.exp(np.cumsum(rng.normal(0, step, len(days))))
        delivered = (rng.random(len(days)) > 0.005) | (days <= "2005-01-03")
        return pd.DataFrame({"date": days, **keys, column: values})[delivered]

    spot = pd.concat([walk("rate", 1, 0.004, base="EUR", quote=quote, tenor="") for quote in CURRENCIES[1:]])
    return closemark.MarketData(
        prices=pd.concat([walk("close", 100, 0.012, id=name) for name in FUNDS]),
        actions=pd.concat(
            [pd.DataFrame({"date": days[::21], "id": name, "type": "dividend", "amount": 0.05}) for name in FUNDS]
        ),
        fx=pd.concat([spot, spot.assign(tenor="1M", rate=spot["rate"] * 1.001)]),
        rates=pd.concat([walk("rate", 2, 0.01, id=currency) for currency in CURRENCIES]),
    )


def definition(keys: dict[str, Any]) -> closemark.Definition:
    costs = {"withholding": "15%", "holding_fee": "0.2%", "increase_fee": "5bp", "decrease_fee": "3bp"}
    return closemark.definition_from(
        {
            **{"id": "BENCH", "method": "risk-control", "currency": "EUR", "index_type": "total return"},
            **{"basket_start": "2004-02-02", "base_date": "2005-01-03", "base_level": 100},
            "exposure": {"target": "8%", "max": "150%", "band": "5%", "lag": 2},
            "volatility": WINDOWS,
            "cash": {"rate": "EUR"},
            "funding": {currency: {"rate": currency, "fx_basis": 30} for currency in CURRENCIES},
            "fund": [{"id": f, "currency": CURRENCIES[n % 3], "weight": "10%", **costs} for n, f in enumerate(FUNDS)],
            **keys,
        }
    )


def milliseconds(product: closemark.Definition, data: closemark.MarketData) -> float:
    start = time.process_time()
    closemark.calculate(product, data).table("levels")
    return 1000 * (time.process_time() - start)


def main() -> int:
    data, slowest = market_data(), 0.0
    for name, keys in KINDS.items():
        product = definition(keys)
        median = statistics.median(milliseconds(product, data) for _ in range(15))
        slowest = max(slowest, median)
        print(f"{name:<48}{median:6.1f} ms of CPU, the median of 15")
    return int(slowest >= AIM_MS)


if __name__ == "__main__":
    sys.exit(main())

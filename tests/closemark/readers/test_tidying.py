import numpy as np
import pandas as pd

from closemark import MarketData


def test_market_data_stays_as_it_was_when_the_caller_changes_a_frame():
    day = np.array(["2024-01-02"], "datetime64[s]")
    prices = pd.DataFrame({"date": day, "id": "A", "close": 10.0})
    actions = pd.DataFrame({"date": day, "id": "A", "type": "dividend", "amount": 1.0})
    data = MarketData(prices=prices, actions=actions)

    prices.loc[0, "close"] = actions.loc[0, "amount"] = 9.0
    prices.loc[0, "date"] = actions.loc[0, "date"] = pd.Timestamp("2020-01-01")

    series, kept = data.series("prices", ["A"])["A"], data.store.records("actions").frame
    assert (str(series.dates[0]), series.values["close"][0]) == ("2024-01-02", 10)
    assert (str(kept["date"][0].date()), kept["amount"][0]) == ("2024-01-02", 1)

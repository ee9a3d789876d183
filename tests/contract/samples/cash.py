"""A simulated overnight rate, with holidays and an amended spread."""

import numpy as np
import pandas as pd

from tests.contract.sample import Sample


def sample(seed):
    random = np.random.default_rng(seed)
    days = pd.bdate_range("2023-12-20", "2024-06-28")
    rates = pd.DataFrame(
        {"date": days, "id": "ON", "rate": (0.2 + random.normal(0, 0.05, len(days)).cumsum()).round(2)}
    )
    definition = f"""
        id = "CASH"
        method = "cash"
        currency = "USD"
        base_date = 2024-01-02
        base_level = 100
        cash = {{ rate = "ON", offset = {1 + seed % 2}, days = "{"weekdays" if seed % 2 else "rate"}" }}
        amendment = [{{ from = 2024-04-01, cash.spread = "25bp" }}]
    """
    return Sample(definition, {"rates": rates.drop(index=[30, 70])}, flat=False)

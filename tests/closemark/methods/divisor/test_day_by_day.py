"""The fast calculation against a plain one that walks every day and every member, and shares no code with it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.contract.samples.divisor import sample


class Plain:
    def __init__(self, frames, cap):
        self.cap = cap
        self.days = list(pd.bdate_range("2024-01-02", periods=110))
        self.reference = frames["reference"].set_index("id").to_dict("index") | {"NEW": {"currency": "USD"}}
        self.actions = {}
        for action in frames["actions"].fillna({"amount": 0}).itertuples():  # in the sample, dividends come last
            self.actions.setdefault(action.date, []).append(action)
        self.euro = {(row.date, row.quote): row.rate for row in frames["fx"].itertuples()}
        own = {(row.date, row.id): row.close for row in frames["prices"].itertuples()}
        self.close, last = {}, {"NEW": 0}
        for day in self.days:
            today = {name: own[day, name] for name in self.reference if (day, name) in own}
            for action in self.on(day):
                if action.id in last:
                    last[action.id] = self.adjusted(action, last[action.id], today)
            last |= today
            for action in self.on(day, "insolvency"):
                last[action.id] = action.price
            for action in self.on(day, "merger"):
                last[action.id] = today.get(action.id, action.ratio * last[action.other_id] + action.amount)
            self.close[day] = dict(last)

    def on(self, day, *types):
        return [action for action in self.actions.get(day, []) if action.type in types or not types]

    def adjusted(self, action, close, today):
        if action.type == "rights" and action.price + action.amount < close:
            return (close + action.ratio * (action.price + action.amount)) / (1 + action.ratio)
        if action.type == "spin_off":
            return close - action.ratio * today["NEW"]
        if action.type in ("dividend", "special_dividend"):
            return close - action.amount
        return close / {"split": action.ratio, "stock_dividend": 1 + action.ratio}.get(action.type, 1)

    def fx(self, name, day):
        dollars = self.euro[day, "USD"]
        return {"USD": 1, "EUR": dollars, "GBp": dollars / self.euro[day, "GBP"] / 100}[
            self.reference[name]["currency"]
        ]

    def value(self, shares, closes, day):
        return sum(count * closes[name] * self.fx(name, day) for name, count in shares.items())

    def open(self, shares, day):
        """Changes `shares`, and returns the adjusted previous closes."""
        previous = dict(self.close[self.days[self.days.index(day) - 1]])
        for action in self.on(day, "split", "stock_dividend", "rights", "special_dividend", "spin_off"):
            if action.id in shares and action.type == "spin_off":
                shares["NEW"] = shares[action.id] * action.ratio
            elif action.id in shares:
                before, previous[action.id] = previous[action.id], self.adjusted(action, previous[action.id], {})
                if action.type != "special_dividend" and previous[action.id] != before:
                    shares[action.id] *= action.ratio + (action.type != "split")
        return previous

    def new_shares(self, reference_day, day):
        gone = {a.id for on in self.days if on <= day for a in self.on(on, "merger", "insolvency", "delisting")}
        counts = {name: row["shares"] for name, row in self.reference.items() if name not in {*gone, "NEW"}}
        for action in (a for on in self.days if on <= reference_day for a in self.on(on, "split", "stock_dividend")):
            counts[action.id] *= action.ratio + (action.type != "split")
        prices = {name: self.close[reference_day][name] * self.fx(name, reference_day) for name in counts}
        largest = sorted(counts, key=lambda name: -counts[name] * prices[name])[:10]
        weights = {name: counts[name] * prices[name] * self.reference[name]["free_float"] for name in largest}
        weights = {name: size / sum(weights.values()) for name, size in weights.items()}
        while excess := sum(max(weight - self.cap, 0) for weight in weights.values()):
            below = sum(weight for weight in weights.values() if weight < self.cap)
            weights = {name: w * (1 + excess / below) if w < self.cap else self.cap for name, w in weights.items()}
        shares = {name: weight / prices[name] for name, weight in weights.items()}
        for on in self.days[self.days.index(reference_day) + 1 : self.days.index(day) + 1]:
            self.open(shares, on)
        return shares

    def levels(self):
        base = self.days.index(pd.Timestamp("2024-01-10"))
        shares, rows = self.new_shares(self.days[base], self.days[base]), [(1000, 1000, 1000)]
        for at, day in enumerate(self.days[base + 1 :], base + 1):
            before, gross, net = rows[-1]
            previous = self.open(shares, day)
            divisor = self.value(shares, previous, self.days[at - 1]) / before
            price, xd, tax = self.value(shares, self.close[day], day) / divisor, 0, 0
            for action in self.on(day, "dividend", "special_dividend"):
                points = shares.get(action.id, 0) * action.amount * self.fx(action.id, day) / divisor
                xd += points * (action.type == "dividend")
                tax += points * (0.3 if self.reference[action.id]["country"] == "US" else 0.15)
            rows.append((price, gross * (price + xd) / before, net * (price + xd - tax) / before))
            for action in self.on(day, "merger", "insolvency", "delisting"):
                if (count := shares.pop(action.id, 0)) and action.other_id in shares:
                    shares[action.other_id] += count * action.ratio
            if day.weekday() == 4 and 15 <= day.day <= 21:
                shares = self.new_shares(self.days[at - 4], day)
        return rows


@pytest.mark.parametrize("seed", range(10))
def test_both_calculations_agree(seed):
    one = sample(seed)
    fast = replace(one, definition=one.definition.replace('prices = "rebalance"', 'prices = "reference"')).calculate()
    np.testing.assert_allclose(fast.levels, Plain(one.frames, one.ceiling).levels(), rtol=1e-12)

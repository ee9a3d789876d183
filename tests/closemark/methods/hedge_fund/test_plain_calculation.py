"""The rulebook done literally, fund by fund, on the contract suite's samples."""

import pandas as pd
import pytest

from tests.contract.samples.hedge_fund import MONTHS, sample

TARGETS = {"A": 0.5, "B": 0.3, "C": 0.2}


def by_style(weights):
    return {style: sum(w for name, w in weights.items() if name[0] == style) for style in TARGETS}


def bounded(weights):
    low, high, new = 0.5 / len(weights), 1.6 / len(weights), {}
    for style, total in by_style(weights).items():
        own, below, above = {name: w for name, w in weights.items() if name[0] == style}, 0, 100
        for _ in range(80):
            middle = (below + above) / 2
            clipped = {name: min(high, max(low, middle * w)) for name, w in own.items()}
            below, above = (middle, above) if sum(clipped.values()) < total else (below, middle)
        new |= clipped
    return new


def plain_levels(frames):
    prices = {(row.date, row.id): row.close for row in frames["prices"].itertuples()}
    paid = {(row.date, row.id): row.amount for row in frames["actions"].itertuples()}
    euro = dict(zip(frames["fx"]["date"], frames["fx"]["rate"], strict=True))
    events = {(row.date + pd.offsets.MonthEnd(0), row.id): row.amount for row in frames["events"].itertuples()}
    downgrades = {row.id: row.date for row in frames["reference"].itertuples() if row.rating == "C"}
    levels, shares, navs, settling, gone = [], {}, {}, [], set()
    for month, day in enumerate(MONTHS):
        fx = dict.fromkeys(frames["prices"]["id"], 1.0) | {"B1": euro[day]}
        for name in fx:
            navs[name] = prices.get((day, name), navs.get(name, 0) - paid.get((day, name), 0))
            if (day, name) in events:
                navs[name] = 0
                gone.add(name)
        values = {name: s * (navs[name] + paid.get((day, name), 0)) * fx[name] for name, s in shares.items()}
        worth = sum(values.values()) + sum(amount for _, amount in settling)
        levels.append(worth + levels[-1] * events.get((day, "HF"), 0) if month else 1000)
        weights = {name: value for name, value in values.items() if name not in gone}
        if day.month % 3 == 0:
            passing = [name for name in fx if name not in gone and downgrades.get(name, pd.Timestamp.max) > day]
            weights = {name: weights[name] for name in passing if name in weights}
            peers = {style: [w for name, w in weights.items() if name[0] == style] or [1] for style in TARGETS}
            for name in passing:
                if name not in weights and (day, name) in prices:
                    weights[name] = sum(peers[name[0]]) / len(peers[name[0]])
        weights = {name: w / sum(weights.values()) for name, w in weights.items()}
        styles = by_style(weights)
        capped, drifted = max(styles.values()) > 0.53, any(abs(styles[s] - TARGETS[s]) > 0.02 for s in TARGETS)
        if not month or capped or (drifted and day.month % 3 == 0):
            weights = {name: w * TARGETS[name[0]] / styles[name[0]] for name, w in weights.items()}
        if month and (capped or day.month % 3 == 0):
            weights = bounded(weights)
        settling += [(day + pd.Timedelta(days=45), value) for name, value in values.items() if name not in weights]
        settling = [(due, amount * levels[-1] / worth) for due, amount in settling if due > day]
        invested = levels[-1] - sum(amount for _, amount in settling)
        shares = {name: w * invested / (navs[name] * fx[name]) for name, w in weights.items()}
    return levels


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_levels_are_those_of_a_plain_calculation(seed):
    case = sample(seed)
    assert case.calculate().levels["level"].tolist() == pytest.approx(plain_levels(case.frames), rel=1e-11)

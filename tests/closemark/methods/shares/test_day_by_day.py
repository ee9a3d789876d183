"""The fast calculation against a plain one that shares no code with it."""

from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
import pytest

from tests.contract.samples.shares import sample

WEIGHTS = {"A": 0.25, "B": 0.2, "C": 0.15, "D": 0.15, "E": 0.15, "PLAIN": 0.1}
BASE, SWAP = pd.Timestamp("2023-02-15"), pd.Timestamp("2023-03-08")


def six(value):
    return float(Decimal(repr(float(value))).quantize(Decimal("1e-6"), ROUND_HALF_UP))


def plain_run(frames, first, last):
    closes = frames["prices"].pivot(index="date", columns="id", values="close")
    euro, actions = frames["fx"].set_index("date")["rate"], list(frames["actions"].itertuples())
    x, p, gone, levels, entry = {}, {}, set(), {}, 0.0
    for day in closes.index[closes.index <= last]:
        fx = {name: euro[day] if name in ("B", "FUTURE") else 1.0 for name in closes}
        today = [one for one in actions if one.date == day]
        for name in {one.id for one in today}:
            own = {one.type: one for one in today if one.id == name}
            factor = own["split"].ratio if "split" in own else 1.0
            factor *= 1 + own["stock_dividend"].ratio if "stock_dividend" in own else 1.0
            p[name] /= factor
            if one := own.get("rights"):
                right = (p[name] - one.price - one.amount) / (1 / one.ratio + 1)
                factor, p[name] = factor * p[name] / (p[name] - right), p[name] - right
            cash = sum(own[kind].amount for kind in ("dividend", "special_dividend") if kind in own)
            factor *= p[name] / (p[name] - cash * (0.75 if name == "B" else 0.85))
            p[name] -= cash
            if (one := own.get("spin_off")) and name in x:
                x[one.other_id] = six(x[name] * factor * one.ratio)
            if name in x:
                x[name] = six(x[name] * factor)
                entry /= factor if name == "FUTURE" else 1
        p |= closes.loc[day].dropna().to_dict()
        leaving = [one for one in today if one.type in ("merger", "delisting")]
        for one in leaving:
            gone.add(one.id)
            if one.type == "delisting":
                p[one.id] = one.price
            elif pd.isna(closes.at[day, one.id]):
                p[one.id] = one.ratio * p[one.other_id] + one.amount
        if day < first:
            continue
        worth = {name: p[name] * fx[name] for name in p}
        gain = x.get("FUTURE", 0) * (p["FUTURE"] - entry) * fx["FUTURE"]
        funded = sum(x[name] * worth[name] for name in x if name != "FUTURE")
        levels[day] = level = 1000 if day == first else funded + gain
        if day == first or (day + pd.offsets.BDay()).month != day.month:
            kept = {"OLD" if n == "C" and day < SWAP else n: w for n, w in WEIGHTS.items() if n not in gone}
            x = {name: six(weight / sum(kept.values()) * level / worth[name]) for name, weight in kept.items()}
            x["FUTURE"], entry = six(0.4 * level / worth["FUTURE"]), p["FUTURE"]
            continue
        if day == SWAP:
            x["C"] = x.pop("OLD") * worth["OLD"] / worth["C"]
        for one in leaving:
            held = x.pop(one.id)
            if one.other_id in x:
                x[one.other_id] += held * one.ratio
            growth = funded / sum(x[name] * worth[name] for name in x if name != "FUTURE")
            x = {name: count if name == "FUTURE" else count * growth for name, count in x.items()}
        x = {name: six(count) for name, count in x.items()}
    return pd.Series(levels)


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_a_day_by_day_calculation(seed):
    made = sample(seed)
    back_test = plain_run(made.frames, pd.Timestamp("2023-01-02"), BASE)
    live = plain_run(made.frames, BASE, pd.Timestamp("2023-06-30"))
    expected = [*(back_test * 1000 / back_test[BASE])[:-1], *live]
    assert made.calculate().levels["level"].tolist() == pytest.approx(expected, rel=1e-12)

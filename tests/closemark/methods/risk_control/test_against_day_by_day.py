"""The fast calculation against a plain one, which uses none of the library, on rules and data drawn at random."""

import math
import random
from datetime import date, timedelta
from itertools import product

import numpy as np
import pandas as pd
import pytest

import closemark

TYPES = ("total return", "excess return", "excess return basket")
METHODS = ("unbiased no-mean", "biased no-mean", "unbiased mean", "biased mean", "exponentially weighted")
RETURNS = ("log basket", "percentage basket", "log look-through", "percentage look-through")
WEEKDAYS = [day.date() for day in pd.bdate_range("2023-09-01", "2024-06-28")]
FIRST = WEEKDAYS.index(date(2023, 11, 1))
DAY = timedelta(days=1)
SCHEDULES = [
    ({"day": "daily"}, lambda before, day, after: True),
    ({"day": "first"}, lambda before, day, after: before.month != day.month),
    ({"day": "last"}, lambda before, day, after: after.month != day.month),
    ({"day": "wednesday"}, lambda before, day, after: day.weekday() == 2),
    ({"day": 10, "months": [2, 3]}, lambda before, day, after: day.month in (2, 3) and before.day < 10 <= day.day),
    ({"day": 16, "roll": "preceding"}, lambda before, day, after: day.day <= 16 < after.day),
    ({"day": "third friday", "lag": 1}, lambda before, day, after: after.weekday() == 4 and 15 <= after.day <= 21),
]


def walk(rng, start, step, missing):
    values, value = {}, start
    for day in WEEKDAYS:
        value *= math.exp(rng.gauss(0, step * (3 if day.month in (1, 4) else 1)))
        if day <= WEEKDAYS[FIRST] or rng.random() > missing:
            values[day] = value
    return values


def draw_data(rng):
    data = {name: walk(rng, 50, 0.006, 0.04) for name in "ABC"}
    data |= {name: walk(rng, 4, 0.02, 0.06) for name in ("cash", "EUR", "USD")}
    data["spot"] = walk(rng, 0.9, 0.003, 0.05)
    data["forward"] = {day: rate * rng.uniform(0.997, 1.001) for day, rate in data["spot"].items() if day.day != 3}
    data["dividends"] = [(rng.choice(WEEKDAYS) + DAY, rng.choice("ABC"), rng.uniform(0.1, 0.5)) for _ in range(9)]
    data["split"] = split, ratio = rng.choice(WEEKDAYS[FIRST:]), rng.choice([2, 0.25])
    data["A"] = {day: nav / ratio if day >= split else nav for day, nav in data["A"].items()}
    return data


def draw_rules(rng, data, index_type, method, returns):
    def leg(name):
        days, offset = rng.choice(["weekdays", "rate"]), rng.randrange(4)
        return {"rate": name, "offset": offset, "spread": rng.uniform(0, 0.01), "basis": 365 - offset, "days": days}

    def fund(name, currency):
        fees = {f"{kind}_fee": rng.uniform(0, 0.004) for kind in ("holding", "increase", "decrease")}
        tax = [{"from": date(2020, 1, 1), "rate": 0.15}, {"from": date(2024, 3, 1), "rate": rng.random()}]
        kinds = {"return_type": rng.choice(["total return", "excess return"]), "withholding": tax}
        return {"id": name, "currency": currency, "weight": rng.uniform(-0.2, 0.7), **fees, **kinds}

    if method == "exponentially weighted":
        windows = [{"lambda": rng.uniform(0.8, 0.97), "initial": rng.uniform(0.03, 0.2)} for _ in range(3)]
    else:
        windows = [{"period": rng.randint(2, 25)} for _ in range(3)]
    lags = {"lag": rng.randrange(3), "return_lag": rng.randrange(3)}
    return {
        **{"id": "RC", "method": "risk-control", "currency": "EUR", "base_level": 1000, "index_type": index_type},
        "basket_start": WEEKDAYS[FIRST],
        "base_date": nav_days(data)[rng.randint(30, 50)],
        "fx_format": rng.choice(["spot", "hedged", "forward hedged"]) if index_type == "total return" else "spot",
        **{"fx_tenor": "1M", "fx_cost": rng.uniform(0, 0.001), "adjustment_factor": 0.01, "day_basis": 365},
        "exposure": {"target": 0.08, "max": 1.6, "band": rng.choice([0, 0.05, 0.2]), "lag": rng.randrange(4)},
        "volatility": {"method": method, "returns": returns, "windows": windows[rng.randrange(3) :], **lags},
        **{"rebalance": rng.choice(SCHEDULES)[0], "reset": rng.choice(SCHEDULES)[0], "cash": leg("cash")},
        "funding": {"EUR": leg("EUR"), "USD": leg("USD") | {"fx_basis": 30}},
        "fund": [fund("A", "USD"), fund("B", "EUR"), fund("C", "USD")],
    }


def nav_days(data):
    return [day for day in WEEKDAYS[FIRST:] if all(day in data[name] for name in "ABC")]


def latest(series, day):
    while day not in series:
        day -= DAY
    return series[day]


def accrued(leg, data, days):
    own = WEEKDAYS if leg["days"] == "weekdays" else sorted({*data[leg["rate"]], *days})
    levels = {days[0]: 100}
    for s in range(own.index(days[0]) + 1, len(own)):
        rate = latest(data[leg["rate"]], own[s - leg["offset"]]) / 100 + leg["spread"]
        levels[own[s]] = levels[own[s - 1]] * (1 + rate * (own[s] - own[s - 1]).days / leg["basis"])
    return [levels[day] for day in days]


def marked(schedule, days):
    falls = next(test for table, test in SCHEDULES if table == schedule)
    triples = zip(WEEKDAYS, WEEKDAYS[1:], [*WEEKDAYS[2:], date(2024, 7, 1)], strict=False)
    planned = [day for before, day, after in triples if falls(before, day, after)]
    return {0} | {t for t in range(1, len(days)) if any(days[t - 1] < day <= days[t] for day in planned)}


def component(fund, rules, data, days, funding, resets):
    navs, foreign, (split, ratio) = data[fund["id"]], fund["currency"] == "USD", data["split"]
    spot = [latest(data["spot"], day) if foreign else 1 for day in days]

    def units(day):
        return ratio if fund["id"] == "A" and day >= split else 1

    total, levels, r = [1], [100], 0
    for t in range(1, len(days)):
        tax = [one["rate"] for one in fund["withholding"] if one["from"] <= days[t]][-1]
        paid = sum(
            x * units(ex) for ex, name, x in data["dividends"] if name == fund["id"] and days[t - 1] < ex <= days[t]
        )
        value = navs[days[t]] * units(days[t]) + (1 - tax) * paid
        total.append(total[-1] * value / (navs[days[t - 1]] * units(days[t - 1])))
        n, f = total[t] / total[r], spot[t] / spot[r]
        u = 1 if rules["fx_format"] == "forward hedged" else funding[t] / funding[r]
        if rules["index_type"] == "excess return":
            growth = 1 + f * (n - u)
        elif rules["fx_format"] == "spot":
            growth = f * n
        else:
            forward = latest(data["forward"], days[r]) if foreign else 1 + rules["fx_cost"]
            growth = 1 + f * (n - u) + (forward / spot[r] - rules["fx_cost"] - 1) * (days[t] - days[r]).days / 30
        levels.append(levels[r] * growth)
        r = t if t in resets else r
    return levels


def volatility_on(t, base, rules, returns):
    method, end, variances = rules["method"], t - rules["return_lag"], []
    for window in rules["windows"]:
        if method == "exponentially weighted":
            variance = window["initial"] ** 2
            for s in range(base + 1 - rules["return_lag"], end + 1):
                variance = window["lambda"] * variance + (1 - window["lambda"]) * 252 * returns[s] ** 2
        else:
            w = window["period"]
            used = returns[end - w + 1 : end + 1]
            squares = sum(r * r for r in used) - (0 if method.endswith("no-mean") else sum(used) ** 2 / w)
            variance = 252 / (w if method.startswith("unbiased") else w - 1) * squares
        variances.append(variance)
    return math.sqrt(max(variances))


def day_by_day(rules, data):
    days, funds, kind, aim = nav_days(data), rules["fund"], rules["index_type"], rules["exposure"]
    base, rebalances, resets = days.index(rules["base_date"]), *(marked(rules[k], days) for k in ("rebalance", "reset"))
    cash, funding = accrued(rules["cash"], data, days), {c: accrued(x, data, days) for c, x in rules["funding"].items()}
    ic = [component(fund, rules, data, days, funding[fund["currency"]], resets) for fund in funds]
    idle = 1 - sum(f["weight"] for f in funds if f["return_type"] == "total return") if kind == "total return" else 0

    def p(t, b):
        gains = sum(fund["weight"] * (own[t] / own[b] - 1) for fund, own in zip(funds, ic, strict=True))
        return gains + idle * (cash[t] / cash[b] - 1)

    basket, drifted, returns, b = [1000], [None], [None], 0
    for t in range(1, len(days)):
        basket.append(basket[b] * (1 + p(t, b)))
        drifted.append([f["weight"] * own[t] / own[b] / (1 + p(t, b)) for f, own in zip(funds, ic, strict=True)])
        simple = basket[t] / basket[t - 1] - 1 if "basket" in rules["volatility"]["returns"] else p(t, t - 1)
        returns.append(math.log(1 + simple) if "log" in rules["volatility"]["returns"] else simple)
        b = t if t in rebalances else b

    lag = rules["volatility"]["lag"]
    sigma = {t: volatility_on(t, base, rules["volatility"], returns) for t in range(base - lag, len(days))}
    e, level = {base: min(aim["max"], aim["target"] / sigma[base - lag])}, {base: 1000}
    for t in range(base + 1, len(days)):
        g, dc = aim["target"] / sigma[t - lag], (days[t] - days[t - 1]).days
        e[t] = e[t - 1] if abs(g - e[t - 1]) < aim["band"] else min(aim["max"], g)
        x, r = e[max(t - aim["lag"], base)], basket[t] / basket[t - 1] - 1
        leg = funding["EUR"] if kind == "total return" and e[t] > 1 else cash
        c = leg[t] / leg[t - 1] - 1
        perf = {"excess return": x * r, "total return": x * r + (1 - x) * c, "excess return basket": x * (r - c)}[kind]
        for i, fund in enumerate(funds):
            perf -= abs((e[t] - e[t - 1]) * drifted[t][i]) * fund["increase_fee" if e[t] > e[t - 1] else "decrease_fee"]
            weight = fund["weight"] if t - 1 in rebalances else drifted[t - 1][i]
            perf -= e[t - 1] * abs(weight) * fund["holding_fee"] * dc / rules["funding"][fund["currency"]]["basis"]
        level[t] = level[t - 1] * (1 + perf - 0.01 * dc / 365)
    return days[base:], [(level[t], basket[t], sigma[t], e[t]) for t in range(base, len(days))]


def market_data(data):
    def frame(names, column):
        return pd.DataFrame([(d, n, v) for n in names for d, v in data[n].items()], columns=["date", "id", column])

    fx = frame(["spot", "forward"], "rate").assign(base="USD", quote="EUR")
    fx["tenor"] = fx.pop("id").map({"spot": "", "forward": "1M"})
    actions = [{"date": ex, "id": name, "type": "dividend", "amount": x} for ex, name, x in data["dividends"]]
    actions.append({"date": data["split"][0], "id": "A", "type": "split", "ratio": data["split"][1]})
    rates = frame(["cash", "EUR", "USD"], "rate")
    return closemark.MarketData(prices=frame("ABC", "close"), actions=pd.DataFrame(actions), fx=fx, rates=rates)


@pytest.mark.parametrize(("index_type", "method", "returns"), [*product(TYPES, METHODS, RETURNS)])
def test_every_combination_agrees_with_the_plain_calculation(index_type, method, returns):
    rng = random.Random(f"{index_type} {method} {returns}")
    data = draw_data(rng)
    market = market_data(data)
    for _ in range(2):
        rules = draw_rules(rng, data, index_type, method, returns)
        definition = closemark.definition_from(rules)
        days, expected = day_by_day(rules, data)
        result = closemark.calculate(definition, market)
        assert result.days.tolist() == days
        np.testing.assert_allclose(result.levels[["level", "basket", "volatility", "exposure"]], expected, rtol=1e-9)
        cut = rng.randrange(len(days))
        early = closemark.calculate(definition, market, days[cut])
        assert early.table().rows(unrounded=True) == result.table().rows(unrounded=True)[: cut + 1]
        assert "nan" not in str(result.explain(days[cut])).split()

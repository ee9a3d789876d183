"""A small index for tests: on weekdays from Monday 2024-01-01, and fully exposed unless a test says otherwise."""

import pandas as pd

import closemark

DAYS = [day.date() for day in pd.bdate_range("2024-01-01", periods=120)]
FULLY_EXPOSED = {
    "id": "RC",
    "method": "risk-control",
    "currency": "USD",
    "basket_start": DAYS[0],
    "base_date": DAYS[0],
    "base_level": 100,
    "index_type": "total return",
    "exposure": {"target": "100%", "max": "100%"},
    "volatility": {
        "method": "exponentially weighted",
        "returns": "log basket",
        "windows": [{"lambda": 0.999, "initial": "10%"}],
    },
    "cash": {"rate": "ZERO"},
    "fund": [{"id": "A", "weight": 1}],
}
HALVES = [{"id": "A", "weight": 0.5}, {"id": "B", "weight": 0.5}]
YEARLY = {"months": [12], "day": "last"}


def define(**keys):
    return closemark.definition_from({key: value for key, value in (FULLY_EXPOSED | keys).items() if value is not None})


def windows(*periods, method="unbiased no-mean", **keys):
    return {"method": method, "returns": "log basket", "windows": [{"period": one} for one in periods], **keys}


def daily(column, **series):
    """One row for each value, on DAYS; None leaves a day out."""
    rows = [(day, name, value) for name, values in series.items() for day, value in zip(DAYS, values, strict=False)]
    return pd.DataFrame([row for row in rows if row[2] is not None], columns=["date", "id", column])


def fx(**series):
    """EUR_USD=[...] is spot, and EUR_USD_1M=[...] a forward."""
    frame = daily("rate", **series)
    parts = [[*name.split("_"), ""][:3] for name in frame.pop("id")]
    return frame.join(pd.DataFrame(parts, columns=["base", "quote", "tenor"]))


def actions(*rows):
    return pd.DataFrame([{"date": date, "id": "A", "type": kind, **terms} for date, kind, terms in rows])


def decide(kind, date, **fields):
    return closemark.Decision(kind=kind, date=date, product="RC", author="operator", reason="a test", **fields)


def market(navs, rates=None, **frames):
    rates = daily("rate", ZERO=[0] * len(DAYS), **(rates or {}))
    return closemark.MarketData(prices=daily("close", **navs), rates=rates, **frames)


def calculate(navs, keys=None, through=None, **frames):
    return closemark.calculate(define(**(keys or {})), market(navs, **frames), through)


def column(result, name="level"):
    return result.levels[name].tolist()


def found(result, kind):
    return [finding for finding in result.findings if finding.kind == kind]

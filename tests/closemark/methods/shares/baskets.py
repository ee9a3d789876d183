"""Small baskets for tests. Day 0 is Monday 2024-01-01, and the days are weekdays."""

import io

import numpy as np
import pandas as pd

import closemark
from closemark.decisions import Decision

DAYS = [str(day) for day in np.busday_offset("2024-01-01", np.arange(200))]
HALVES = 'component = [{ id = "A", weight = "50%" }, { id = "B", weight = "50%" }]\n'
ON_THURSDAYS = 'rebalance = { day = "thursday" }\n'  # days 3, 8, ...


def define(keys, base=0, name="X"):
    head = f'id = "{name}"\nmethod = "shares"\ncurrency = "USD"\nbase_date = {DAYS[base]}\nbase_level = 100\n'
    return closemark.parse_definition(head + keys)


def closes(**by_id):
    """Each id's closes from day 0 on; None where it has none."""
    rows = [(DAYS[at], name, close) for name, own in by_id.items() for at, close in enumerate(own) if close is not None]
    return pd.DataFrame(rows, columns=["date", "id", "close"])


def action(day, name, type, **terms):
    return {"date": DAYS[day], "id": name, "type": type, **terms}


def decision(kind, day, **fields):
    return Decision(kind=kind, product="X", date=DAYS[day], author="operator", reason="a test", **fields)


def frame(text):
    return pd.read_csv(io.StringIO(text.strip()), skipinitialspace=True)


def run(keys, prices, *actions, base=0, through=None, parts=(), **data):
    data = closemark.MarketData(prices=prices, actions=pd.DataFrame(actions) if actions else None, **data)
    definition = define(keys, base).with_parts({part.id: part for part in parts})
    return closemark.calculate(definition, data, None if through is None else DAYS[through])


def levels(result):
    return result.levels["level"].tolist()


def column(table, name):
    return dict(zip(table.columns["id"].tolist(), table.columns[name].tolist(), strict=True))


def shares(result, day):
    """Those that gave a day's level."""
    return column(result.day_tables(result.row_of(DAYS[day]))["constituents"], "shares")


def weights(result, day):
    on_day = result.weights[result.weights["date"] == DAYS[day]]
    return dict(zip(on_day["id"], on_day["weight"], strict=True))


def found(result):
    return [(one.kind, one.outcome, DAYS.index(str(one.date)), one.id) for one in result.own_findings]

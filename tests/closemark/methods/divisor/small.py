"""Small indices on weekdays from Monday 2024-01-01, written in a few lines."""

import io
import textwrap

import pandas as pd

import closemark

HEAD = 'id = "X"\nmethod = "divisor"\ncurrency = "USD"\nbase_level = 100\n'
COLUMNS = {
    "actions": "date,id,type,ratio,amount,price,other_id,vote_date",
    "fx": "date,base,quote,rate",
}


def frame(text):
    return pd.read_csv(io.StringIO(textwrap.dedent(text).strip()), skipinitialspace=True)


def definition(rules="", base="2024-01-01"):
    return closemark.parse_definition(f"{HEAD}base_date = {base}\n{textwrap.dedent(rules)}")


def decision(kind, date, **fields):
    return closemark.Decision(kind=kind, product="X", date=date, author="operator", reason="test", **fields)


def index(closes, rules="", *, reference=None, volumes=None, decisions=(), base="2024-01-01", through=None, **rows):
    """`closes` has a list for each id, with None for a gap. By default, A, B, C and D have 100 shares each."""
    prices = [
        (day, name, close, (volumes or {}).get(name))
        for name, own in closes.items()
        for day, close in zip(pd.bdate_range("2024-01-01", periods=len(own)), own, strict=True)
        if close is not None
    ]
    frames = {kind: frame(f"{COLUMNS[kind]}\n" + "\n".join(lines)) for kind, lines in rows.items()}
    sized = pd.DataFrame({"id": [name for name in closes if name in "ABCD"], "shares": 100})
    data = closemark.MarketData(
        pd.DataFrame(prices, columns=["date", "id", "close", "volume"]).astype({"volume": float}),
        reference=frame(reference) if reference else sized,
        decisions=decisions,
        **frames,
    )
    return closemark.calculate(definition(rules, base), data, through)


def levels(result, column="level"):
    return result.levels[column].tolist()


def weights(result, day="2024-01-01"):
    return result.weights[result.weights["date"] == day].set_index("id")["weight"].to_dict()


def column(table, name):
    return dict(zip(table.columns["id"], table.columns[name].tolist(), strict=True))


def found(result):
    return [(one.kind, one.outcome, str(one.date), one.id) for one in result.findings if one in result.own_findings]

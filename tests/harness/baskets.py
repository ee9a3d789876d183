"""A small basket whose levels can be worked out in the head. Its instruments carry its id, so tests share a service."""

from textwrap import dedent

DAYS = ["2024-03-04", "2024-03-05", "2024-03-06", "2024-03-07", "2024-03-08"]
SCHEDULE = '[schedule]\ntime = "18:00"\ntimezone = "America/New_York"\n'


def basket(name, keys="", tables="", components=None, base_date=DAYS[0]):
    """100 on the base date, half in NAME_A and half in NAME_B, and never rebalanced."""
    ids = components or [f"{name}_A", f"{name}_B"]
    head = f'id = "{name}"\nmethod = "shares"\ncurrency = "USD"\nbase_date = {base_date}\nbase_level = 100\n'
    parts = "".join(f'[[component]]\nid = "{one}"\nweight = {1 / len(ids)}\n' for one in ids)
    return f"{head}{dedent(keys)}\n{parts}{dedent(tables)}\n"


def prices(name, a, b=None, days=DAYS):
    """B stays at 100 unless given, so that the level is (A + 100) / 2 where A starts at 100. None is no close."""
    closes = {"A": a, "B": [100] * len(a) if b is None else b}
    rows = [(day, letter, close) for letter in closes for day, close in zip(days, closes[letter], strict=False)]
    return "date,id,close\n" + "".join(f"{day},{name}_{letter},{c}\n" for day, letter, c in rows if c is not None)

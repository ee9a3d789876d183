"""Small hedge-fund indices. A fund's style is the first letter of its id, and the base date is 2023-12-31."""

import io

import pandas as pd

import closemark
from closemark.kinds.parts import FilePart
from closemark.market.store import MemoryStore
from closemark.readers.frames import tidy_frame

MONTHS = pd.date_range("2023-12-31", periods=24, freq="ME")
HEAD = 'id = "HF"\nmethod = "hedge-fund"\ncurrency = "USD"\nbase_date = 2023-12-31\nbase_level = 100\n'
ONE_STYLE = "styles = { A = 1 }\n"
TWO_STYLES = 'styles = { A = "50%", B = "50%" }\n'
MONTHLY = "rebalance = {}\n"


def rows(text):
    """CSV, with a semicolon between rows."""
    return pd.read_csv(io.StringIO(text.replace("; ", "\n")), dtype=str, keep_default_na=False).replace("", None)


def decided(kind, date, product="HF", **fields):
    return closemark.Decision(kind=kind, product=product, date=date, author="operator", reason="a test", **fields)


def month_end_prices(navs):
    cells = [(day, name, nav) for name, own in navs.items() for day, nav in zip(MONTHS, own, strict=False)]
    return pd.DataFrame([cell for cell in cells if cell[2] is not None], columns=["date", "id", "close"])


def market(navs, decisions=(), **files):
    """`navs` gives each fund's final NAVs from the base date on; None leaves a month out. `files` are for `rows`."""
    styles = pd.DataFrame({"id": list(navs), "style": [name[0] for name in navs]})
    frames = [("prices", month_end_prices(navs)), ("reference", styles)]
    frames += [(kind, rows(text)) for kind, text in files.items()]
    deliveries = [FilePart(f"{kind}.csv", kind, tidy_frame(kind, frame)) for kind, frame in frames]
    return closemark.MarketData.of(MemoryStore(deliveries, decisions))


def index(navs, rules=ONE_STYLE, through=None, **inputs):
    return closemark.calculate(closemark.parse_definition(HEAD + rules), market(navs, **inputs), through)


def levels(result):
    return result.levels["level"].tolist()


def statuses(result):
    return result.levels["status"].tolist()


def weights(result, day):
    own = result.weights[result.weights["date"] == day]
    return dict(zip(own["id"], own["weight"], strict=True))


def found(result, kind):
    return [(str(one.date), one.id, one.outcome) for one in result.findings if one.kind == kind]

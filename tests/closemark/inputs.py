"""Small inputs for the tests of the core, written as the files would be."""

import io

import numpy as np
import pandas as pd

import closemark
from closemark.kinds.parts import FilePart
from closemark.market.store import MemoryStore
from closemark.readers.frames import tidy_frame

CASH = """
id = "P"
method = "cash"
currency = "USD"
base_date = 2024-03-04
base_level = 100
cash.rate = "R"
"""


def rows(text):
    return pd.read_csv(io.StringIO("\n".join(line.strip() for line in text.strip().splitlines())))


def days(*dates):
    return np.array(dates, "datetime64[D]")


def texts(dates):
    return [str(day) for day in dates]


def decision(kind, day, **fields):
    return closemark.Decision(kind=kind, date=day, **{"product": "P", "author": "operator", "reason": "test"} | fields)


def market(*later, decisions=(), products=None, **frames):
    """The data as product P sees it. Deliveries count from 1: the frames by kind, then the pairs of kind and frame."""
    given = [(kind, rows(frame) if isinstance(frame, str) else frame) for kind, frame in (*frames.items(), *later)]
    deliveries = [FilePart(f"file {n}", kind, tidy_frame(kind, frame)) for n, (kind, frame) in enumerate(given, 1)]
    return closemark.MarketData.of(MemoryStore(deliveries, decisions), "P", products)


def basket(name, *members, more=""):
    """The definition of an equally weighted basket."""
    components = ", ".join(f'{{ id = "{member}", weight = {1 / len(members)} }}' for member in members)
    keys = 'method = "shares"\ncurrency = "USD"\nbase_date = 2024-03-04\nbase_level = 100'
    return f'id = "{name}"\n{keys}\ncomponent = [{components}]\n{more}'

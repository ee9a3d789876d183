from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from closemark import DataError, MarketData
from closemark.kinds.data import KINDS
from closemark.readers.frames import tidy_frame
from tests.closemark.readers.reading import listed

DAYS = ["2024-01-02", "2024-01-03"]
LONG = pd.DataFrame({"date": DAYS, "id": "A", "close": [1.1, 2]})
FORMS = {
    "long": LONG,
    "filtered": LONG.set_axis([7, 3]),
    "indexed by date and id": LONG.set_index(["date", "id"]),
    "indexed by a date that is also a column": LONG.set_index("date", drop=False),
    "categories": LONG.astype({"date": "category", "id": "category"}),
    "single precision": LONG.astype({"close": "float32"}),
    "objects": LONG.assign(date=[date(2024, 1, 2), DAYS[1]], close=[Decimal("1.1"), "2"]),
    "wide": pd.DataFrame({"A": [1.1, 2], "B": np.nan}, pd.DatetimeIndex(DAYS)),
    "wide with a zone": pd.DataFrame({"A": [1.1, 2]}, pd.DatetimeIndex(DAYS, tz="Asia/Tokyo", name="Stamp")),
    "wide on text": pd.DataFrame({"A": [1.1, 2]}, DAYS),
    "series": pd.Series([1.1, 2], pd.DatetimeIndex(DAYS), name="A"),
    "stacked": pd.DataFrame({"A": [1.1, 2]}, pd.DatetimeIndex(DAYS)).stack().to_frame("close"),
}


@pytest.mark.parametrize("form", FORMS)
def test_prices_in_any_form(form):
    tidy = tidy_frame("prices", FORMS[form])
    assert listed(tidy) == [(DAYS[0], "A", 1.1), (DAYS[1], "A", 2)]
    assert tidy["date"].dtype == "datetime64[s]"


def test_reference_indexed_by_id():
    frame = pd.DataFrame(
        {"shares": [1e9, None], "listed": [True, False], "Issue Date": pd.to_datetime(DAYS)}, ["A", "B"]
    )
    assert listed(tidy_frame("reference", frame)) == [("A", "1000000000", "true", DAYS[0]), ("B", "", "false", DAYS[1])]


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_frame(kind):
    assert tidy_frame(kind, pd.DataFrame()).empty


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        ("prices.csv", "read_data"),
        (LONG.drop(columns="date"), "has no column date"),
        (LONG.assign(id=["A", None]), "row 1: id is empty"),
        (LONG.assign(date=pd.to_datetime([DAYS[0], None])), "row 1: date is empty"),
        (pd.concat({"Close": FORMS["wide"]}, axis=1), "several levels"),
    ],
)
def test_refused(prices, cause):
    with pytest.raises(DataError, match=cause):
        MarketData(prices=prices)

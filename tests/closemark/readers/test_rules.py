"""Each case goes in as a file and as a frame."""

import io

import pandas as pd
import pytest

from closemark import DataError
from closemark.readers.frames import tidy_frame
from tests.closemark.readers.reading import listed, refused, rows

DAY = "2024-01-02"
HEADERS = {
    "actions": "date,id,type,ratio,amount,price,other_id",
    "prices": "date,id,close,status",
    "reference": "id,currency,shares,free_float",
    "events": "date,id,type,until",
    "accounts": "date,account,event,composite,fee_paying",
    "closures": "date,calendar,status",
    "valuations": "date,account,value,flow",
    "fx": "date,base,quote,rate,tenor",
}


def both(kind, *lines):
    content = "\n".join([HEADERS[kind], *lines, ""]).replace("@", DAY)
    return content, pd.read_csv(io.StringIO(content))


@pytest.mark.parametrize(
    ("kind", "lines", "cause"),
    [
        ("actions", ["@,A,split,0,,,"], "a split needs a ratio above 0"),
        ("actions", ["@,A,stock_dividend,,,,"], "a stock dividend needs a ratio"),
        ("actions", ["@,A,dividend,1,,,"], "a dividend needs an amount"),
        ("actions", ["@,A,dividend,,-1,,"], "amount cannot be negative"),
        ("actions", ["@,A,rights,1,,,"], "needs the price"),
        ("actions", ["@,A,spin_off,1,,,"], "other_id"),
        ("actions", ["@,A,spin_off,1,,,A"], "the same as id"),
        ("actions", ["@,A,merger,1,,,"], "the buyer's id"),
        ("actions", ["@,A,divident,,1,,"], 'Did you mean "dividend"?'),
        ("actions", ["@,A,dividend,,1,,"] * 2, "write one row with the sum"),
        ("actions", ["@,A,split,2,,,", "@,A,split,3,,,"], "is given twice"),
        ("prices", ["@,A,1,", "@,A,2,final"], 'close is "2.0" here and "1.0" in'),
        ("prices", ["@,,1,"], "id is empty"),
        ("reference", ["A,Dollar,1,1"], "no currency code"),
        ("reference", ["A,USd,1,1"], "no currency code"),
        ("reference", ["A,USD,0,1"], "above 0"),
        ("reference", ["A,USD,1,85"], "from 0 to 1"),
        ("reference", ["A,USD,1,", "A,USD,2,"], "is given twice"),
        ("events", ["@,A,gate,2023-01-01"], "until is before the date"),
        ("events", ["@,A,correction,"], "needs an amount"),
        ("accounts", ["@,A,moved,,"], "a move needs the composite"),
        ("accounts", ["@,A,funded,G,maybe"], "neither true nor false"),
        ("closures", ["@,Paris,closed"], "is no calendar"),
        ("valuations", ["@,A,inf,"], "value is infinite"),
        ("fx", ["@,EUR,EUR,1.1,"], "the same currency"),
    ],
)
def test_refused(kind, lines, cause):
    content, frame = both(kind, *lines)
    assert cause in refused(f"{kind}.csv", content)
    with pytest.raises(DataError) as refusal:
        tidy_frame(kind, frame)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "lines", "expected"),
    [
        ("prices", ["@,A,1,", "@,A,1.0,Final"], [(DAY, "A", 1, "final")]),
        ("prices", ["@,A,1,estimate", "@,A,2,"], [(DAY, "A", 1, "estimate"), (DAY, "A", 2, "final")]),
        ("prices", ["@,A,0,", "@,B,-1,", "@,C,,"], [(DAY, "A", 0, "final"), (DAY, "B", -1, "final")]),
        ("reference", ["A,USD,,", "A,USD,5,"], [("A", "USD", "5", "")]),
        ("actions", ["@,A,split,2,,,"] * 2, [(DAY, "A", "split", 2, None, None, "")]),
        (
            "actions",
            ["@,A,dividend,,1,,", "@,A,dividend,,2,,"],
            [(DAY, "A", "dividend", None, amount, None, "") for amount in (1, 2)],
        ),
        ("accounts", ["@,A,,,No", "@,B,,,"], [(DAY, "A", "", "", False), (DAY, "B", "", "", None)]),
        ("valuations", ["@,A,,5", "@,B,,"], [(DAY, "A", None, 5)]),
        ("fx", ["@,EUR,USD,1,Spot", "@,EUR,USD,2,1m"], [(DAY, "EUR", "USD", 1, ""), (DAY, "EUR", "USD", 2, "1M")]),
    ],
)
def test_accepted(kind, lines, expected):
    content, frame = both(kind, *lines)
    assert rows(f"{kind}.csv", content) == listed(tidy_frame(kind, frame)) == expected


@pytest.mark.parametrize("content", [f"date,A,B\n{DAY},1,2\n{DAY},1,3\n", f"date,B,B\n{DAY},2,3\n"])
def test_a_key_twice_in_a_wide_file(content):
    assert f"B {DAY} is given twice" in refused("prices.csv", content)

"""Inputs that come too late for history that stands."""

from datetime import date

import pandas as pd

from closemark import Decision
from closemark.kinds.data import KINDS
from closemark.market.records import record_rows
from closemark.market.standing import Standing, standing_decisions, standing_records
from closemark.readers.frames import tidy_frame

MARCH = Standing(through=date(2024, 3, 31), deliveries=(1, 3), decisions=(0, 2))


def seen(kind, columns, *deliveries):
    frames = [tidy_frame(kind, pd.DataFrame(rows, columns=columns)) for rows in deliveries]
    parts = [record_rows(KINDS[kind], frame, number) for number, frame in enumerate(frames, 1)]
    return standing_records([MARCH], KINDS[kind], parts).frame


def test_late_dividends_all_count_on_the_first_open_day_and_a_revised_one_does_not_count_twice():
    rows = seen(
        "actions",
        ["date", "id", "type", "amount"],
        [("2024-03-01", "A", "dividend", 1.0)],
        [("2024-03-01", "A", "dividend", 1.5), ("2024-03-10", "A", "dividend", 2.0)],
        [("2024-03-20", "A", "dividend", 3.0)],
        [("2024-03-25", "A", "dividend", 4.0)],  # after the window: seen again, and so raised as a new difference
    )
    assert [(str(row.date.date()), row.amount) for row in rows.itertuples()] == [
        ("2024-03-01", 1),
        ("2024-03-25", 4),
        ("2024-04-01", 2),
        ("2024-04-01", 3),
    ]


def test_a_late_undated_attribute_holds_from_the_first_open_day():
    rows = seen("reference", ["id", "rating"], [("A", "B")], [("A", "C")])
    assert [(row.date.year, row.value) for row in rows.itertuples()] == [(1, "B"), (2024, "C")]


def test_a_late_decision_about_a_day_is_dropped_and_a_lasting_one_is_moved():
    given = {"product": "P", "date": date(2024, 3, 5), "id": "A", "author": "operator", "reason": "a test"}
    price, keep = Decision(kind="set-price", value=1, **given), Decision(kind="keep", **given)
    kept = standing_decisions([MARCH], [(1, price), (2, keep), (3, price)])
    assert [(one.kind, str(one.date)) for one in kept] == [("keep", "2024-04-01"), ("set-price", "2024-03-05")]

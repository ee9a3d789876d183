"""Inputs that come too late for history that stands."""

from datetime import date

import pandas as pd
import pytest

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


DATED = MARCH.model_copy(update={"by_own_date": True})
ACTION = ["date", "id", "type", "ratio", "amount"]


def in_force(kind, columns, *deliveries, standing=(DATED,)):
    frames = [tidy_frame(kind, pd.DataFrame(rows, columns=columns)) for rows in deliveries]
    parts = [record_rows(KINDS[kind], frame, number) for number, frame in enumerate(frames, 1)]
    rows = standing_records(standing, KINDS[kind], parts).frame
    return [(str(row["date"])[5:10], row.get("value") or row[columns[-1]]) for row in rows.to_dict("records")]


def paid(day, amount=1.0):
    return f"2024-{day}", "A", "dividend", None, amount


def test_an_entry_made_by_the_first_release_keeps_its_figures_and_its_stored_form():
    moved = [paid("03-12")], [paid("03-13")]
    assert in_force("actions", ACTION, *moved, standing=[MARCH]) == [("03-12", 1), ("04-01", 1)]
    assert in_force("actions", ACTION, *moved) == [("03-12", 1)]
    assert "by_own_date" not in MARCH.model_dump() and Standing(**DATED.model_dump()) == DATED

    april = Standing(through=date(2024, 4, 30), deliveries=(3, 4), decisions=(2, 2), by_own_date=True)
    later = [paid("03-01", 5.0)], [paid("03-14")]
    assert in_force("actions", ACTION, *moved, *later, standing=[MARCH, april]) == [
        ("03-12", 1),
        ("04-01", 1),
        ("04-01", 5),
    ]


@pytest.mark.parametrize(("kind", "ratio"), [("split", 2.0), ("stock_dividend", 0.1)])
def test_any_moved_action_counts_once_and_as_early_as_it_can(kind, ratio):
    def on(*days):
        return in_force("actions", ACTION[:4], *([(f"2024-{day}", "A", kind, ratio)] for day in days))

    assert on("03-28", "03-27") == on("03-28", "04-01") == [("03-28", ratio)]
    assert on("04-02", "03-29") == [("04-01", ratio)]


def test_a_late_payment_of_a_daily_payer_is_no_move():
    rows = in_force("actions", ACTION, [paid("03-26"), paid("03-27")], [paid("03-28")])
    assert rows == [("03-26", 1), ("03-27", 1), ("04-01", 1)]


def test_of_two_late_versions_of_a_dividend_the_later_counts_and_a_correction_replaces_it():
    versions = [paid("01-10")], [paid("03-12", 2.0)], [paid("03-12", 3.0)]
    assert in_force("actions", ACTION, *versions) == [("01-10", 1), ("04-01", 3)]
    assert in_force("actions", ACTION, *versions, [paid("03-12", 4.0)]) == [("01-10", 1), ("03-12", 4)]


def test_a_late_reference_row_keeps_the_earlier_value_and_overrides_no_more_recent_row():
    def ratings(*deliveries):
        return in_force("reference", ["id", "date", "rating"], *([("A", *row) for row in rows] for rows in deliveries))

    assert ratings([(None, "B")], [(None, "C")]) == [("01-01", "B"), ("04-01", "C")]
    assert ratings([(None, "B"), ("2024-02-01", "D")], [(None, "C")]) == [("01-01", "B"), ("02-01", "D")]
    assert ratings([(None, "B")], [("2024-03-10", "D")], [(None, "C")]) == [("01-01", "B"), ("04-01", "D")]
    assert ratings([(None, "B")], [(None, "C")], [(None, "D")], [(None, "E")]) == [("01-01", "E")]

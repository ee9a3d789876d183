"""An index's differences from its published history, and the policies."""

from datetime import date

import numpy as np
import pytest

from closemark.definitions.corrections import Corrections
from closemark.publishing.differences import difference, verdict
from closemark.results.snapshots import Snapshot, table_digest
from closemark.results.tables import Table

LAST = date(2024, 3, 5)


def table(levels):
    columns = {"date": np.array(list(levels), "datetime64[D]"), "level": np.array(list(levels.values()), float)}
    return Table(("date",), columns, {"level": 2})


def between(old, new, final_through=LAST):
    return difference(Snapshot.of(table(old)), Snapshot.of(table(new)), ["level"], final_through)


def test_new_days_replaced_estimates_and_changes_beneath_the_precision_are_no_difference():
    assert not between({"2024-03-05": 100}, {"2024-03-05": 100, "2024-03-06": 150}).beneath_precision
    assert not between({"2024-03-05": 100, "2024-03-31": 90}, {"2024-03-05": 100, "2024-03-31": 95})
    slight = between({"2024-03-05": 100}, {"2024-03-05": 100.004})
    assert not slight and slight.beneath_precision


@pytest.mark.parametrize(
    ("day", "new", "rules", "expected"),
    [
        ("2024-03-05", 100.50, {}, "restate"),
        ("2024-03-05", 99.50, {}, "restate"),
        ("2024-03-05", 100.51, {}, "approve"),
        ("2024-03-05", 100.51, {"approve_above": "1%"}, "restate"),
        ("2023-03-05", 100.01, {}, "restate"),
        ("2023-03-04", 100.01, {}, "approve"),
        ("2023-03-04", 100.01, {"window": "2 years"}, "restate"),
        ("2024-03-05", 100.01, {"policy": "approve"}, "approve"),
        ("2024-03-05", 200.00, {"policy": "never"}, "stand"),
    ],
)
def test_each_limit_on_both_sides(day, new, rules, expected):
    assert verdict(between({day: 100}, {day: new}), Corrections(**rules), LAST)[0] == expected


def test_a_day_that_appears_is_restated_and_one_that_goes_needs_approval():
    short, full = {"2024-03-01": 100, "2024-03-05": 100}, {"2024-03-01": 100, "2024-03-04": 101, "2024-03-05": 100}
    assert verdict(between(short, full), Corrections(), LAST)[0] == "restate"
    assert verdict(between(full, short), Corrections(), LAST)[0] == "approve"


def test_deltas_fold_to_the_new_table():
    old = Snapshot.of(table({"2024-03-01": 1, "2024-03-04": 2, "2024-03-05": 3}))
    new = Snapshot.of(table({"2024-02-29": 9, "2024-03-01": 1, "2024-03-05": 4}))
    delta = old.delta_to(new)
    assert (len(delta.rows), delta.removed) == (2, [("2024-03-04",)])
    assert Snapshot.folded([Snapshot.folded([]).delta_to(old), delta]).csv() == new.csv()


def test_the_digest_of_the_first_rows_sees_the_last_bit():
    digest = table_digest(table({"2024-03-01": 1}))
    assert table_digest(table({"2024-03-01": 1, "2024-03-04": 2}), 1) == digest
    assert table_digest(table({"2024-03-01": np.nextafter(1, 2), "2024-03-04": 2}), 1) != digest


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ([100, 99.9, 100], "the level of 2024-03-04, by -10.00bp"),
        ([100, 100.1, 100.2], "2 levels from 2024-03-04 to 2024-03-05, by up to +20.00bp"),
        ([100, 100.1, 99.8], "2 levels from 2024-03-04 to 2024-03-05, by -20.00bp to +10.00bp"),
        ([100, None, 100], "the level of 2024-03-04, which is removed"),
        ([100, None, 99.9], "2 levels from 2024-03-04 to 2024-03-05 (1 removed, 1 changed by up to -10.00bp)"),
    ],
)
def test_a_difference_has_a_sign_and_a_removed_level_has_no_size(new, words):
    old = {"2024-03-01": 100, "2024-03-04": 100, "2024-03-05": 100}
    assert str(between(old, {day: level for day, level in zip(old, new, strict=True) if level})) == words


def test_an_added_level_is_said_to_be_that_and_a_tiny_change_is_not_shown_as_zero():
    assert str(between({"2024-03-05": 1}, {"2024-03-04": 1, "2024-03-05": 1})).endswith("which is added")
    assert str(between({"2024-03-05": 1e6}, {"2024-03-05": 1e6 - 0.01})).endswith("by -0.00010bp")

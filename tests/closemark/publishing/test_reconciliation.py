import numpy as np
import pytest

from closemark.errors import ClosemarkError
from closemark.publishing.reconciliation import Tolerance, decimals_of, paired_columns, reconcile
from closemark.readers.levels import read_levels
from closemark.results.snapshots import Snapshot
from closemark.results.tables import Table

DAYS = ["2024-03-04", "2024-03-05", "2024-03-06"]
COLUMNS = {"date": np.array(DAYS, "datetime64[D]"), "level": np.array([100, 101.0449, 102.546])}
OURS = Snapshot.of(Table(("date",), COLUMNS, {"level": 2}))  # published as 100.00, 101.04 and 102.55


def against(*levels, tolerance="0", days=DAYS):
    text = "".join(f"{day},{level}\n" for day, level in zip(["date", *days], ["Close", *levels], strict=False)).encode()
    theirs = read_levels("theirs.csv", text)["Close"]
    return reconcile(OURS, "level", theirs, decimals_of(theirs, text), Tolerance.parse(tolerance))


@pytest.mark.parametrize(
    "levels", [("100.0", "101.0", "102.5"), ("100.0", "101.0", "102.6"), ("100", "101.0431", "102.5472")]
)
def test_the_coarser_precision_counts(levels):
    assert against(*levels).agrees


def test_the_first_and_the_largest_difference_with_trailing_zeros_as_precision():
    found = against("100.00", "101.00", "102.50")
    assert str(found.gaps[0]) == "2024-03-05: ours 101.04, theirs 101.00, a difference of -0.04 (-3.96bp)"
    assert found.largest.date == DAYS[2]


@pytest.mark.parametrize(("tolerance", "agrees"), [("0.05", True), ("0.04", False), ("5bp", True), ("0.04%", False)])
def test_a_tolerance_is_in_points_or_relative(tolerance, agrees):
    assert against("100.00", "101.00", "102.50", tolerance=tolerance).agrees == agrees


def test_a_shorter_history_agrees_but_a_hole_or_no_common_day_does_not():
    shorter = against("101.04", "102.55", days=DAYS[1:])
    assert (shorter.agrees, shorter.only_ours) == (True, DAYS[:1])
    holed = against("100.00", "102.55", days=DAYS[::2])
    assert (holed.agrees, holed.holes) == (False, [DAYS[1]])
    assert not against("100.00", days=["2025-01-06"]).agrees


def test_columns_are_paired_by_name_and_never_guessed():
    assert paired_columns("X", ["price", "net"], ["NET", "Other"], None) == {"net": "NET"}
    assert paired_columns("X", ["level"], ["Open", "Close"], "Close") == {"level": "Close"}
    with pytest.raises(ClosemarkError, match="--against"):
        paired_columns("X", ["level"], ["A", "B"], None)

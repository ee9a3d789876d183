"""What a revert leaves behind: days without data, products above, open proposals, warnings and emptied tables."""

from tests.harness.baskets import DAYS, basket, prices
from tests.tasks.composites import firm


def publish_a_file_a_day(desk, *closes):
    """Day N of X comes in delivery N + 1."""
    for day, close in enumerate(closes):
        desk.load(prices=prices("X", [close], days=DAYS[day:]))
        desk("run", "--all")


def test_a_published_day_is_not_restated_unasked_on_to_carried_closes(inline):
    inline.apply(basket("X"))
    publish_a_file_a_day(inline, 100, 100.2, 100.4)
    inline("revert", 2, "--reason=The wrong file")
    assert "left published days without their data" in inline.until("X", state="held")["summary"]
    assert inline.levels("X")[DAYS[1]] == "100.10"
    inline.load(prices=prices("X", [100.3], days=DAYS[1:]))
    inline.until("X", state="published")
    assert inline.levels("X")[DAYS[1]] == "100.15"


def test_a_product_above_whose_history_stands_is_not_held_for_a_day_that_it_has(inline):
    inline.apply(basket("X"), basket("TOP", tables='[corrections]\npolicy = "never"', components=["X"]))
    publish_a_file_a_day(inline, 100, 102, 104)
    inline("revert", 3, "--reason=The wrong file")
    inline("decide", "X", "approve-restatement", "--reason=It is withdrawn")
    assert DAYS[2] not in inline.levels("X")
    inline.until("TOP", state="published", last_day=DAYS[2], level="102.00")


def test_a_proposed_approval_ends_with_the_difference_that_it_was_for(inline):
    wrong = prices("X", [110], [None], days=DAYS[1:])
    inline.apply(basket("X", tables="[corrections]\nfour_eyes = true"))
    publish_a_file_a_day(inline, 100, 102)
    inline.load(prices=wrong)
    inline("run", "X")
    inline("decide", "X", "approve-restatement", "--reason=It looks right", "--author=first")
    inline("revert", 3, "--reason=It was wrong", "--author=first")
    inline("approve", 2, "--author=second")
    inline.load(prices=wrong)
    inline("run", "X")
    assert "an earlier difference" in inline("approve", 1, "--author=second", status=1).err
    assert inline.levels("X")[DAYS[1]] == "101.00"


def test_the_warning_of_a_future_date_goes_with_its_delivery(inline):
    inline.apply(basket("X"))
    publish_a_file_a_day(inline, 100, 102)
    inline.load(prices=prices("X", [150], [None], days=["2052-03-07"]))
    inline("run", "X")
    assert [one["kind"] for one in inline.status("X")["findings"]] == ["future_date"]
    inline("revert", 3, "--reason=A mistyped year")
    inline.until("X", state="published", findings=[])


def test_a_table_whose_last_row_is_withdrawn_is_empty(inline):
    firm.published(inline, last="2021-02-28")
    inline.load(valuations="date,account,value\n2021-03-31,C_A,1000000\n", prices="date,id,close\n2021-03-31,C_B,100\n")
    inline("run", "C")
    assert len(inline("show", "C", "--table=quarterly").rows) == 1
    inline("revert", 4, "--reason=Another firm's file")
    assert inline("show", "C", "--table=quarterly").rows == []
    inline("verify")

"""A decision that would do nothing is refused, and one that may yet take effect is not."""

from datetime import timedelta

import pytest

from models.database import now
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.funds import hedge_funds, navs, styles

WHY = "--reason=The committee has decided so"
MON, TUE, WED, THU, FRI = (f"--date={day}" for day in DAYS)
NEXT_WEEK, SATURDAY = "--date=2024-03-13", "--date=2024-03-09"
TOP_TWO = f"""
    id = "TOP"
    method = "divisor"
    currency = "USD"
    base_date = {DAYS[0]}
    base_level = 100
    selection.top = 2
"""


@pytest.fixture
def weekly(inline):
    """X holds X_A and X_B, is published through Wednesday, and rebalances on Wednesdays. Y holds Y_A and Y_B."""
    inline.apply(basket("X", tables='[rebalance]\nday = "wednesday"'), basket("Y"))
    inline.load(
        prices=prices("X", [100, 102, 104]) + prices("Y", [100, 101, 102]).split("\n", 1)[1],
        rates=f"date,id,rate\n{DAYS[0]},SOFR,5",
        events=f"date,id,type\n{DAYS[1]},X_A,suspension\n{DAYS[1]},X_B,takeover_bid",
    )
    inline("run", "--all", "--wait")
    return inline


def refusal(desk, product, terms):
    ran = desk("decide", product, *terms.split(), WHY, status=None)
    assert ran.status == 1, terms
    return ran.err


def take(desk, product, *decisions):
    for terms in decisions:
        assert "is in force" in desk("decide", product, *terms.split(), WHY).out, terms


@pytest.mark.both_databases
def test_what_would_do_nothing_is_not_recorded(weekly):
    refused = {
        f"postpone-rebalance {TUE} --to={DAYS[4]}": f"The nearest: {DAYS[2]}.",
        f"postpone-rebalance {MON} --to={DAYS[4]}": "no rebalance on",
        f"postpone-rebalance {NEXT_WEEK} --to=2042-03-14": "too far ahead",
        f"special-rebalance {NEXT_WEEK}": "anyway",
        f"special-rebalance {MON}": "anyway",
        "special-rebalance --date=2023-03-06": "starts on",
        f"set-price {TUE} --id=Y_A --value=1": "Y_A is no member of X",
        f"set-price {THU} --id=Y_A --value=1": "Y_A is no member of X",
        "set-price --date=2042-03-05 --id=X_A --value=1": "too far ahead",
        "set-price --date=2014-03-05 --id=X_A --value=1": "starts on",
        "set-price --date=0024-03-05 --id=X_A --value=1": "0024-03-05",
        f"set-rate {TUE} --id=SOFR --value=1": "does not use SOFR",
        f"set-rate {TUE} --id=EUR/USD --value=1": "does not use EUR/USD",
        f"skip-day {SATURDAY}": "no calculation day",
        f"skip-day {MON}": "cannot be skipped",
        "skip-day --date=2024-03-01": "starts on",
        f"skip-day {THU} --until=2042-01-01": "too far ahead",
        "terminate --date=2024-03-01": "starts on",
        f"remove {TUE} --id=Y_A": "no member",
        f"remove {NEXT_WEEK} --id=Y_A": "no member",
        f"substitute {TUE} --id=X_A --other-id=X_A": "replace itself",
        f"substitute {TUE} --id=Y_A --other-id=Y_B": "no member",
        f"set-weights {THU} --weights=X_A=50%,Y_A=50%": "no component Y_A",
        f"disregard {THU} --id=X_A --data=prices": "have no row of X_A",
        f"disregard {TUE} --id=X_A --data=actions": "have no row of X_A",
        f"disregard {TUE} --id=Y_A --data=prices": "no member",
        f"confirm-event {WED} --id=X_B": "have no row of X_B",
        f"confirm-event {TUE} --id=X_A": "without a confirmation",
        f"dismiss-event {TUE} --id=X_A --type=fund_merger": "have no fund_merger of X_A",
        f"accept {WED} --id=X_A --finding=price_move": "no open finding price_move on X_A",
    }
    for terms, words in refused.items():
        assert words in refusal(weekly, "X", terms), terms
    weekly.load(prices=f"date,id,close\n{DAYS[1]},NOBODYS,1")
    assert "no product reads NOBODYS" in refusal(weekly, "*", f"set-price {TUE} --id=NOBODYS --value=2")
    assert "No decision" in weekly("decisions").out


def test_what_is_decided_ahead_is_recorded(weekly):
    take(
        weekly,
        "X",
        f"set-price {THU} --id=X_A --value=105",
        f"accept {FRI} --id=X_B --finding=missing_close",
        f"postpone-rebalance {NEXT_WEEK} --to=2024-03-14",
        "postpone-rebalance --date=2024-03-14 --to=2024-03-15",
        f"special-rebalance {NEXT_WEEK}",
        f"substitute {FRI} --id=X_B --other-id=Y_B",
        f"set-price {FRI} --id=Y_B --value=100",
        f"remove {NEXT_WEEK} --id=Y_B",
        "skip-day --date=2024-03-11",
        "terminate --date=2024-06-28",
    )
    take(weekly, "Y", f"set-price --date={now().date() + timedelta(days=1)} --id=Y_A --value=105")
    assert "leaves X before" in refusal(weekly, "X", "remove --date=2024-03-20 --id=Y_B")
    assert "X ends on 2024-06-28" in refusal(weekly, "X", "skip-day --date=2024-07-01")


def test_a_row_with_a_wrong_year_can_still_be_left_out(weekly):
    weekly.load(prices="date,id,close\n2052-03-07,X_A,106", events="date,id,type\n2052-03-07,X_A,suspension")
    take(weekly, "X", "disregard --date=2052-03-07 --id=X_A --data=prices")
    take(weekly, "*", f"date-event --date=2052-03-07 --id=X_A --to={DAYS[3]}")


def test_a_twin_is_refused_until_something_has_overruled_the_first(weekly):
    first, second = (f"set-price {TUE} --id=X_A --value={value}" for value in (102.2, 102.4))
    take(weekly, "*", first, f"confirm-event {TUE} --id=X_B")
    assert "decision 1 by" in refusal(weekly, "X", first)
    take(weekly, "X", second, first)
    assert weekly.levels("X")[DAYS[1]] == "101.10"

    weekly.load(prices=prices("Y", [100, 101, 102, 103]))
    assert "decision 2 by" in refusal(weekly, "X", f"confirm-event {TUE} --id=X_B")
    weekly.load(events=f"date,id,type,note\n{DAYS[1]},X_B,takeover_bid,raised")
    take(weekly, "X", f"confirm-event {TUE} --id=X_B")


def test_a_proposal_is_checked_again_when_it_is_approved(inline):
    inline.apply(basket("X", tables="[corrections]\nfour_eyes = true"))
    inline.load(prices=prices("X", [100, 102, 104]))
    terms = f"disregard {TUE} --id=X_A --data=prices --author=first"
    inline("decide", "X", *terms.split(), WHY)
    assert "Decision 1 by first proposes the same" in refusal(inline, "X", terms)
    inline.load(prices=prices("X", [100, 103]))

    assert "would do nothing by now" in inline("approve", 1, "--author=second", status=1).err
    assert "pending" in inline("decisions").out


def test_a_candidate_s_close_can_be_set_where_it_bears_on_a_selection(inline):
    inline.apply(TOP_TWO)
    closes = "".join(f"{day},{name},100\n" for day in DAYS[:3] for name in "ABC")
    inline.load(
        prices=f"date,id,close\n{closes}", reference="id,date,shares\nA,2024-01-02,30\nB,2024-01-02,20\nC,2024-01-02,10"
    )
    inline("run", "TOP", "--wait")
    for terms in (f"set-price {TUE} --id=C --value=99", f"set-price {THU} --id=C --value=99", f"remove {THU} --id=C"):
        assert "C is no member of TOP" in refusal(inline, "TOP", terms)

    take(inline, "TOP", f"set-price {MON} --id=C --value=250", f"special-rebalance {FRI}")
    take(inline, "TOP", f"set-price {THU} --id=B --value=99", f"remove {NEXT_WEEK} --id=B")


def test_a_monthly_index(inline):
    inline.apply(hedge_funds("HF", "rebalance.months = [3]"))
    inline.load(
        prices=navs("HF", february=[100, 100], march=[101, 102]) + "2024-03-31,OTHER,1\n", reference=styles("HF")
    )
    refused = {
        "skip-day --date=2024-04-15": "Name the month's last day",
        "postpone-rebalance --date=2024-04-30 --to=2024-05-31": "The nearest: 2024-03-31 and 2025-03-31",
        "keep --id=OTHER --date=2024-03-31": "no member",
        "finalise --date=2023-12-31": "starts on",
        "hold-cash --value=10% --date=2023-01-31 --until=2023-12-31": "starts on",
    }
    for terms, words in refused.items():
        assert words in refusal(inline, "HF", terms), terms
    take(inline, "HF", "set-price --id=HF_A --date=2024-04-30 --value=103", "keep --id=HF_A --date=2023-01-31")
    take(inline, "HF", "postpone-rebalance --date=2024-03-31 --to=2024-04-30", "skip-day --date=2024-05-31")

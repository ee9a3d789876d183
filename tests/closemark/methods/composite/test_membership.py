import pytest

import closemark
from tests.closemark.methods.composite.support import column, composite, definition, growing, market

FLAT = growing({"A": [0] * 16, "KEEPS_IT_GOING": [0] * 16})
OTHER = "\n2010-01-04,KEEPS_IT_GOING,funded,C"


def history(accounts, rules="", valuations=FLAT):
    rows = composite(valuations, accounts + OTHER, rules).table("membership").rows()
    return {month: (member == "true", reason) for month, account, member, reason in rows if account == "A"}


def months_in(accounts, rules="", valuations=FLAT):
    return [month for month, (member, _) in history(accounts, rules, valuations).items() if member]


@pytest.mark.parametrize(("entry_month", "first"), [(3, "2022-01"), (1, "2021-11")])
def test_a_funded_account_waits_for_its_entry_month(entry_month, first):
    rows = history("2021-10-14,A,funded,C", f"entry_month = {entry_month}")
    assert rows["2021-10"] == (False, f"funded on 2021-10-14, so not a member before {first}")
    assert min(month for month, (member, _) in rows.items() if member) == first
    assert min(rows) == "2021-10"


def test_a_closed_account_leaves_with_the_month_before_and_keeps_its_history():
    rows = history("2020-01-06,A,funded,C\n2021-03-31,A,closed")
    assert [month for month, (member, _) in rows.items() if member] == ["2021-01", "2021-02"]
    assert rows["2021-03"] == rows["2022-04"] == (False, "closed on 2021-03-31")


def test_a_moved_account_is_in_neither_composite_for_the_month_of_the_move():
    data = market(FLAT, "2020-01-06,A,funded,C\n2021-03-01,A,moved,D")
    old, new = (closemark.calculate(definition("entry_month = 3", name), data, "2021-04-30") for name in "CD")
    assert column(old, "portfolios") == [1, 1, 0, 0]
    assert column(new, "portfolios") == [0, 0, 0, 1]
    assert column(old, "reason", "membership")[2] == "in D: moved on 2021-03-01"


def test_an_account_that_is_funded_again_waits_again():
    accounts = "2020-01-06,A,funded,C\n2021-02-10,A,closed\n2021-12-10,A,funded,C"
    assert months_in(accounts, "entry_month = 3") == ["2021-01", "2022-03", "2022-04"]


def test_only_months_that_are_discretionary_throughout_count():
    accounts = "2020-01-06,A,funded,C\n2021-02-10,A,,,,false\n2022-02-10,A,,,,true"
    assert months_in(accounts) == ["2021-01", "2022-03", "2022-04"]
    assert history(accounts)["2022-02"] == (False, "discretionary only since 2022-02-10")
    assert months_in(accounts.replace("2022-02-10", "2022-02-01"))[1] == "2022-02"


def test_a_row_that_only_changes_a_flag_does_not_interrupt_membership():
    result = composite(FLAT, "2020-01-06,A,funded,C\n2021-06-10,A,moved,C,false" + OTHER)
    assert set(column(result, "portfolios")) == {2}
    assert column(result, "non_fee_paying", "annual") == [0.5, 0.5]


def test_a_longer_wait_by_amendment_does_not_put_members_out():
    rules = "[[amendment]]\nfrom = 2021-03-01\nentry_month = 6"
    assert months_in("2021-01-14,A,funded,C", rules)[:3] == ["2021-02", "2021-03", "2021-04"]
    assert months_in("2021-03-14,A,funded,C", rules)[0] == "2021-09"


def test_the_minimum_size_is_tested_at_the_start_of_each_month():
    valuations = "2020-12-31,A,100\n2021-01-29,A,99.99\n2021-02-26,A,100\n2021-03-31,A,50"
    rows = history("2020-01-06,A,funded,C", "minimum_size = 100", valuations)
    assert [member for member, _ in rows.values()] == [True, False, True]
    assert "minimum size" in rows["2021-02"][1]


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        ('{ share = "25%" }', ["2021-02", "2021-03"]),
        ('{ share = "25%", months = 2 }', ["2021-03"]),
        ('{ share = "25.01%" }', ["2021-01", "2021-02", "2021-03"]),
        ('{ share = "25%", amount = 26 }', ["2021-01", "2021-02", "2021-03"]),
    ],
)
def test_a_significant_flow_takes_an_account_out(policy, expected):
    valuations = "2020-12-31,A,100\n2021-01-11,A,75,-25\n2021-01-29,A,75\n2021-02-26,A,75\n2021-03-31,A,75"
    assert months_in("2020-01-06,A,funded,C", f"significant_flow = {policy}", valuations) == expected


def test_a_composite_that_no_account_names_is_refused_with_the_nearest_name():
    with pytest.raises(closemark.CalculationError, match=r'composite "GROWHT"\. Did you mean "GROWTH"'):
        closemark.calculate(definition(name="GROWHT"), market(FLAT, "2020-01-06,A,funded,GROWTH"))

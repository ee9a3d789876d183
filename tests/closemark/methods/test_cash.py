import pytest

from closemark import CalculationError, calculate, parse_definition
from tests.closemark.inputs import CASH, decision, market, texts

# Monday to Monday, with no rate on the Wednesday.
RATES = "date,id,rate\n2024-03-01,R,1\n2024-03-04,R,2\n2024-03-05,R,3\n2024-03-07,R,4\n2024-03-08,R,5\n2024-03-11,R,6"


def run(more="", through=None, decisions=(), rates=RATES):
    return calculate(parse_definition(CASH + more), market(rates=rates, decisions=decisions), through)


def accrued(result):
    """Each day's rate in per cent × its calendar days, on a basis of 360."""
    return pytest.approx((result.levels["level"].pct_change().dropna() * 36_000).tolist(), abs=1e-9)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("", [2, 3, 3, 4, 5 * 3]),
        ("cash.offset = 0", [3, 3, 4, 5, 6 * 3]),
        ("cash.offset = 2", [1, 2, 3, 3, 4 * 3]),
        ('cash.days = "rate"', [2, 3 * 2, 4, 5 * 3]),
        ('cash.spread = "-250bp"', [-0.5, 0.5, 0.5, 1.5, 2.5 * 3]),
        ("cash.basis = 720", [1, 1.5, 1.5, 2, 2.5 * 3]),
        ('[[amendment]]\nfrom = 2024-03-08\ncash.spread = "1%"', [2, 3, 3, 5, 6 * 3]),
    ],
)
def test_each_day_accrues_its_rate(more, expected):
    result = run(more)
    assert result.levels["level"].iloc[0] == 100
    assert accrued(result) == expected


def test_a_carried_rate_is_recorded():
    assert run().table("fallbacks").rows() == [("2024-03-06", "rates", "R", "2024-03-05", "0.0300000000")]


def test_a_level_is_known_once_the_rate_that_it_accrues_is():
    result = run(through="2024-03-13")
    assert (str(result.days[-1]), str(result.shortfall.date)) == ("2024-03-12", "2024-03-13")


@pytest.mark.parametrize("more", ["", 'cash.days = "rate"'])
def test_a_skipped_day_has_no_level(more):
    assert "2024-03-07" not in texts(run(more, decisions=[decision("skip-day", "2024-03-07")]).days)


def test_rates_that_start_too_late_are_refused():
    with pytest.raises(CalculationError, match="no rate R on or before 2024-03-04"):
        run(rates="date,id,rate\n2024-03-06,R,5")


def test_the_explanation_gives_the_sum_and_the_source():
    text = str(run().explain("2024-03-05"))
    assert "100 × (1 + (0.02 + 0) × 1 / 360) = 100.005555556" in text
    assert "R 2 of 2024-03-04, file 1" in text


@pytest.mark.parametrize(("days", "last", "awaited"), [("weekdays", "07", "08"), ("rate", "06", "07")])
def test_a_replaced_rate_that_goes_on_does_not_hide_that_its_successor_is_late(days, last, awaited):
    rules = f'cash.days = "{days}"\n[[amendment]]\nfrom = 2024-03-06\ncash.rate = "NEW"'
    result = run(rules, "2024-03-11", rates=RATES + "\n2024-03-05,NEW,7\n2024-03-06,NEW,8")
    assert (str(result.days[-1]), str(result.shortfall.date)) == (f"2024-03-{last}", f"2024-03-{awaited}")


def test_the_first_level_after_a_skipped_base_date_is_explained_from_the_base_level():
    skip = [decision("skip-day", "2024-03-04")]
    assert "100 × (1 + (0.02 + 0) × 1 / 360) = 100.005555556" in str(
        run('cash.days = "rate"', decisions=skip).explain("2024-03-05")
    )
    with pytest.raises(CalculationError, match="every day from its base date to 2024-03-04 is skipped"):
        run(through="2024-03-04", decisions=skip)

import pytest

from closemark import DefinitionError, parse_definition
from tests.closemark.inputs import CASH


def problems(text):
    with pytest.raises(DefinitionError) as refusal:
        parse_definition(text, "p.toml")
    return {problem.place: problem.message for problem in refusal.value.problems}


@pytest.mark.parametrize(
    ("written", "fraction"),
    [("0.03", 0.03), ('"3%"', 0.03), ('"1bp"', 0.0001), ('"-12.5 bps"', -0.00125), ('"0.07%"', 0.0007), ("0", 0)],
)
def test_a_proportion_is_a_fraction_or_a_string(written, fraction):
    assert parse_definition(f"{CASH}cash.spread = {written}").cash.spread == fraction


@pytest.mark.parametrize("written", ['"3"', '"3,5%"', '"1.2.3%"', '"%"', "true", "nan", "inf", "[1]"])
def test_anything_else_is_no_proportion(written):
    assert list(problems(f"{CASH}cash.spread = {written}")) == ["cash.spread"]


@pytest.mark.parametrize("isin", ["US0378331005", "DE000BAY0017", "AU0000XVGZA3", "GB0002634946"])
def test_an_isin_s_check_digit_is_tested(isin):
    assert parse_definition(f'{CASH}identifiers.isin = "{isin}"').identifiers.isin == isin
    wrong = f"{isin[:-1]}{(int(isin[-1]) + 1) % 10}"
    assert f"should be {isin[-1]}" in problems(f'{CASH}identifiers.isin = "{wrong}"')["identifiers.isin"]


@pytest.mark.parametrize(
    ("line", "place", "words"),
    [
        ("decimal = 2", "decimal", 'Did you mean "decimals"?'),
        ("cash.ofset = 2", "cash.ofset", 'Did you mean "offset"?'),
        ('cash.days = "weekday"', "cash.days", 'Did you mean "weekdays"?'),
        ('calendar = "XNSY"', "calendar", "is no calendar. Did you mean"),
        ('decimals = "2"', "decimals", "must be a whole number, without quotes"),
        ("decimals = -1", "decimals", "greater than or equal to 0"),
        ('live_date = "04/03/2024"', "live_date", "year-month-day"),
        ("live_date = 2024-03-04T10:00:00", "live_date", "must be a date"),
        ("end_date = 2024-03-01", "", "before the product's first day"),
        ('schedule = { time = "25:00", timezone = "UTC" }', "schedule.time", "24-hour clock"),
        ('schedule = { time = "18:00", timezone = "America/NewYork" }', "schedule.timezone", '"America/New_York"'),
        ('schedule = { time = "18:00", timezone = "America" }', "schedule.timezone", "is no time zone"),
        ('corrections.window = "soon"', "corrections.window", '"12 months"'),
        ('checks.price_mov = "warn"', "checks.price_mov", 'Did you mean "price_move"?'),
        ('checks.price_move = "stop"', "checks.price_move.outcome", "is not allowed"),
        ('checks.stale_close.excep = ["A"]', "checks.stale_close.excep", 'Did you mean "except"?'),
        ("checks.index_move.limit = 0", "checks.index_move.limit", "greater than 0"),
    ],
)
def test_a_fault_is_refused_with_its_key_and_the_fix(line, place, words):
    assert words in problems(CASH + line)[place]


@pytest.mark.parametrize("name", ["../up", "A B", "", "A:B", "-A"])
def test_an_id_must_be_able_to_name_a_folder(name):
    assert list(problems(CASH.replace('"P"', f'"{name}"'))) == ["id"]


def test_all_faults_of_a_file_come_at_once_each_with_the_file():
    text = CASH.replace("USD", "usd").replace("= 100", "= 0").replace("base_date", "basedate")
    text += "[[amendment]]\nfrom = 2024-04-01\ncash.basis = 0"
    assert set(problems(text)) == {"currency", "base_level", "base_date", "basedate", "amendment[1].cash.basis"}
    with pytest.raises(DefinitionError) as refusal:
        parse_definition(text, "p.toml")
    assert [line.split(":")[0] for line in str(refusal.value).splitlines()] == ["p.toml"] * 5


def test_an_unknown_method_is_refused_with_the_nearest():
    assert 'Did you mean "risk-control"?' in problems(CASH.replace('"cash"', '"risk_control"'))["method"]

from functools import cache

import pytest

import closemark
from closemark.examples.ecb import reference_rates
from closemark.examples.risk_parity import EXAMPLE, MISTYPED

INDEX = closemark.read_definition(EXAMPLE.folder / "risk_parity.toml")
SLEEVES = {"RP_ENERGY": 0.0525, "RP_CLEAN": 0.0075, "RP_MINING": 0.0525, "RP_AGRICULTURE": 0.03, "RP_WATER": 0.0075}
frames = cache(EXAMPLE.data)


@cache
def data():
    return closemark.MarketData(**frames(), fx=reference_rates())


@cache
def result_of(product):
    return closemark.calculate(INDEX.parts.get(product, INDEX), data())


def weights(product, day):
    table = result_of(product).weights
    return table[table["date"] == day].set_index("id")["weight"].to_dict()


@pytest.mark.parametrize("product", ["RP", *sorted(INDEX.parts)])
def test_each_product_runs_to_its_end_without_a_finding(product):
    result = result_of(product)
    assert result.days[-1] == (result.definition.end_date or EXAMPLE.last_day)
    assert result.findings == []


def test_the_back_test_starts_in_the_stand_ins_and_ends_at_100():
    stand_ins = {"RP_TIPS": 0.35, "VITSX": 0.125, "RP_DEVELOPED": 0.05, "RP_EMERGING": 0.075, "RP_GOLD_PM": 0.1}
    sleeves = {name: weight for name, weight in SLEEVES.items() if name != "RP_CLEAN"} | {"RP_ENERGY": 0.06}
    expected = stand_ins | sleeves | {"RP_BILLS": 0.15, "RP_TY_OLD": 0.6}
    assert weights("RP", "1998-04-30") == pytest.approx(expected, abs=1e-5)
    assert result_of("RP").levels["level"]["2019-10-01"] == 100


@pytest.mark.parametrize(
    ("day", "futures"), [("2020-11-30", {"RP_TY": 0.6}), ("2021-02-26", {"RP_TY": 0.175, "RP_UB": 0.175})]
)
def test_the_live_index_holds_the_etfs_and_the_futures_of_its_day(day, futures):
    etfs = {"LTPZ": 0.35, "VTI": 0.125, "VEA": 0.05, "VWO": 0.075, "GLDM": 0.1, "BIL": 0.15}
    assert weights("RP", day) == pytest.approx(etfs | SLEEVES | futures, abs=1e-5)


def test_the_screens_keep_out_what_the_rules_exclude():
    assert len(weights("RP_ENERGY", "2021-11-30")) == 30
    assert len(weights("RP_CLEAN", "2021-11-30")) == 15
    assert "RP_MIN11" not in weights("RP_MINING", "1999-05-28")  # precious metals
    assert "RP_MIN07" not in weights("RP_MINING", "1999-05-28")  # too little of its revenue
    assert list(weights("RP_TIPS", "1998-04-30")) == ["RP_TII_2028-04-15"]  # not the ten-year linker


def test_the_correction_changes_the_published_level_of_the_sleeve_and_of_the_index():
    prices, correction = frames()["prices"].copy(), EXAMPLE.correction()["prices"]
    prices.loc[correction.index, "close"] = correction["close"]
    corrected = closemark.MarketData(**{**frames(), "prices": prices}, fx=reference_rates())
    for product in ("RP_MINING", "RP"):
        before = result_of(product)
        after = closemark.calculate(before.definition, corrected)
        changed = set(after.table("levels").rows()) - set(before.table("levels").rows())
        assert min(changed)[0] == MISTYPED[1]
        assert (after.levels / before.levels - 1).abs().max().item() < before.definition.corrections.approve_above

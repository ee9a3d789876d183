import pytest

import closemark
from closemark.examples.ecb import reference_rates
from closemark.examples.luxury import EXAMPLE, simulation


@pytest.fixture(scope="module")
def result():
    data = closemark.MarketData(**EXAMPLE.data(), fx=reference_rates())
    return closemark.calculate(closemark.read_definition(EXAMPLE.folder / "lux50.toml"), data)


def test_it_runs_to_its_last_day_without_a_finding(result):
    assert (result.days[-1].item(), result.findings) == (EXAMPLE.last_day, [])


def test_its_universe_meets_the_rules(result):
    review = result.table("review").frame()
    rules = review.groupby("id")["rule"].agg(" | ".join)
    for name, rule in {
        simulation.CONGLOMERATE: "luxury_revenue",
        simulation.PREFERRED: "share_class",
        simulation.FEW_SHARES: "adv min",
        simulation.PENNY: "price min 1",
        simulation.THIN: "waiving adtv",
        simulation.BUYER: "merger",
    }.items():
        assert rule in rules[name]
    at_ceiling = review[review["target_weight"] == review["ceiling"]]
    assert at_ceiling["ceiling"].max() == 0.03
    assert simulation.JUST_LIQUID in set(at_ceiling.loc[at_ceiling["ceiling"] < 0.03, "id"])
    sizes = review.groupby("date")["selected"].sum()
    assert (sizes[simulation.MERGED], set(sizes.drop(simulation.MERGED))) == (49, {50})

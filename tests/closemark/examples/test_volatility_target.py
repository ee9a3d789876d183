import numpy as np
import pytest

import closemark
from closemark.examples.ecb import reference_rates
from closemark.examples.volatility_target import EXAMPLE


@pytest.fixture(scope="module")
def data():
    return closemark.MarketData(**EXAMPLE.data(), fx=reference_rates())


@pytest.mark.parametrize("file", sorted(EXAMPLE.folder.glob("vt[0-9]*.toml")), ids=lambda file: file.stem)
def test_each_index_comes_near_its_target_with_no_finding(file, data):
    definition = closemark.read_definition(file)
    result = closemark.calculate(definition, data, EXAMPLE.last_day)
    realised = np.log(result.levels["level"]).diff().std() * np.sqrt(252)
    assert definition.id in EXAMPLE.headline
    assert result.days[-1] == EXAMPLE.last_day
    assert realised == pytest.approx(definition.exposure.target, rel=0.15)
    assert result.findings == []


def test_the_cash_index_grows_as_the_cash_leg_of_the_total_return_index(data):
    cash, index = (
        closemark.calculate(closemark.read_definition(EXAMPLE.folder / name), data, EXAMPLE.last_day)
        for name in ("vt-cash.toml", "vt10-total-return.toml")
    )
    leg = index.table("legs").frame()["cash"].dropna()
    assert cash.levels["level"].iloc[-1] / cash.levels["level"][leg.index[0]] == pytest.approx(leg.iloc[-1] / 100)
    assert cash.findings == []

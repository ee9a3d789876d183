import numpy as np
import pytest

import closemark
from closemark.examples.ecb import reference_rates
from closemark.examples.volatility_target import EXAMPLE


@pytest.fixture(scope="module")
def data():
    return closemark.MarketData(**EXAMPLE.data(), fx=reference_rates())


@pytest.mark.parametrize("file", sorted(EXAMPLE.folder.glob("*.toml")), ids=lambda file: file.stem)
def test_each_index_comes_near_its_target_with_no_finding(file, data):
    definition = closemark.read_definition(file)
    result = closemark.calculate(definition, data, EXAMPLE.last_day)
    realised = np.log(result.levels["level"]).diff().std() * np.sqrt(252)
    assert definition.id in EXAMPLE.headline
    assert result.days[-1] == EXAMPLE.last_day
    assert realised == pytest.approx(definition.exposure.target, rel=0.15)
    assert result.findings == []

"""Tracing a difference to the inputs that changed."""

import numpy as np

from closemark.market.product_levels import ProductLevels
from closemark.market.series import CALCULATED, Series
from closemark.publishing.causes import changed_inputs
from tests.closemark.inputs import days, market

DAYS = days("2024-03-04", "2024-03-05")


def built_on(**variants):
    own = {name: Series(DAYS, {"close": np.array(levels)}, np.full(2, CALCULATED)) for name, levels in variants.items()}
    return market(products={"KID": ProductLevels(own, "USD", DAYS[-1])})


def test_a_product_below_is_a_cause_whichever_of_its_variants_changed():
    old, new = (built_on(price=[100.0, 101.0], net=[100.0, net]) for net in (101.0, 101.5))
    assert list(map(str, changed_inputs(old, new, {}, DAYS[-1]))) == [
        "KID, on which it is built, changed from 2024-03-05 on"
    ]
    assert changed_inputs(old, new, {}, DAYS[0]) == []

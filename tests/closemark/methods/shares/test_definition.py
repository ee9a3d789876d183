import pytest

from closemark.errors import DefinitionError
from tests.closemark.methods.shares.baskets import HALVES, define

SAME_DAY = 'history = [{ id = "P", until = 2020-01-02 }, { id = "Q", until = 2020-01-02 }],'


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "holds nothing"),
        (HALVES.replace('"50%" }]', '"40%" }]'), "component: the funded weights sum to 90%"),
        (HALVES.replace('"B"', '"B", funded = false'), "sum to 50%"),
        (HALVES.replace('"B"', '"A"'), "A is listed more than once"),
        (
            HALVES.replace('"A",', f'"A", {SAME_DAY}'),
            r"component\[1\].history: the stand-ins P and Q both end on 2020-01-02",
        ),
        (HALVES + 'weighting = { scheme = "equal" }', "has both"),
        (HALVES + 'return_type = "net"', r"needs a \[withholding\] table"),
        (HALVES + "start_date = 2024-06-03", "must not be after base_date"),
        (HALVES + "start_date = 2020-01-02\nend_date = 2021-01-04", "must not be before base_date"),
        (HALVES.replace('"A",', '"A", etf = true,'), r"no \[eligibility\] table"),
        (HALVES + "eligibility = { days = 30 }", "tests nothing"),
        ('weighting = { scheme = "equal" }\nweights_from = "target"', "there are none"),
        (HALVES + "[[amendment]]\nfrom = 2024-06-03\nstart_date = 2020-01-02", "start_date: cannot be amended"),
        (HALVES + '[[amendment]]\nfrom = 2024-06-03\ncomponent = [{ id = "A", weight = 0.9 }]', r"amendment\[1\].*90%"),
    ],
)
def test_an_impossible_basket_is_refused(keys, message):
    with pytest.raises(DefinitionError, match=message):
        define(keys)


def test_stand_ins_may_be_products_too():
    keys = HALVES.replace('"A",', '"A", history = [{ id = "OLD:gross", until = 2020-01-02 }],')
    assert define(keys).refers_to() == {"A", "B", "OLD"}

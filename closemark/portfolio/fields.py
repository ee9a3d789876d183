"""The built-in fields by which candidates are screened, ranked and weighted. `Universe` measures them."""

from typing import Annotated

from pydantic import Field

LIQUIDITY_FIELDS = ("adv", "adtv")
"""Average daily volume, in shares, and average daily traded value, in money."""
MARKET_FIELDS = ("price", "market_cap", *LIQUIDITY_FIELDS)
"""The fields that are worked out from prices."""
BUILT_IN_FIELDS = ("id", "currency", "free_float", *MARKET_FIELDS)
"""The fields that exist without a reference attribute of their name."""

WindowMonths = Annotated[int, Field(ge=1, le=120)]
"""The months over which a liquidity field is averaged."""

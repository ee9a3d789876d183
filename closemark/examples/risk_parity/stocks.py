"""Simulated stocks for the five sleeves and the two back-fill indices. Some are there to fail a screen."""

from dataclasses import dataclass
from itertools import cycle

from closemark.examples.risk_parity.market import FIRST_DAY, LAST_DAY, SimulatedMarket

FIRST_FX_DAY = "1999-01-04"
_PER_DOLLAR = {"JPY": 100, "GBp": 60, "HKD": 8}
"""Rough units of each currency for a dollar. It only sets the size of the first price."""

Listing = tuple[str, str, str]
"""The company's country, the country of its listing, and the currency of its prices."""
_US = ("US", "US", "USD")
_PRODUCERS = (_US, _US, ("CA", "CA", "CAD"), _US, ("GB", "GB", "GBp"), _US, ("AU", "AU", "AUD"), ("FR", "FR", "EUR"))
_DEVELOPED = (("IL", "US", "USD"), ("JP", "JP", "JPY"), ("NL", "US", "USD"), ("CH", "CH", "CHF"), ("DE", "DE", "EUR"))
_EMERGING = (("BR", "US", "USD"), ("IN", "US", "USD"), ("CN", "HK", "HKD"), ("MX", "US", "USD"), ("ZA", "US", "USD"))


@dataclass(frozen=True)
class Group:
    """Stocks that move together. They take their industries and listings in turn."""

    prefix: str
    count: int
    segment: str = ""
    industries: tuple[str, ...] = ("",)
    listings: tuple[Listing, ...] = _PRODUCERS
    first: str = FIRST_DAY
    last: str = LAST_DAY


GROUPS = (
    Group("ENE", 33, "energy", (*("exploration", "integrated oil") * 16, "coal")),
    Group("CLN", 17, "clean energy", (*("producer", "equipment", "technology") * 5, "utility"), first="2007-06-01"),
    Group("MIN", 11, "mining", (*("base metals", "iron and steel raw materials") * 5, "precious metals")),
    Group("AGR", 10, "agriculture", ("farming", "machinery", "fertilisers", "chemicals")),
    Group("WAT", 7, "water", ("supply", "filtration", "infrastructure", "equipment", "utility")),
    Group("DEV", 10, listings=_DEVELOPED, last="2007-08-31"),
    Group("EMG", 10, listings=_EMERGING, last="2005-04-29"),
)


def simulate_stocks(market: SimulatedMarket) -> None:
    """Add the stocks of GROUPS. All have a close on every NYSE day, wherever they are listed."""
    rng = market.rng
    for group in GROUPS:
        trend = market.equities + market.walk(0.01, 0.09) + (0.6 * market.commodities if group.segment else 0)
        kinds = zip(range(1, group.count + 1), cycle(group.industries), cycle(group.listings))
        for number, industry, (country, listing, currency) in kinds:
            name, dollars = f"RP_{group.prefix}{number:02}", rng.uniform(20, 80)
            first = group.first if currency == "USD" else max(group.first, FIRST_FX_DAY)
            shares = round(rng.uniform(4e9, 40e9) / dollars, -3)
            rows, price = market.sessions("XNYS", first, group.last), dollars * _PER_DOLLAR.get(currency, 1)
            market.trade(name, rows, trend + market.walk(0, 0.16), price, shares / 300, rng.uniform(0.01, 0.035))
            market.describe(
                name,
                date=market.days[rows[0]],
                rp_coverage="true",
                active="true",
                regulated_exchange="true",
                security_type="REIT" if number == 5 and not group.segment else "common stock",
                country=country,
                listing_country=listing,
                currency=currency,
                exchange="XNYS",
                shares=shares,
                free_float=0.15 if number == 10 else round(rng.uniform(0.6, 1), 2),
                segment=group.segment,
                industry=industry,
                segment_revenue=(0.4 if number == 7 else round(rng.uniform(0.6, 1), 2)) if group.segment else None,
            )

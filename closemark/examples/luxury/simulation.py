"""Simulated companies, LX01 to LX64 from the largest down. Some are made to meet one rule each."""

import numpy as np
import pandas as pd

from closemark.base.arrays import Floats, to_day
from closemark.calendars.sessions import Calendar
from closemark.examples import Frames

FIRST_DAY, LAST_DAY = "2014-06-02", "2024-12-31"
IDS = [f"LX{number:02}" for number in range(1, 65)]
LISTINGS = (
    # country, currency, roughly how many of it make a dollar
    ("FR", "EUR", 0.9),
    ("US", "USD", 1.0),
    ("CH", "CHF", 0.95),
    ("US", "USD", 1.0),
    ("GB", "GBp", 75.0),
    ("IT", "EUR", 0.9),
    ("HK", "HKD", 7.8),
    ("US", "USD", 1.0),
    ("JP", "JPY", 115.0),
    ("CA", "CAD", 1.3),
)
CONGLOMERATE, PREFERRED, THIN, JUST_LIQUID, FEW_SHARES, PENNY, NEWCOMER = (
    f"LX{n}" for n in (12, 16, 20, 11, 22, 28, 18)
)
BUYER, TARGET, MERGED = "LX04", "LX24", "2021-01-07"
PARENT, NEW_COMPANY, SPUN_OFF = "LX08", "LX64", "2018-05-01"
ISSUER, ISSUED = "LX26", "2020-10-06"
SPLITS = (("LX02", "2016-06-07", 4.0), ("LX15", "2019-08-06", 2.0), ("LX33", "2023-04-18", 0.2))
PRICES = {FEW_SHARES: 9000.0, PENNY: 0.4}
"""First prices in dollars, such that FEW_SHARES trades under 50,000 shares a day and PENNY is under $1."""
TRADED = {THIN: 19e6, JUST_LIQUID: 27e6, FEW_SHARES: 60e6}
"""Dollars traded a day. THIN needs a waiver, and JUST_LIQUID is held back by its capacity."""


def simulated() -> Frames:
    rng = np.random.default_rng(50)
    days = pd.DatetimeIndex(Calendar.named("XNYS").days(to_day(FIRST_DAY), to_day(LAST_DAY)))
    companies = _companies(rng)
    moves = rng.normal(2e-4, 0.008, (len(days), 1)) + rng.normal(0, 0.008, (len(days), len(IDS)))
    closes = pd.DataFrame(companies["price"].to_numpy() * np.exp(moves.cumsum(axis=0)), days, IDS)
    closes.loc[:"2017-02-06", NEWCOMER] = np.nan
    actions, issues = _actions(closes, companies["shares"])
    volumes = companies["traded"] / closes * rng.uniform(0.7, 1.3, closes.shape)
    prices = pd.DataFrame({"close": closes.round(4).stack(), "volume": volumes.round().stack()}).dropna()
    reference = companies.drop(columns=["price", "traded"]).rename_axis("id").reset_index()
    return {
        "prices": prices.rename_axis(["date", "id"]).reset_index(),
        "actions": pd.concat([actions, _dividends(closes, rng)], ignore_index=True),
        "reference": pd.concat([reference.assign(date=days[0]), issues], ignore_index=True),
    }


def _companies(rng: np.random.Generator) -> pd.DataFrame:
    listings = [LISTINGS[place % len(LISTINGS)] for place in range(len(IDS))]
    companies = pd.DataFrame(listings, IDS, ["country", "currency", "per_dollar"])
    per_dollar = companies.pop("per_dollar")
    size: Floats = 150e9 / np.arange(1, len(IDS) + 1) ** 0.9
    price, traded = pd.Series(rng.uniform(30, 160, len(IDS)), IDS), pd.Series(45e6 + size / 300, IDS)
    price.update(pd.Series(PRICES))
    traded.update(pd.Series(TRADED))
    companies = companies.assign(price=price * per_dollar, traded=traded * per_dollar, shares=(size / price).round(-3))
    companies = companies.assign(free_float=rng.choice([0.55, 0.8, 1.0], len(IDS)), share_class="common")
    companies["luxury_revenue"] = rng.uniform(0.6, 1, len(IDS)).round(2)
    companies.loc[JUST_LIQUID, "free_float"] = 1.0
    companies.loc[CONGLOMERATE, "luxury_revenue"] = 0.35
    companies.loc[PREFERRED, "share_class"] = "preferred"
    companies.loc[NEW_COMPANY, "shares"] = companies.loc[PARENT, "shares"] / 4
    companies.loc[NEW_COMPANY, ["country", "currency", "traded"]] = ["US", "USD", 60e6]
    return companies


def _actions(closes: pd.DataFrame, shares: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The actions that change shares, and the reference rows that follow them. `closes` is moved to match."""
    actions: list[dict[str, object]] = []
    for name, day, ratio in SPLITS:
        closes.loc[day:, name] /= ratio
        actions.append({"date": day, "id": name, "type": "split", "ratio": ratio})

    price = round(0.8 * closes.loc[:ISSUED, ISSUER].iloc[-2], 2)
    closes.loc[ISSUED:, ISSUER] *= (1 + 0.25 * 0.8) / 1.25
    actions.append({"date": ISSUED, "id": ISSUER, "type": "rights", "ratio": 0.25, "price": price})

    closes[NEW_COMPANY] *= 0.6 * closes.loc[SPUN_OFF, PARENT] / closes.loc[SPUN_OFF, NEW_COMPANY]
    closes.loc[closes.index < SPUN_OFF, NEW_COMPANY] = np.nan
    closes.loc[SPUN_OFF:, PARENT] *= 1 - 0.25 * 0.6
    actions.append({"date": SPUN_OFF, "id": PARENT, "type": "spin_off", "ratio": 0.25, "other_id": NEW_COMPANY})

    ratio = round(closes.loc[MERGED, TARGET] / closes.loc[MERGED, BUYER], 4)
    closes.loc[closes.index > MERGED, TARGET] = np.nan
    actions.append({"date": MERGED, "id": TARGET, "type": "merger", "ratio": ratio, "other_id": BUYER})

    issues = [(ISSUED, ISSUER, shares[ISSUER] * 1.25), (MERGED, BUYER, round(shares[BUYER] + ratio * shares[TARGET]))]
    frames = pd.DataFrame(actions), pd.DataFrame(issues, columns=["date", "id", "shares"])
    return frames[0].astype({"date": "datetime64[s]"}), frames[1].astype({"date": "datetime64[s]"})


def _dividends(closes: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Dividends of about 1% twice a year, now and then a special one."""
    paid = pd.concat([closes[name].iloc[rng.integers(1, 126) :: 126].dropna() for name in IDS], keys=IDS)
    dividends = (paid / 100).round(4).rename_axis(["id", "date"]).reset_index(name="amount")
    return dividends.assign(type=np.where(rng.random(len(paid)) < 0.02, "special_dividend", "dividend"))

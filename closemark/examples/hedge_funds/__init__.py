"""A hedge-fund index and its net-of-fees version, on simulated funds and rates."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from closemark.examples import Example, Frames

STYLES = {"ED": "Event Driven", "EH": "Equity Hedge", "RV": "Relative Value", "TT": "Tactical Trading"}
FUNDS_PER_STYLE = 14
MONTHS = pd.date_range("2001-12-31", "2024-12-31", freq="ME")
SCORES = ("risk_score", "strategy_score", "institutional_score", "management_score", "economics_score")
FAILED, WOUND_DOWN = ("HFRV03", "2008-10-15"), ("HFEH05", "2016-05-20")
_TERMS = {
    **{"hf_database": "true", "domicile": "KY", "established_administrator": "true", "audited": "true"},
    **{"nav_frequency": "monthly", "estimate_business_day": 15, "usd_share": 0.9, "strategy_changed": "false"},
    **{"subscriptions": "monthly", "redemptions": "quarterly", "notice_days": 60, "lock_up_months": 12},
    **{"side_pockets": 0.05, "hard_lock_up_days": 0, "expected_to_reach_size": "false", "settlement_days": 30},
}
_SPECIAL: dict[str, dict[str, object]] = {
    "HFED01": {"hard_lock_up_days": 365},
    "HFED11": {"aum": 30e6, "expected_to_reach_size": "true"},
    "HFEH13": {"domicile": "US"},
    "HFRV13": {"notice_days": 180},
    "HFTT02": {"rating": "A"},
}
_CHANGES = (
    {"id": "HFED04", "date": "2011-08-15", "risk_score": 1.0, "management_score": 1.5},
    {"id": "HFTT06", "date": "2014-02-10", "aum": 35e6},
    {"id": "HFRV07", "date": "2019-05-02", "strategy_changed": "true"},
)


def _funds(rng: np.random.Generator) -> list[dict[str, object]]:
    """Each fund's reference row. Ten of each style are there from the start; the others are launched later."""
    funds = []
    for code, style in STYLES.items():
        for number in range(FUNDS_PER_STYLE):
            name = f"HF{code}{number:02}"
            launch = pd.Timestamp("1996-01-01") if number < 10 else MONTHS[rng.integers(6, 200)]
            own = {"id": name, "style": style, "inception": f"{launch:%Y-%m-%d}", "aum": rng.integers(80, 2000) * 1e6}
            scores = dict(zip(SCORES, rng.uniform(3.5, 5, len(SCORES)).round(1), strict=True))
            funds.append(_TERMS | own | scores | _SPECIAL.get(name, {}))
    return funds


def _navs(rng: np.random.Generator, funds: list[dict[str, object]]) -> pd.DataFrame:
    market = rng.normal(0.005, 0.011, len(MONTHS))
    by_style = {style: market + rng.normal(0, 0.009, len(MONTHS)) for style in STYLES.values()}
    frames = []
    for fund in funds:
        returns = by_style[str(fund["style"])] + rng.normal(0, 0.014, len(MONTHS))
        navs = pd.DataFrame({"date": MONTHS, "id": fund["id"], "close": (100 * np.cumprod(1 + returns)).round(4)})
        last = dict([FAILED, WOUND_DOWN]).get(str(fund["id"]), "2024-12-31")
        frames.append(navs[navs["date"].between(fund["inception"], last)])
    prices = pd.concat(frames, ignore_index=True)
    awaited = (prices["date"] == MONTHS[-1]) & (rng.random(len(prices)) < 0.3)
    return prices.assign(status=np.where(awaited, "estimate", "final"))


def _rates(rng: np.random.Generator) -> pd.DataFrame:
    days = pd.bdate_range("2001-11-01", MONTHS[-1])
    cycle = 2.2 + 2 * np.sin(np.arange(len(days)) / 400) + rng.normal(0, 0.01, len(days))
    series = {"HF_OVERNIGHT": cycle, "HF_TERM_3M": cycle + 0.25}
    return pd.concat([pd.DataFrame({"date": days, "id": name, "rate": rate.round(3)}) for name, rate in series.items()])


def data() -> Frames:
    rng = np.random.default_rng(2001)
    funds = _funds(rng)
    prices = _navs(rng, funds)
    last_nav = prices.loc[prices["id"] == WOUND_DOWN[0], "close"].iloc[-1]
    events = pd.DataFrame(
        [
            (*FAILED, "defunct", None, None),
            (*WOUND_DOWN, "defunct", None, round(0.97 * last_nav, 4)),
            ("HFED02", "2008-11-03", "gate", "2009-06-30", None),
            ("HFC", "2012-12-31", "correction", None, -0.0004),
        ],
        columns=["id", "date", "type", "until", "amount"],
    )
    events = events.assign(date=pd.to_datetime(events["date"]), until=pd.to_datetime(events["until"]))
    reference = pd.DataFrame([*funds, *_CHANGES])
    reference["date"] = pd.to_datetime(reference["date"])
    return {"prices": prices, "reference": reference, "events": events, "rates": _rates(rng)}


EXAMPLE = Example(
    about="Hedge funds in four styles, gross and net of fees, on simulated NAVs and rates",
    folder=Path(__file__).parent,
    data=data,
    last_day=date(2024, 12, 31),
    headline=("HFC", "HFC_NET"),
)
